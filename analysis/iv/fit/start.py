"""A first model, from the data alone."""

import math

import numpy as np

from ..screening.rise import Rise
from .model import Model


def first_model(rise: Rise, top: float = math.inf) -> Model:
    """From V = knee + nVt ln(I/reference) + I Rs, which is linear in all three, up to `top`."""
    last = max(int(rise.voltage.searchsorted(top, "right")), 3)
    first = min(int(rise.voltage.searchsorted(rise.low)), last - 3)
    voltage, current = rise.voltage[first:last], rise.current[first:last]
    reference = float(np.interp(rise.high, rise.voltage, rise.current))
    scaled = current / reference
    design = np.array([np.ones(len(scaled)), np.log(scaled), scaled / scaled.max()])
    # The steepest stretch counts most, as the top of a real curve seldom follows one Rs.
    weights = 1 / (1 + np.maximum(voltage - rise.high, 0) / max(rise.high - rise.low, 1e-6))
    knee, slope, drop = np.linalg.lstsq((design * weights).T, voltage * weights)[0]
    steepest = _slope_between(rise)
    if not (drop >= 0 and 0.3 * steepest < slope < 1.2 * steepest):
        knee, slope = rise.high, steepest
        drop = max(voltage[-1] - knee - slope * math.log(scaled[-1]), 0.0)
    # I0 may not pass the smallest currents by much, or the start is far from the data.
    knee = max(knee, 0.5 * slope)
    values = [knee, slope, drop / current.max(), 0.0, rise.baseline]
    model = Model(np.array(values, dtype=float), reference)
    low = slice(0, max(first // 2, 1))
    excess = rise.current[low] + rise.baseline - model.solve(rise.voltage[low]).current
    values[3] = max(float((excess / rise.voltage[low]).min()), 0.0)
    return model.with_values(np.array(values, dtype=float))


def _slope_between(rise: Rise) -> float:
    low, high = np.interp([rise.low, rise.high], rise.voltage, rise.current)
    return (rise.high - rise.low) / max(math.log(high / low), 0.1) or 0.03
