"""A rough model of one side, from its outline alone: the diode's entry in the competition."""

import math

import numpy as np

from ..noise import Scale
from ..points import LEAST_POINTS
from ..screening.sides import Rise, Side
from .model import CONDUCTANCE, OFFSET, Model, Solution
from .solver import Problem, minimise, solved

_ROUGH = 0.03  # the share by which a real diode may leave the equation over a whole sweep
_ALL = np.ones(3, dtype=bool)


def rough_fit(side: Side, closely: bool) -> Solution:
    """At the side's outline. Glitches and stretches that follow another law hardly pull it."""
    current = side.current + side.zero
    scale = Scale(side.zero, side.corner)
    weights = np.full(len(current), 1 / _ROUGH)
    problem = Problem(side.voltage, current, scale, scale(current), weights)
    free = np.ones(5, dtype=bool)
    free[CONDUCTANCE] = len(current) > LEAST_POINTS + 1
    free[OFFSET] = len(current) > LEAST_POINTS + 2 and not side.zero_read
    enough = 0.5 if closely else 6.0  # in χ²
    return minimise(problem, problem.solved(first_model(side)), free, enough=enough, robust=True)


def first_model(side: Side, top: float = math.inf) -> Model:
    """From V = knee + nVt ln(I/reference) + I Rs, which is linear in all three, up to `top`."""
    clear = side.clear
    rise = side.rise or Rise(clear.voltage[0], clear.voltage[max(clear.size // 3, 1)], 0.0, 0.0)
    last = max(int(clear.voltage.searchsorted(top, "right")), 3)
    first = max(min(int(clear.voltage.searchsorted(rise.low)), last - 3), 0)
    voltage, current = clear.voltage[first:last], clear.current[first:last]
    below, reference = np.interp([rise.low, rise.high], *clear).tolist()
    width = rise.high - rise.low
    steepest = width / max(math.log(reference / below), 0.1)
    logarithm, largest = np.log(current / reference), float(current[-1])
    # The steepest stretch counts most, as the top of a real curve seldom follows one Rs.
    weights = 1 / (1 + np.maximum(voltage - rise.high, 0) / width)
    design = np.array([weights, logarithm * weights, current * weights / largest])
    knee, slope, drop = solved(design @ design.T, design @ (voltage * weights), _ALL).tolist()
    if not (drop >= 0 and 0.1 * steepest < slope < 1.2 * steepest):
        knee, slope = rise.high, steepest
        drop = max(voltage[-1] - knee - slope * logarithm[-1], 0.0)
    # I0 may not pass the smallest currents by much, or the start is far from the data.
    knee, resistance = max(knee, 0.5 * slope), drop / largest
    low = clear.at(slice(0, max(first // 2, 1)))
    bias = np.minimum(low.voltage - low.current * resistance, knee)
    diode = reference * (np.exp((bias - knee) / slope) - math.exp(-knee / slope))
    shunt = max(float(((low.current - diode) / low.voltage).min()), 0.0)
    # A photocurrent, too, drops a voltage across Rs.
    lift = -side.zero * resistance
    values = [knee + lift, slope, resistance, shunt, side.zero - shunt * lift]
    return Model(np.array(values), reference)
