"""Follows each recipe of docs/architecture.md, with the code that stands there."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import h5py
import pytest

from diodelab import sim
from diodelab.acquisition import Control, check, parse_bench, parse_protocol, resume, step_kinds
from diodelab.acquisition.protocol import step
from diodelab.analysis import analyze
from diodelab.app.export import export
from diodelab.app.page.folder import Folder
from diodelab.app.page.live import Live
from diodelab.app.report import render_report
from diodelab.common.errors import InputError
from diodelab.runfile.reader import load_run
from support.examples import BLOCK
from support.project import PACKAGES, ROOT, start

BLOCKS = BLOCK.findall((ROOT / "docs" / "architecture.md").read_text(encoding="utf-8"))
FILES = {text.split()[1]: text for _, language, text in BLOCKS if language == "py"}
(ENTRY_POINTS,) = (text for _, language, text in BLOCKS if language == "toml")

PROTOCOL = """
sample: {material: n-GaAs, diameter: 1 mm, temperature: 295 K}
limits: {current: 10 mA, voltage: 1 V}
steps:
  - magnet: 10 mA
  - iv: {from: 0 V, to: 0.3 V, points: 8, delay: 3 s}
  - magnet: 20 mA
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The step's file as a package, for this process and for those that it starts."""
    site = tmp_path / "site"
    (metadata := site / "lab_magnet-1.dist-info").mkdir(parents=True)
    (site / "lab_magnet.py").write_text(FILES["lab_magnet.py"], encoding="utf-8")
    (metadata / "METADATA").write_text("Name: lab_magnet\nVersion: 1\n", encoding="utf-8")
    points = ENTRY_POINTS.replace("project.entry-points.", "").replace('"', "")
    (metadata / "entry_points.txt").write_text(points, encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(step, "_KINDS", step_kinds())
    step._import_kinds.cache_clear()
    yield
    sys.modules.pop("lab_magnet", None)


def test_a_step_a_column_and_a_role_from_outside(installed, tmp_path):
    file, protocol = tmp_path / "run.h5", parse_protocol(PROTOCOL)
    with pytest.raises(InputError, match="line 5: the bench has no magnet"):
        check(protocol, parse_bench("instruments: {a: {model: keithley2400, address: GPIB0::1}}"))
    with sim.serve(
        "au-gaas", ["keithley2400", "keithley2400:sets=field:name=coil"], speed=20
    ) as bench:
        text = re.sub(
            r"(coil: \{model: )keithley2400(, address: [^,]*),.*", r"\1supply\2}", bench.bench_text
        )
        assert check(protocol, parse_bench(text)).steps[0] == (
            "Energise the magnet with 0.01 A, 20 points",
            20,
        )

        (tmp_path / "p.yaml").write_text(PROTOCOL, encoding="utf-8")
        (tmp_path / "b.yaml").write_text(text, encoding="utf-8")
        with start(
            "run", "p.yaml", "--bench", "b.yaml", "--out", file, "--events", cwd=tmp_path
        ) as process:
            events = map(json.loads, process.stdout)
            point = next(event for event in events if event["event"] == "point")
            assert point["coil_voltage"] == pytest.approx(1, abs=0.01)
            next(event for event in events if event["event"] == "point" and event["sweep"] == 2)
            assert sorted(bench.truth().energised) == ["coil", "smu"]
            process.kill()
        deadline = time.monotonic() + 60
        while load_run(file).outcome == "running" and time.monotonic() < deadline:
            time.sleep(0.1)
        assert (load_run(file).outcome, bench.truth().energised) == ("killed", [])

        live, on = Live(Control(), Folder(tmp_path)), []
        resume(
            file,
            listeners=[
                live.take,
                lambda e: e.event == "point" and on.append(bench.truth().energised),
            ],
        )
        assert "coil" in on[0]
        assert bench.truth().energised == []
    figure = live.view(0)["sweep"]["figure"]
    live.close()
    assert (figure["x"]["label"], figure["y"]["label"]) == ("Time (s)", "Coil voltage (V)")
    assert figure["traces"][0]["y"] == pytest.approx([2] * 20, abs=0.01)

    with h5py.File(file) as stored:
        column = stored["entry/sweep_0001/coil_voltage"]
        assert (len(column), column.attrs["units"]) == (20, "V")
    analysis = analyze(file)
    assert [(result.curve.kind, len(result.curve)) for result in analysis.curves] == [
        ("magnet", 20),
        ("iv", 8),
        ("magnet", 20),
    ]
    for name in ("data.csv", "data.xlsx"):
        export(analysis, tmp_path / name)
    heading, first, *_ = (tmp_path / "data.csv").read_text(encoding="utf-8-sig").splitlines()
    cells = dict(zip(heading.split(","), first.split(","), strict=True))
    assert float(cells["coil_voltage (V)"]) == point["coil_voltage"]
    assert "Coil voltage" in render_report(analysis)


IN_THE_COPY = """
import json, numpy as np, diodelab
from diodelab import acquisition, sim
from diodelab.analysis import Curve, analyze

protocol = acquisition.parse_protocol('''
limits: {current: 10 mA, voltage: 1 V}
steps: [iv: {from: 0 V, to: 0.4 V, points: 30}]''')
with sim.serve("au-gaas", "keithley2400c", private=True) as simulation:
    acquisition.run(protocol, acquisition.parse_bench(simulation.bench_text), "run.h5")
(measured,) = analyze("run.h5").curves

voltage, noise, curves = np.linspace(0.01, 0.4, 40), np.random.default_rng(0), []
for kelvin in (200, 240, 280, 320, 360):
    emission = 0.01 * 112 * kelvin**2 * np.exp((voltage - 0.7) / (8.617333e-5 * (kelvin + 60)))
    current = emission * -np.expm1(-voltage / (8.617333e-5 * kelvin)) * noise.normal(1, 1e-3, 40)
    curves.append(Curve(voltage=voltage, current=current, temperature=kelvin))
joint = analyze(curves, area="1 mm2", material="n-Si", series=True).series[0].methods["joint_fit"]
print(json.dumps({
    "package": diodelab.__file__,
    "identity": measured.curve.conditions["instrument smu"],
    "reach": measured.methods["reach"].parameters["highest_voltage"].value,
    "model": joint.details["model"],
    "t0": joint.parameters["t0"].value,
}))
"""


def add_to_list(path: Path, after: str, entry: str, imported: str):
    text = path.read_text(encoding="utf-8")
    assert after in text
    path.write_text(f"{imported}\n{text.replace(after, f'{after} {entry},', 1)}", encoding="utf-8")


def test_a_driver_a_method_and_a_model_added_to_a_copy(tmp_path):
    copy = tmp_path / "diodelab"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, copy / package)
    shutil.copy(ROOT / "package" / "__init__.py", copy)
    for name in FILES.keys() - {"lab_magnet.py"}:
        (copy / name).write_text(FILES[name], encoding="utf-8")
    model = "keithley2400c import Keithley2400C"
    for name, *edit in (
        (
            "drivers/catalogue.py",
            '"keithley2400": Keithley2400,',
            '"keithley2400c": Keithley2400C',
            f"from .instruments.{model}",
        ),
        ("sim/emulators/catalogue.py", "*(Keithley2400,", "Keithley2400C", f"from .{model}"),
        ("analysis/iv/__init__.py", "werner.METHOD,", "reach.METHOD", "from .methods import reach"),
        (
            "analysis/models/forward/__init__.py",
            "patches.MODEL,",
            "t0_anomaly.MODEL",
            "from . import t0_anomaly",
        ),
    ):
        add_to_list(copy / name, *edit)
    found = json.loads(subprocess.check_output([sys.executable, "-c", IN_THE_COPY], cwd=tmp_path))
    assert Path(found["package"]).samefile(copy / "__init__.py")
    assert "MODEL 2400-C" in found["identity"]
    assert 0.2 < found["reach"] < 0.41
    assert (found["model"], found["t0"]) == ("t0_anomaly", pytest.approx(60, abs=3))


def fields_of(schema):
    for model in (schema, *schema.get("$defs", {}).values()):
        yield from model.get("properties", {}).items()


@pytest.mark.parametrize("key", step_kinds())
def test_a_program_can_read_each_kinds_keys(key):
    fields = list(fields_of(step_kinds()[key].model_json_schema()))
    assert key in dict(fields)
    assert [name for name, field in fields if '"description"' not in json.dumps(field)] == []
    if key == "hold":
        assert (dict(fields)["for"]["unit"], dict(fields)["level"]["default"]) == ("s", 0.03)
