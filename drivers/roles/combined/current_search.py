"""Which current to try next, in order to bring a sample to a voltage.

All sizes are in the direction of the current. The voltage is taken only to rise with the current.
"""

import math
from typing import NamedTuple

from ...instruments.keithley220 import settable, step_at
from .. import IVReading

FIRST_CURRENT = 1e-9
LEAST_CURRENT = 2e-11  # below this the source's offset is a tenth of the current
GROWTH = 30.0  # of the current from one try to the next, at most
CLEAR_VOLTS = 1e-3  # a smaller voltage may be the voltmeter's offset
REMEMBERED = 40


class Try(NamedTuple):
    current: float
    voltage: float
    beyond: bool  # the voltage is only known to be at least this
    reading: IVReading


class Known:
    """The latest tries in one direction."""

    def __init__(self) -> None:
        self._tries: list[Try] = []

    @property
    def latest(self) -> Try | None:
        return self._tries[-1] if self._tries else None

    def add(self, new: Try) -> None:
        """Forgets what the new try contradicts, as the curve moves with the temperature."""
        kept = [
            old
            for old in self._tries[-REMEMBERED:]
            if _agree(*sorted((old, new), key=lambda each: each.current))
        ]
        self._tries = [*kept, new]

    def next_current(self, aim: float, cautious: bool) -> float:
        """`cautious` halves the interval, for a curve that has not followed the guesses."""
        if not self._tries:
            return FIRST_CURRENT
        exact = [each for each in self._tries if not each.beyond]
        below = max((each for each in exact if each.voltage < aim), key=_current, default=None)
        above = min(
            (each for each in self._tries if each.voltage >= aim), key=_current, default=None
        )
        guess = _along_curve(exact, aim)
        if below and above:
            return _between(below, above, aim, None if cautious else guess)
        if below:
            least = below.current + step_at(below.current)
            return settable(
                min(max(guess or math.inf, least * (2 if cautious else 1)), GROWTH * least)
            )
        if above:
            most = (above.current - step_at(above.current)) / (2 if cautious else 1)
            return settable(max(min(guess or 0.0, most), most / GROWTH, LEAST_CURRENT))
        return min(map(_current, self._tries))  # all met a lower limit than is set now


def _current(made: Try) -> float:
    return made.current


def _agree(less: Try, more: Try) -> bool:
    rises = more.beyond or less.voltage <= more.voltage + CLEAR_VOLTS
    return less.current < more.current and rises


def _between(below: Try, above: Try, aim: float, guess: float | None) -> float:
    least = settable(below.current + step_at(below.current))
    if least >= above.current:  # the source has no step between them
        nearer_above = not above.beyond and above.voltage - aim < aim - below.voltage
        return above.current if nearer_above else below.current
    if guess is None or not below.current <= guess < above.current:
        guess = math.sqrt(below.current * above.current)
    return max(settable(guess), least)


def _along_curve(tries: list[Try], aim: float) -> float | None:
    """The logarithm of I/V is near to straight against V, for a diode as for a resistor."""
    clear = [each for each in tries if each.voltage > CLEAR_VOLTS]
    if not clear:
        return None
    near, *others = sorted(clear, key=lambda each: abs(each.voltage - aim))
    gap = max(CLEAR_VOLTS, abs(aim - near.voltage) / 4)
    slope = 0.0
    if far := next((each for each in others if abs(each.voltage - near.voltage) > gap), None):
        ratio = (far.current / far.voltage) / (near.current / near.voltage)
        slope = math.log(ratio) / (far.voltage - near.voltage)
    return near.current * aim / near.voltage * math.exp(min(slope * (aim - near.voltage), 50))
