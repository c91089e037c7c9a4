"""C-V beyond a meter's own bias: a source gives it through a tee, and reads the leakage."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from pydantic import Field

from ....common.documents import Farads, Ohms, Volts
from ....common.errors import DiodelabError
from ....common.status import Status
from ...base import Part, Parts
from ...entries import Entry
from ...errors import BenchError
from ..cv import CVLevel, CVReading, CVSettings, ExtendedCV
from ..iv import IVReading, IVSettings
from ..ramp import DEFAULT_SLEW
from ..sweeper import Envelope, Snapshot, move_seconds, volts

MOST_CURRENT = 1e-3  # A; C-V needs no more, and every source gives this at its highest voltage
LONGEST_RC = 2.0  # s
LEFT_AMPS = 1e-11  # of the charging current, when the leakage is read
STEADY_VOLTS = 0.02  # that the capacitor may move in one time constant, once it is discharged
MOST_WAITS = 2000
CHARGED = "its capacitor MAY STILL BE CHARGED; discharge it before you touch the leads"


class TeeEntry(Entry):
    source: str
    resistance: Ohms = Field(gt=0)  # which carries the bias
    capacitance: Farads = Field(gt=0)  # which keeps it from the meter
    most_voltage: Volts = Field(gt=0)


class BiasTee(Part[TeeEntry]):
    title = "Bias tee"
    entry_type = TeeEntry
    roles = ("bias_tee",)
    energises = False
    caution = CHARGED  # for all that we know: an earlier run may have been cut off

    @property
    def time_constant(self) -> float:
        return self.entry.resistance * self.entry.capacitance

    def attach(self, parts: Parts) -> None:
        if self.time_constant > LONGEST_RC:
            cause = f"its R × C is {self.time_constant:g} s; it may be up to {LONGEST_RC:g} s"
            raise BenchError(self.name, "resistance", cause)


class TeeBiased:
    columns = (("leakage_current", "A"),)

    def __init__(self, meter: Any, source: Any, tee: BiasTee) -> None:
        self._meter, self._source, self._tee = meter, source, tee
        self._clock = tee.surroundings.clock
        self._slew = DEFAULT_SLEW
        self.moves_blindly = getattr(source, "moves_blindly", False)
        self.correct = getattr(meter, "correct", None)

    def objections(self, settings: CVSettings, levels: Sequence[CVLevel]) -> list[str]:
        found = self._meter.objections(_unbiased(settings), _at_zero(levels))
        found += self._source.objections(_sourcing(settings), [level.bias for level in levels])
        if (reach := max(map(abs, settings.span))) > (most := self._tee.entry.most_voltage):
            found.append(f"the bias tee takes up to {volts(most)}, not {volts(reach)}")
        return found

    def seconds(self, settings: CVSettings, levels: Sequence[CVLevel]) -> float:
        biases = [level.bias for level in levels]
        steps = [after - before for before, after in zip([0.0, *biases], biases, strict=False)]
        readings = [
            bias for bias, step in zip(biases, steps, strict=True) for _ in range(2 - (not step))
        ]
        return (
            self._meter.seconds(_unbiased(settings), _at_zero(levels))
            + self._source.seconds(_sourcing(settings), readings)
            + sum(map(self._charging_seconds, steps))
            + self._source.seconds(self._at_rest(), [0.0] * 6)
            + 5 * self._tee.time_constant
        )

    def batch_size(self, settings: CVSettings) -> int:
        return 1

    def configure(self, settings: CVSettings) -> Snapshot:
        self._slew = settings.envelope.slew or DEFAULT_SLEW
        self._bias = 0.0  # at which the capacitor last settled
        found = {**self._source.configure(_sourcing(settings))}
        return found | dict(self._meter.configure(_unbiased(settings)))

    def switch_on(self) -> None:
        self._tee.caution = CHARGED
        self._meter.switch_on()
        if survey := getattr(self._meter, "survey", None):
            survey(lambda volts: nullcontext())
        self._source.switch_on()

    def move_to(self, volts: float) -> None:
        if move_to := getattr(self._source, "move_to", None):
            move_to(volts)
        else:
            self._read_at(volts)

    def move_seconds(self, settings: CVSettings) -> float:
        return move_seconds(self._source, _sourcing(settings), 0.0)

    def measure(self, levels: Sequence[CVLevel]) -> list[CVReading]:
        return [self._point(level) for level in levels]

    def off(self) -> None:
        self.discharge()
        self._source.off()
        self._meter.off()

    def discharge(self) -> None:
        """An output that is off does not take the charge away, so it is held at 0 V."""
        if self._tee.caution:
            self._source.configure(self._at_rest())
            self._source.switch_on()
            self._wait_while(0.0, lambda reading: True)
            self._source.off()
            self._tee.caution = ""

    def _at_rest(self) -> IVSettings:
        """0 V, with a compliance that keeps the slew, yet moves the capacitor perceptibly."""
        tee = self._tee.entry
        gentle = max(0.9 * tee.capacitance * self._slew, 10 * STEADY_VOLTS / tee.resistance)
        amps = min(gentle, MOST_CURRENT)
        return IVSettings("voltage", amps, (0.0, 0.0), Envelope(amps, (-0.05, 0.05)))

    def _point(self, level: CVLevel) -> CVReading:
        if step := level.bias - self._bias:
            self._wait_while(level.bias, lambda reading: bool(reading.status & Status.COMPLIANCE))
            self._clock.sleep(self._charging_seconds(step))
            self._bias = level.bias
        direct = self._read_at(level.bias)
        (found,) = self._meter.measure(_at_zero([level]))
        reading = found._replace(
            voltage=self._at_sample(direct), status=found.status | direct.status
        )
        return ExtendedCV(*reading).besides(direct.current)

    def _wait_while(self, bias: float, charging: Callable[[IVReading], bool]) -> None:
        """Or until the capacitor's voltage has stopped moving, as with a sample that leaks."""
        last = self._read_at(bias)
        for _ in range(MOST_WAITS):
            if not charging(last):
                return
            self._clock.sleep(self._tee.time_constant)
            before, last = last, self._read_at(bias)
            if abs(self._at_sample(last) - self._at_sample(before)) < STEADY_VOLTS:
                return
        raise DiodelabError(f"{self._tee.name}: the voltage on its capacitor does not settle")

    def _read_at(self, bias: float) -> IVReading:
        return self._source.measure([bias])[0]

    def _at_sample(self, direct: IVReading) -> float:
        return direct.voltage - direct.current * self._tee.entry.resistance

    def _charging_seconds(self, step: float) -> float:
        surge = abs(step) / self._tee.entry.resistance
        return self._tee.time_constant * math.log(max(surge / LEFT_AMPS, 1))


def _sourcing(settings: CVSettings) -> IVSettings:
    compliance = min(settings.envelope.current, MOST_CURRENT)
    return IVSettings("voltage", compliance, settings.span, settings.envelope)


def _unbiased(settings: CVSettings) -> CVSettings:
    return replace(settings, span=(0.0, 0.0))


def _at_zero(levels: Sequence[CVLevel]) -> list[CVLevel]:
    return [CVLevel(0.0, level.frequency) for level in levels]
