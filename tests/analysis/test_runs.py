from dataclasses import replace
from itertools import product

import pytest

from diodelab.analysis import analyze
from diodelab.analysis.runs import read_run
from diodelab.common.errors import InputError
from diodelab.runfile.events import RunEnded, SweepEnded
from diodelab.runfile.writer import RunWriter
from support.runs import HEADER, append_all, cv_sweep, iv_sweep, started


@pytest.fixture
def curves_in(tmp_path):
    def write_and_read(*sweeps, header=HEADER, ended=True):
        with RunWriter.create(tmp_path / "d7.h5", header) as writer:
            append_all(writer, [started()], *sweeps, [RunEnded(9.0, "complete", "", True)] * ended)
        return read_run(tmp_path / "d7.h5")

    return write_and_read


def codes(curve):
    return [notice.code for notice in curve.warnings]


def test_a_step_that_was_measured_twice_counts_once(curves_in):
    (curve,) = curves_in(iv_sweep(1, 12, outcome="interrupted"), iv_sweep(2, 30, kelvin=301.5))
    assert (len(curve), curve.temperature, curve.compliance) == (30, 301.5, 0.1)
    assert (curve.device.name, curve.device.area, codes(curve)) == ("d7", 0.01, [])
    assert curve.temperature_stderr == pytest.approx(0.0417, abs=1e-4)
    assert curve.understood["other attempts, left out"] == "sweep 1 (interrupted, 12 points)"
    assert curve.conditions["instrument smu"] == "A,B"


def test_a_sweep_cut_short_is_used_with_a_warning(curves_in):
    (curve,) = curves_in(iv_sweep(1, 12, outcome=None), ended=False)
    assert (len(curve), codes(curve)) == (12, ["journal_missing", "incomplete_sweep"])


def test_the_flags_of_a_sweep_become_warnings(curves_in):
    ended = SweepEnded(5.0, 1, "complete", {"temperature_drift": "it drifted"})
    (curve,) = curves_in(iv_sweep(1, 12, outcome=None), [ended])
    assert codes(curve) == ["temperature_drift"]


def test_each_frequency_of_a_bias_sweep_is_a_curve(curves_in):
    curves = curves_in(cv_sweep(1, [0, -1, -2], [1e6, 1e4]), cv_sweep(2, [-1], [1e3, 1e4], step=2))
    assert [(c.frequency, len(c)) for c in curves[:2]] == [(1e6, 3), (1e4, 3)]
    assert curves[2].frequency.tolist() == [1e3, 1e4]
    assert curves[0].temperature is None


def test_a_stated_temperature_stands_in_for_a_thermometer(curves_in):
    header = replace(HEADER, sample={"temperature": 295.0}, simulated=True)
    (curve,) = curves_in(cv_sweep(1, [0, -1], [1e6]), header=header)
    assert (curve.temperature, curve.simulated) == (295.0, True)
    assert "not measured" in curve.understood["temperature"]


def test_the_model_in_the_bench_gives_the_accuracy(curves_in):
    header = replace(HEADER, bench="instruments: {smu: {model: keithley2450}}")
    (curve,) = curves_in(iv_sweep(1, 20), header=header)
    assert curve.accuracy.origin.startswith("keithley2450, within 0.012 % + 300 µV")
    assert "voltage_offset" in analyze(curve).curves[0].best["saturation_current"].budget


def test_a_run_without_points_says_so(curves_in):
    with pytest.raises(InputError, match="no points"):
        curves_in()


@pytest.mark.parametrize(
    ("labels", "devices"),
    [
        (["D1", "D2", "D3"], ["D1", "D2", "D3"]),
        (["A", "B"], ["A", "B"]),
        (["left pad", "right pad"], ["left pad", "right pad"]),
        (["before", "after"], ["d7"]),
        (["sweep 1", "sweep 2"], ["d7"]),
    ],
)
def test_labels_that_count_devices_keep_them_apart(curves_in, labels, devices):
    sweeps = []
    for step, (kelvin, label) in enumerate(product((300.0, 310.0), labels)):
        opening, *rest = iv_sweep(step + 1, 20, step, kelvin)
        sweeps.append([replace(opening, label=label), *rest])
    analysis = analyze(curves_in(*sweeps))
    assert [series.device.name for series in analysis.series] == devices
    assert [list(item.devices) for item in analysis.comparisons] == [devices] * 2 * (
        len(devices) > 1
    )
