import json
import math
from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Curve, Device, analyze
from diodelab.sim import load_sample
from support.textbook import EPSILON_0, K, Q, codes, iv_curve, values

GAN = Device(area=1e-3, material="n-GaN")
REVERSE = np.linspace(0.5, 40, 40)


def field(reverse, doping=3e16):
    return np.sqrt(2 * Q * doping * (0.7 + reverse) / (8.9 * EPSILON_0))


def lowering(reverse):
    return np.sqrt(Q * field(reverse) / (4 * math.pi * 5.35 * EPSILON_0))


LAWS = {
    "image_force": lambda v, t: 26.4e-3 * t**2 * np.exp((lowering(v) - 0.8) / (K * t)),
    "poole_frenkel": lambda v, t: 1e-8 * field(v) * np.exp((2 * lowering(v) - 0.55) / (K * t)),
    "hopping": lambda v, t: (
        1e-8 * field(v) * np.exp(-((5e6 / t) ** 0.25) * (1 - 5e-9 * field(v) / (K * t)))
    ),
    "ohmic": lambda v, t: 1e-6 * v * math.exp(-0.1 / (K * t)),
    "none": lambda v, t: 1e-7 * (1.2 + np.sin(v / 3)) * t / 300,
}


def sweeps(law, sign=-1, device=GAN):
    random, curves = np.random.default_rng(1), []
    for kelvin in (240, 270, 300, 330, 360):
        current = law(REVERSE, kelvin) * random.normal(1, 5e-3, len(REVERSE))
        current += random.normal(3e-12, 1e-12, len(REVERSE))
        curves.append(
            Curve(voltage=sign * REVERSE, current=sign * current, temperature=kelvin, device=device)
        )
    return curves


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("image_force", {"barrier_height": pytest.approx(0.8, abs=0.015)}),
        ("poole_frenkel", {"trap_depth": pytest.approx(0.55, abs=0.01)}),
        ("hopping", {"mott_temperature": pytest.approx(5e6, rel=0.2)}),
        ("ohmic", {}),
        ("none", {}),
    ],
)
def test_reverse_sweeps_form_a_series_whose_law_is_named(model, expected):
    analysis = analyze(sweeps(LAWS[model], device=replace(GAN, forward="positive")))
    (series,) = analysis.series
    fit = series.methods["reverse_fit"]
    assert (fit.details["model"], fit.details["rivals"]) == (model, [])
    assert values(series.best) == expected
    assert series.temperatures == (240, 270, 300, 330, 360)
    assert "few_temperatures" not in codes(series)
    json.dumps(analysis.to_json(), allow_nan=False)


def test_the_arrhenius_plots_give_the_lowered_trap_depth():
    device = replace(GAN, forward="negative")
    fit = analyze(sweeps(LAWS["poole_frenkel"], 1, device)).series[0].methods["reverse_fit"]
    for row in fit.details["arrhenius"]:
        lowered = 0.55 - 2 * lowering(-row["voltage"])
        assert row["activation_energy"] == pytest.approx(lowered, abs=0.005)
    (plot,) = (plot for plot in fit.plots if plot.name == "reverse_arrhenius")
    assert [trace.label for trace in plot.traces if trace.label][-1] == "−40 V"


def test_the_reverse_halves_of_the_simulators_whole_sweeps():
    diode = load_sample("pt-ga2o3").diode
    voltage = np.concatenate([np.linspace(-200, -2, 34), np.linspace(0, 1.3, 66)])
    curves = [
        Curve(voltage=voltage, current=[diode.current(v, t) for v in voltage], temperature=t)
        for t in (300, 340, 380, 420)
    ]
    (series,) = analyze(curves, material="n-Ga2O3", diameter="0.5 mm").series
    assert series.methods["reverse_fit"].details["model"] == "poole_frenkel"
    assert series.best["trap_depth"].value == pytest.approx(0.75, abs=0.02)
    assert series.mechanism != "reverse_leakage"


def test_noise_alone_is_given_no_law():
    analysis = analyze(sweeps(lambda v, t: 0 * v), series=True)
    assert "lost in the noise" in analysis.series[0].methods["reverse_fit"].skipped


def test_the_power_figures_from_a_forward_and_a_reverse_sweep():
    device = Device(area=1e-3, material="n-4H-SiC", doping=1e16, breakdown_density="10 mA/cm2")
    reverse = np.linspace(5, 700, 140)
    leakage = 1e-11 * reverse + 1e-5 * np.exp((reverse - 600) / 20)
    forward = iv_curve(barrier=0.9, resistance=5.0, device=device)
    backward = Curve(voltage=-reverse, current=-leakage, temperature=300, device=device)
    ahead, back = (item.methods["power_figures"] for item in analyze([forward, backward]).curves)
    turn_on = np.interp(1e-3, forward.current, forward.voltage)
    expected = {"specific_on_resistance": 5e-3, "turn_on_voltage": turn_on}
    assert values(ahead.parameters) == pytest.approx(expected, rel=0.01)
    expected = {
        "breakdown_voltage": 600,
        "breakdown_field": math.sqrt(2 * Q * 1e16 * 600 / (9.7 * EPSILON_0)),
        "figure_of_merit": 600**2 / 5e-3,
    }
    assert values(back.parameters) == pytest.approx(expected, rel=0.01)
    assert back.details == {"breakdown_at": "10 mA/cm²"}


def test_a_gentle_leakage_through_the_usual_density_is_no_breakdown():
    curve = Curve(voltage=-REVERSE, current=-1e-7 * REVERSE, temperature=300, device=GAN)
    assert "power_figures" not in analyze(curve).curves[0].methods
