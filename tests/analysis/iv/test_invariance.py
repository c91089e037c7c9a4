"""What must not change the verdict, nor n beyond its error."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from imperfect_benches import imperfect
from random_diodes import Diode, draw

from diodelab.analysis import Curve
from diodelab.analysis.iv.examination import examine
from diodelab.analysis.iv.methods import full_fit
from support.iv import volts

BOTH_WAYS = volts(-1, 1)
OTHERS = {
    "resistor": (BOTH_WAYS, lambda v: v / 4700),
    "open": (BOTH_WAYS, lambda v: 0 * v),
    "opposed": (BOTH_WAYS, lambda v: 1e-6 * np.tanh(v / 0.052)),
    "space charge": (BOTH_WAYS, lambda v: 1e-5 * v * np.abs(v)),
    "reverse": (volts(-5, 0, 0.05), lambda v: 1e-8 * np.expm1(v / 0.026) * np.exp(np.sqrt(-v))),
    "lit": (volts(-0.2, 0.6), Diode(1.3, 0.9, 5, 1e5, photocurrent=1e-3).current),
}


@cache
def measured(kind, seed):
    """The curve, its noise floor, and what the analysis makes of it."""
    rng = np.random.default_rng([21, seed])
    if kind == "clean":
        diode = draw(rng)
        curve, floor = diode.measure(rng), diode.floor
    elif kind == "imperfect":
        diode, curve = imperfect(rng)
        floor = diode.floor
    else:
        (voltage, law), floor = OTHERS[kind], 1e-11
        current = law(voltage) + np.hypot(floor, 1e-3 * law(voltage)) * rng.normal(
            size=len(voltage)
        )
        curve = Curve(voltage=voltage, current=current, temperature=300)
    return curve, floor, outcome(curve)


def outcome(curve):
    with np.errstate(all="ignore"):
        study, findings = examine(curve)
        ideality = full_fit.METHOD(study).parameters.get("ideality")
    return study.sweep.kind, findings.polarity, ideality


CHANGES = {
    "every second point": lambda v, i, floor: (v[::2], i[::2]),
    "the other points": lambda v, i, floor: (v[1::2], i[1::2]),
    "reversed order": lambda v, i, floor: (v[::-1], i[::-1]),
    "leads turned round": lambda v, i, floor: (-v, -i),
    "smaller current": lambda v, i, floor: (v, i / 1000),
    "larger current": lambda v, i, floor: (v, i * 30),
    "offset in the current": lambda v, i, floor: (v, i - 10 * floor),
    "offset in the voltage": lambda v, i, floor: (v + 0.002, i),
}
CURVES = [(kind, seed) for kind in ("clean", "imperfect") for seed in range(10)]
CURVES += [(kind, 0) for kind in OTHERS]


@pytest.mark.parametrize("change", CHANGES)
def test_neither_the_verdict_nor_n_changes(change):
    for source in CURVES:
        curve, floor, (kind, polarity, before) = measured(*source)
        voltage, current = CHANGES[change](curve.voltage, curve.current, floor)
        *verdict, after = outcome(replace(curve, voltage=voltage, current=current))
        turned = change == "leads turned round" and kind != "not_rectifying"
        assert verdict == [kind, -polarity if turned else polarity], source
        assert (before is None) == (after is None) == (kind != "diode"), source
        if before:
            error = math.hypot(before.stderr, after.stderr)
            assert abs(after.value - before.value) < 2 * error, source


@pytest.mark.parametrize("second", [0, 3e-9])
def test_the_answer_does_not_jump_with_the_number_of_points(second):
    found = []
    for count in range(14, 60):
        bias = np.linspace(0.05, 0.6, count)
        current = 1e-12 * np.expm1(bias / 0.02844) + second * np.expm1(bias / 0.06)
        noise = np.random.default_rng(count).normal(1, 0.003, count)
        curve = Curve(voltage=bias + 10 * current, current=current * noise, temperature=300)
        found.append(outcome(curve)[2])
    assert all(abs(item.value - 1.1) < 3.5 * item.stderr for item in found)
    errors = np.log([item.stderr for item in found])
    assert np.abs(np.diff(errors)).max() < math.log(3)
