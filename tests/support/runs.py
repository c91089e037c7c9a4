"""Run files written event by event, with no bench."""

import math

from diodelab.runfile.columns import implied_columns
from diodelab.runfile.events import Point, RunStarted, SweepEnded, SweepStarted
from diodelab.runfile.record import Header

IV, CV = (implied_columns(kind, "voltage") for kind in ("iv", "cv"))
HEADER = Header("Ni/Si µ", "name: x\n", "instruments: {}\n", {"area": 0.01}, simulated=False)


def started(resumed=False):
    return RunStarted(
        0.0, "x", "run.h5", "2026-01-02T03:04:05+00:00", {"smu": "A,B"}, 2, False, resumed
    )


def iv_point(time, sweep, volts, amperes, kelvin=math.nan, status=0):
    return Point(time, sweep, tuple(IV), (volts, volts, amperes, kelvin, status))


def iv_sweep(number, points, step=0, kelvin=300.0, outcome="complete", sign=1):
    """The events of a sweep; with no outcome it is left open."""
    settings = {"compliance": 0.1}
    yield SweepStarted(
        1.0,
        number,
        step,
        "iv",
        "I-V",
        "voltage",
        points,
        kelvin,
        settings,
        IV,
        "voltage",
        "current",
    )
    for index in range(points):
        volts = 0.4 * index / points
        amperes = 1e-9 * math.expm1(volts / 0.03)
        yield iv_point(2.0 + index, number, sign * volts, sign * amperes, kelvin)
    if outcome:
        yield SweepEnded(2.0 + points, number, outcome)


def cv_sweep(number, biases, frequencies, step=1):
    plotted = "voltage" if len(biases) > 1 else "frequency", "capacitance"
    yield SweepStarted(
        1.0, number, step, "cv", "C-V", "voltage", 4, None, {"level": 0.03}, CV, *plotted
    )
    for hertz in frequencies:
        for bias in biases:
            values = bias, bias, 1e-10 / (1 - bias), 1e-7, hertz, math.nan, 0
            yield Point(3.0, number, tuple(CV), values)
    yield SweepEnded(4.0, number, "complete")


def append_all(writer, *sweeps):
    for events in sweeps:
        for event in events:
            writer.append(event)
