"""What diodelab writes reads back as it was."""

import numpy as np
import pytest

from diodelab.analysis import Curve, Device, analyze, read
from diodelab.app.export import export
from diodelab.common.status import Status
from diodelab.runfile.writer import RunWriter
from support.runs import HEADER, append_all, iv_sweep, started
from support.saved_files import AMPS, BIAS, C, V, current

FLAGS = np.where(V > 0.45, Status.COMPLIANCE, 0)
HERTZ = np.logspace(3, 6, len(C))
CURVES = [
    Curve(voltage=V, current=AMPS, temperature=77.123456, status=FLAGS, label="at 80 K"),
    Curve(voltage=np.tile(V, 2), current=np.tile(current(320), 2), temperature=320, label="twice"),
    Curve(voltage=V, current=AMPS * 50, per_area=True, label="density", simulated=True),
    Curve(voltage=BIAS, capacitance=C, conductance=C * 1e4, frequency=1e6, temperature=300),
    Curve(voltage=BIAS * 0, capacitance=C, frequency=HERTZ, device=Device(name="D1")),
    Curve(voltage=BIAS, capacitance=C * 2, label="no frequency"),
]


@pytest.mark.parametrize("name", ["data.csv", "data.xlsx"])
@pytest.mark.parametrize("curves", [CURVES, CURVES[2:3]], ids=["several", "one"])
def test_an_export_reads_back(tmp_path, name, curves):
    export(analyze(curves), tmp_path / name)
    for found, written in zip(read(tmp_path / name), curves, strict=True):
        for field in ("voltage", "current", "capacitance", "conductance", "frequency", "status"):
            own, expected = getattr(found, field), getattr(written, field)
            expected = None if expected is None else pytest.approx(expected, rel=1e-9, abs=0)
            assert own == expected, (written.label, field)
        facts = [(c.temperature, c.per_area, c.simulated) for c in (found, written)]
        assert facts[0] == facts[1]
        assert not found.warnings


@pytest.mark.parametrize("name", ["data.csv", "data.xlsx"])
def test_conditions_are_not_read_back_as_measurements(tmp_path, name):
    stages = [{"anneal": f"{heat} degC", "gate": "2 V", "gas": "N2"} for heat in (300, 400)]
    curves = [Curve(voltage=V, current=AMPS, variables=stage) for stage in stages]
    export(analyze(curves), tmp_path / name)
    for found, written in zip(read(tmp_path / name), curves, strict=True):
        assert (found.kind, found.temperature) == ("iv", None)
        assert name.endswith("xlsx") or found.variables == written.variables


def test_a_run_file_takes_the_options_like_any_other(tmp_path):
    writer = RunWriter.create(tmp_path / "run_77K.h5", HEADER)
    append_all(writer, [started()], iv_sweep(1, 20))
    writer.close()
    (curve,) = read(tmp_path / "run_77K.h5", area="2 mm2")
    assert (len(curve), curve.temperature, curve.device.area) == (20, 300, 0.02)
    (told,) = read(tmp_path / "run_77K.h5", temperature="250 K")
    assert (told.temperature, told.warnings[-1].code) == (250, "temperature_conflict")
