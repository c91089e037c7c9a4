import json
import shutil
from pathlib import Path

import h5py
import pytest

from diodelab import acquisition, sim
from diodelab.app.cli import main
from diodelab.app.page import folder as page_folder

RELEASE = Path(__file__).parents[1] / "promises" / "release-1"
PROTOCOL = """
name: After the anneal
sample: {name: W7, notes: etched in KOH, conditions: {anneal: 400 degC}}
devices: [D1]
limits: {current: 20 mA, voltage: 1 V}
contact_check: false
steps:
  - devices: all
    steps:
      - vary: {dose: [0 kGy, 50 kGy]}
        steps: [iv: {from: 0 V, to: 0.3 V, points: 5}]
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = tmp_path_factory.mktemp("lab")
    (lab / "old").mkdir()
    for path in RELEASE.glob("*.h5*"):
        shutil.copy(path, lab / "old")
    with pytest.MonkeyPatch.context() as patch, sim.serve("au-gaas", private=True) as simulation:
        patch.chdir(lab)
        bench = acquisition.parse_bench(simulation.bench_text)
        acquisition.run(acquisition.parse_protocol(PROTOCOL), bench)
    return lab


def listed(capsys, *arguments):
    assert main(["list", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_each_run_is_described_by_its_header(lab, capsys):
    runs = {Path(run["file"]).name[:10]: run for run in listed(capsys, lab)["runs"]}
    assert {name: (run["outcome"], run["resumable"]) for name, run in runs.items()} == {
        "w7-after-t": ("complete", False),
        "complete.h": ("complete", False),
        "stopped.h5": ("interrupted", True),
        "power-cut.": ("unfinished", True),
    }
    new = runs["w7-after-t"]
    assert new["conditions"] == {"anneal": ["400 degC"], "dose": ["0 kGy", "50 kGy"]}
    assert (new["sample"], new["devices"], new["sweeps"]) == ("W7", ["D1"], 2)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ("--sample w7", 1),
        ("--sample W", 0),
        ("--sample W*", 1),
        ("--device D1", 4),
        ("--notes koh", 1),
        ("--condition anneal=400degC --condition dose", 1),
        ("--condition dose=5kGy", 0),
        ("--search etched", 1),
        ("--date 2026-12-24 --sample D1", 3),
        ("--date 2026..2026-12 --sample D1", 3),
        ("--date ..2026-12-23 --sample D1", 0),
        ("--date 2027.. --sample D1", 0),
    ],
)
def test_a_run_is_found_by_what_its_header_says(lab, capsys, options, count):
    assert len(listed(capsys, lab, *options.split())["runs"]) == count


def test_the_table_has_a_line_for_each_run(lab, capsys):
    assert main(["list", str(lab), "--sample", "W7"]) == 0
    _, line = capsys.readouterr().out.splitlines()
    assert "anneal 400 degC; dose 0 kGy, 50 kGy" in line


@pytest.mark.parametrize(
    ("options", "cause"), [("--date 2026-13", "not a date"), ("nowhere", "not a folder")]
)
def test_wrong_input_is_named(capsys, options, cause):
    assert main(["list", *options.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_file_that_cannot_be_read_is_named_and_hides_no_other(tmp_path, capsys):
    for name in ("good.h5", "linked.h5"):
        shutil.copy(RELEASE / "stopped.h5", tmp_path / name)
    (tmp_path / "cut.h5").write_bytes((RELEASE / "stopped.h5").read_bytes()[:3000])
    h5py.File(tmp_path / "other.h5", "w").close()
    with h5py.File(tmp_path / "linked.h5", "r+") as file:
        del file["entry/title"]
        file["entry/title"] = h5py.ExternalLink("good.h5", "entry/title")
    found = listed(capsys, tmp_path)
    assert (len(found["runs"]), len(found["errors"])) == (1, 3)


def test_the_page_knows_when_a_folder_is_too_large_to_list(lab, monkeypatch):
    assert page_folder.Folder(lab).survey()[1]
    monkeypatch.setattr(page_folder, "MOST_ENTRIES", 3)
    assert not page_folder.Folder(lab).survey()[1]
