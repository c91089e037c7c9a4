"""Analyses on the page: windows, saved choices, the command line and downloads."""

import io
import json
import os
import shlex
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from diodelab import analysis
from diodelab.analysis.results import Plot, Trace
from diodelab.app.page import figures
from diodelab.app.wording import value_text

NAME = "-my diode.csv"
CHOICES = {
    "options": {"area": "1 mm2", "material": "n-Si", "area_uncertainty": "2 %"},
    "series": True,
    "windows": {"cheung@2": ["0.15V", "0.3V"], "richardson": ["290K", "330K"]},
}


@pytest.fixture
def files(folder, diode_csv):
    (folder / NAME).write_text(diode_csv(280, 300, 320, 340))
    return [NAME]


def test_the_command_line_repeats_the_saved_analysis(client, folder, files):
    client.call("study", files=files, choices=CHOICES | {"windows": {"cheung": ["0.1V", "0.2V"]}})
    view = client.call(
        "study", files=files, choices=CHOICES, subject="curve-2", method="cheung", save=True
    )
    command = view["command"].replace("diodelab", "", 1)
    words = [word.strip('"') for word in shlex.split(command, posix=os.name != "nt")]
    assert "--window cheung@2=0.15V:0.3V --window richardson=290K:330K" in " ".join(words)
    program = [sys.executable, "-c", "from diodelab.app.cli import main; main()", *words, "--json"]
    repeated = json.loads(
        subprocess.run(program, cwd=folder, capture_output=True, check=True).stdout
    )
    saved = json.loads((folder / f"{NAME}.analysis.json").read_text(encoding="utf-8"))
    assert json.dumps(saved["analysis"]) == json.dumps(repeated).replace(f"./{NAME}", NAME)
    cheung = repeated["curves"][1]["methods"]["cheung"]
    assert 0.15 <= cheung["window"][0] < cheung["window"][1] <= 0.3
    shown = [value["text"] for value in view["subject"]["method"]["values"]]
    assert shown == [value_text(parameter) for parameter in cheung["parameters"].values()]
    assert client.call("study", files=files)["choices"] == CHOICES


def test_the_plain_figures_have_a_tab_without_a_window(client, files):
    request = {"files": files, "choices": CHOICES | {"windows": {}}, "method": "plain"}
    for subject, name in (("curve-1", "iv_linear"), ("series-1", "ideality_vs_temperature")):
        shown = client.call("study", **request, subject=subject)["subject"]["method"]
        assert {"iv_log", name} <= {figure["name"] for figure in shown["figures"]}
        assert shown["window_key"] is None
        assert not any(figure["scale"] for figure in shown["figures"])


def test_every_method_has_a_plot_on_which_its_window_can_be_dragged(client, files):
    request = {"files": files, "choices": CHOICES | {"windows": {}}}
    for subject in ("curve-1", "series-1"):
        methods = client.call("study", **request, subject=subject)["subject"]["methods"]
        applied = [method["name"] for method in methods if method["window"]]
        assert len(applied) >= 6
        for name in applied:
            shown = client.call("study", **request, subject=subject, method=name)["subject"][
                "method"
            ]
            assert any(figure["scale"] for figure in shown["figures"]), name


def test_a_changed_file_is_read_again_when_it_is_opened(client, folder, files, diode_csv):
    assert len(client.call("study", files=files)["subjects"]) == 5
    (folder / NAME).write_text(diode_csv())
    assert len(client.call("study", files=files)["subjects"]) == 1


def test_devices_and_printed_tables_are_shown_too(client, folder, diode_csv):
    for name in "ab":
        (folder / f"{name}.csv").write_text(diode_csv())
    (folder / "table.csv").write_text("T (K),I0 (A),n\n300,1e-9,1.2\n350,1e-7,1.1\n400,3e-6,1.05\n")
    files = ["a.csv", "b.csv", "table.csv"]
    subjects = [item["key"] for item in client.call("study", files=files)["subjects"]]
    assert subjects == ["series-1", "devices-1", "curve-1", "curve-2"]
    shown = [client.call("study", files=files, subject=key)["subject"] for key in subjects]
    assert [item["key"] for item in shown] == subjects
    assert shown[1]["method"]["name"] == "overlay"
    assert len(shown[1]["tables"][0]["rows"]) >= 2


def test_mistakes_are_explained_and_not_saved(client, folder, files):
    for choices, words in (
        ({"options": {"area": "1"}}, "no unit"),
        ({"options": {"executor": "x"}}, "unknown option"),
        ({"windows": {"chung": ["0V", "1V"]}}, "did you mean 'cheung'"),
    ):
        assert words in client.refusal("study", files=files, choices=choices, save=True)
    assert not list(folder.glob("*.json"))
    (folder / "notes.txt").write_text("nothing here")
    view = client.call("study", files=["notes.txt"])
    assert view["subject"] is None
    assert view["errors"][0]["source"] == "notes.txt"


def test_another_file_in_the_place_of_the_choices_is_left_alone(client, folder, files):
    other = folder / f"{NAME}.analysis.json"
    other.write_text('{"mine": 1}')
    assert "left as it is" in client.call("study", files=files, choices={}, save=True)["saved"]
    assert other.read_text() == '{"mine": 1}'


def test_downloads_hold_the_chosen_analysis_and_no_path(client, folder, diode_csv, tmp_path):
    (folder / "d.csv").write_text(diode_csv())
    choices = {"options": {"name": "Wafer7", "area": "1 mm2", "material": "n-Si"}}

    def download(kind):
        response = client.post(
            "api/download", json={"files": ["d.csv"], "choices": choices, "kind": kind}
        )
        assert response.status_code == 200, response.text
        return response.headers["content-disposition"].rpartition("'")[2], response.content

    for kind in ("html", "tex", "lib"):
        name, content = download(kind)
        assert name == f"d.{kind}"
        assert b"wafer7" in content.lower()
        assert str(folder).encode() not in content
    assert zipfile.ZipFile(io.BytesIO(download("csv")[1])).namelist() == [
        "d.csv",
        "d-parameters.csv",
    ]
    (tmp_path / "back.xlsx").write_bytes(download("xlsx")[1])
    assert [len(curve) for curve in analysis.read(tmp_path / "back.xlsx")] == [70]
    assert "unknown download" in client.refusal("download", files=["d.csv"], kind="exe")
    assert [path.name for path in folder.iterdir()] == ["d.csv"]


def test_residuals_are_taken_from_the_line_that_passes_each_point():
    x = np.array([0.0, 1.0, 3.0, 9.0])
    lines = [
        Trace(np.array(ends), np.array(y), "fit")
        for ends, y in (([2, 0], [2, 0]), ([2, 4], [7, 7]))
    ]
    plot = Plot("p", "", "", "H (V)", (Trace(x, np.array([0.5, 0.75, 8.0, 0.0])), *lines))
    found = figures.residuals(plot)
    assert (found.y_label, found.traces[0].y.tolist()) == ("Residual (V)", [0.5, -0.25, 1.0])
    line = Trace(x[[0, -1]], np.exp(x[[0, -1]]), "fit")
    in_log = figures.residuals(
        Plot("p", "", "", "", (Trace(x, 1.01 * np.exp(x)), line), y_log=True)
    )
    assert in_log.traces[0].y == pytest.approx(1, abs=0.01)


def test_a_window_is_not_dragged_along_an_axis_that_does_not_follow_it():
    volts = np.linspace(0, 1, 50)

    def scale(x):
        return figures.window_scale(Plot("p", "", "x", "y", (Trace(x, volts, voltage=volts),)), "V")

    assert scale(-3 * volts) == {"at": volts.tolist(), "x": (-3 * volts).tolist()}
    assert scale(np.sin(20 * volts)) is None


def test_files_with_different_choices_keep_their_own(client, folder, diode_csv):
    for name, area in (("a.csv", "1 mm2"), ("b.csv", "2 mm2")):
        (folder / name).write_text(diode_csv())
        changes = {"options": {"area": area, "material": "n-Si"}}
        client.call("study", files=[name], changes=changes, save=True)
    changes = {"windows": {"cheung@2": ["0.1V", "0.2V"]}}
    both = client.call("study", files=["b.csv", "a.csv"], changes=changes, save=True)
    assert (both["choices"]["options"], list(both["doubts"])) == ({"material": "n-Si"}, ["area"])
    alone = client.call("study", files=["a.csv"])["choices"]
    assert (alone["options"]["area"], list(alone["windows"])) == ("1 mm2", ["cheung@1"])
    wrong = client.call("study", files=["a.csv"], changes={"options": {"area": "1"}}, save=True)
    assert "no unit" in wrong["failure"]
    assert client.call("study", files=["a.csv"])["choices"] == alone
