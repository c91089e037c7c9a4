"""Feeling the way along a diode's curve, for sources that have no compliance of their own."""

import math
from collections.abc import Callable

THERMAL_VOLTAGE = 6.6e-3  # kT/q at 77 K: no forward current grows e-fold in less
LEAST_CURRENT = 1e-12  # A; a smaller reading may be only noise
TURN_ON = 5.0  # V; every diode conducts by here, so beyond it the bias is reverse
REVERSE_STEP = 0.05  # share of the voltage
SETTLING_READINGS = 40


def safe_step(voltage: float, current: float, limit: float) -> float:
    """How far the voltage may go outward from this point, with the current staying in `limit`."""
    room = math.log(limit / max(abs(current), LEAST_CURRENT))
    reverse = REVERSE_STEP * abs(voltage) if abs(voltage) > TURN_ON and room > 1 else 0.0
    return max(THERMAL_VOLTAGE * room, reverse)


def settled(
    read: Callable[[], float], before: float, noise: float, share: float = 2e-4
) -> tuple[float, bool]:
    """Reads until two readings agree, and says whether they did. `before` is the previous level.

    They agree within `noise`, `share` of their size, or a hundredth of the change of level.
    Picoamperes take seconds to charge a diode and its cables. Asking for agreement also catches a
    digit that was changed on the wire.
    """
    last = read()
    for _ in range(SETTLING_READINGS):
        earlier, last = last, read()
        if math.isnan(earlier) and math.isnan(last):
            return last, True
        if abs(last - earlier) <= max(noise, share * abs(last), 0.01 * abs(last - before)):
            return last, True
    return last, False
