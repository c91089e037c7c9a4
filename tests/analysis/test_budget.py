"""Each entry of a budget is the shift that spoiling the data in that way really causes."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import e, k

from diodelab.analysis import Curve, Device, Parameter, analyze
from diodelab.analysis.accuracy import accuracy_of
from diodelab.analysis.curve import Accuracy
from diodelab.app.cli import main
from diodelab.app.export import export
from diodelab.app.report import write_report

METER = Accuracy(2e-3, 1e-5, 1e-2)
EXACT = {"temperature_uncertainty": 0, "area_uncertainty": 0, "richardson_uncertainty": 0}


def diode(kelvin=300.0, area=0.01, name=None, **device):
    thermal = k * kelvin / e
    saturation = area * 112 * kelvin**2 * math.exp(-0.8 / thermal)
    junction = np.linspace(0.15, 0.45, 60)
    amps = saturation * np.exp(junction / (1.05 * thermal)) * -np.expm1(-junction / thermal)
    return Curve(
        voltage=junction + 20 * amps,
        current=amps * np.random.default_rng(0).normal(1, 1e-4, 60),
        temperature=kelvin,
        device=Device(name=name, area=area, material="n-Si", **device),
        accuracy=METER,
    )


def with_device(curve, **changes):
    return replace(curve, device=replace(curve.device, **changes))


SPOILT = {
    "thermometer": lambda c: replace(c, temperature=c.temperature + 0.5),
    "thermal_contact": lambda c: replace(c, temperature=0.99 * c.temperature + 2.95),
    "area": lambda c: with_device(c, area=c.device.area * math.exp(0.05)),
    "richardson": lambda c: with_device(c, richardson=112 * math.exp(0.3)),
    "voltage_gain": lambda c: replace(c, voltage=c.voltage * 1.002),
    "voltage_offset": lambda c: replace(c, voltage=c.voltage + 1e-5),
    "current_gain": lambda c: replace(c, current=c.current * 1.01),
}
SERIES = [diode(kelvin) for kelvin in (270, 300, 340, 380)]


@pytest.fixture(scope="module")
def plain():
    return analyze(SERIES)


@pytest.mark.parametrize("source", SPOILT)
def test_a_budget_agrees_with_a_new_analysis(plain, source):
    spoilt = analyze(list(map(SPOILT[source], SERIES)))

    def compared(analysis):
        methods = analysis.series[0].methods
        best = analysis.curves[2].best
        names = ("ideality", "barrier_height", "saturation_current", "series_resistance")
        return [
            *(best[name] for name in names),
            *methods["richardson"].parameters.values(),
            *methods["barrier_vs_temperature"].parameters.values(),
        ]

    for before, after in zip(compared(plain), compared(spoilt), strict=True):
        expected = pytest.approx(after.value - before.value, rel=0.1, abs=before.stderr / 3)
        assert before.budget.get(source, 0) == expected, before


def test_the_defaults_give_a_barrier_some_millivolts(plain):
    barrier = plain.curves[1].best["barrier_height"]
    assert barrier.budget["richardson"] == pytest.approx(0.3 * 0.02585, rel=1e-3)
    assert barrier.stderr < 1e-4 < 7e-3 < barrier.total < 9e-3
    assert Parameter.from_json(barrier.to_json()) == barrier


def test_what_is_stated_replaces_the_defaults():
    curve = replace(diode(200.0), accuracy=Accuracy())

    def barrier(**stated):
        return analyze(curve, **stated).curves[0].best["barrier_height"]

    assert barrier(**EXACT).systematic is None
    assert set(barrier(richardson=112, temperature_uncertainty=1).budget) == {"thermometer", "area"}
    stated = barrier(**EXACT | {"area_uncertainty": "10 %"})
    assert stated.systematic == pytest.approx(0.1 * k * 200 / e)
    assert stated.stderr == barrier().stderr


def test_what_devices_share_does_not_average_away():
    sizes = enumerate((0.002, 0.005, 0.01, 0.02))
    dots = [diode(area=area, name=f"D{n}", perimeter=4 * area**0.5) for n, area in sizes]
    (comparison,) = analyze(dots).comparisons
    mean, one = comparison.groups["all"], comparison.devices["D1"]
    assert mean["barrier_height"].systematic == pytest.approx(
        one["barrier_height"].systematic, 0.01
    )
    for density in (
        mean["saturation_current_density"],
        comparison.scaling.parameters["area_current"],
    ):
        assert density.budget["area"] == pytest.approx(-0.05 * density.value, rel=0.05)


@pytest.mark.parametrize(
    ("bench", "kind", "sources_voltage", "highest", "limits"),
    [
        ("a: {model: keithley2400}\nb: {model: e4980a}", "iv", True, 1, (1.2e-4, 3e-4, 3.5e-4, 0)),
        (
            "a: {model: Keithley 2400}  # model: keithley617",
            "iv",
            True,
            9,
            (1.5e-4, 15e-4, 3.5e-4, 0),
        ),
        ("a: {model: keithley2400}\nb:\n  model: 'e4980a'", "cv", True, 5, (1e-3, 2e-3, 0, 2e-3)),
        ("a: {model: keithley617}", "iv", True, 1, (2e-3, 0.05, 2.5e-3, 0)),
        (
            "{a: {model: keithley220}, b: {model: keithley617}}",
            "iv",
            False,
            1,
            (7e-4, 1e-4, 3e-3, 0),
        ),
        ("a: {model: home_made}", "iv", True, 1, (2e-4, 6e-4, 1e-3, 0)),
    ],
)
def test_the_accuracy_of_a_bench(bench, kind, sources_voltage, highest, limits):
    found = accuracy_of(bench, kind, sources_voltage, highest)
    assert np.array(found[:4]) * 3**0.5 == pytest.approx(limits)


def test_every_output_gives_the_total_and_the_budget(tmp_path, capsys):
    analysis = analyze(diode())
    export(analysis, tmp_path / "a.csv")
    export(analysis, tmp_path / "a.tex")
    write_report(analysis, tmp_path / "a.html")
    command = ["analyze", str(tmp_path / "a.csv"), "--area", "1 mm2", "--material", "n-Si"]
    main(command)
    brief = capsys.readouterr().out
    main([*command, "--details"])
    files = [(tmp_path / name).read_text(encoding="utf-8") for name in ("a.tex", "a.html")]
    assert "0.800 ± 0.008 eV" in brief
    assert "7.8 meV" not in brief
    for text in (capsys.readouterr().out, *files):
        assert "0.800 ± 0.008" in text.replace("\\pm", "±")
        assert "7.8 meV" in text
        assert "30 %, by default" in text.replace("&nbsp;", " ")


def test_every_doping_and_capacitance_carries_the_meter_and_the_area():
    bias, hertz, meter = np.linspace(0, -3, 31), np.logspace(3, 6, 31), Accuracy(0, 0, 0, 0.01)
    known = {"temperature": 300, "accuracy": meter, "device": diode().device}
    swept = Curve(voltage=bias, capacitance=3e-10 / np.sqrt(1 - bias / 0.7), **known)
    flat = {"capacitance": np.full(31, 3e-10), "conductance": np.full(31, 1e-6)}
    first, second = analyze(
        [swept, Curve(voltage=0 * bias, frequency=hertz, **flat, **known)]
    ).curves
    for doping in (first.best["doping"], first.methods["doping_profile"].parameters["doping_deep"]):
        shares = [doping.budget[source] / doping.value for source in ("area", "capacitance_gain")]
        assert shares == pytest.approx([math.exp(-0.1) - 1, 0.0201], rel=0.01)
    assert second.best["capacitance"].systematic == pytest.approx(3e-12, rel=0.01, abs=0)
    assert second.best["shunt_resistance"].budget["capacitance_gain"] < 0
