"""What a bench file says to put a PyMeasure class in a role. It is tried out as it is read."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from ....common.documents import Seconds
from ....common.errors import InputError
from ...entries import BusEntry
from ...errors import refuse
from .members import Actions, Answers, Rehearsal, instrument_class, is_command


class MappedEntry(BusEntry):
    settable: ClassVar[tuple[str, ...]]  # the keys whose members take a value
    readable: ClassVar[tuple[str, ...]]

    instrument_class: str = Field(alias="class")
    identity: str = ""  # must occur in the reply to `identified_by`
    identified_by: str = "*IDN?"
    terminator: Literal["LF", "CR", "CRLF"] | None = None
    framing: Literal["8N1", "8N2", "7O1"] = "8N1"
    gap: Seconds = Field(0.0, ge=0, le=10)
    set_up: Actions = ()
    on: Actions = Field(min_length=1)
    off: Actions = ()
    is_off: Answers = Field(default_factory=dict)

    _read_back: set[str] = PrivateAttr(default_factory=set)

    def reads_back(self, key: str) -> bool:
        return key in self._read_back

    @model_validator(mode="after")
    def _tried_out(self) -> Self:
        if not (self.off and self.is_off):
            raise InputError(
                "without 'off' and 'is_off' it cannot be switched off and confirmed; write them "
                "like off: disable_source and is_off: {source_enabled: false}"
            )
        rehearsal = Rehearsal(instrument_class(self.instrument_class))
        keys = ("set_up", "on", "off", "is_off", "identified_by", *self.readable, *self.settable)
        for key in keys:
            try:
                if given := getattr(self, key):
                    self._try(rehearsal, key, given)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        return self

    def _try(self, rehearsal: Rehearsal, key: str, given: Any) -> None:
        if isinstance(given, tuple):
            refuse([fault for action in given for fault in rehearsal.faults_of(*action)])
        elif key not in self.settable:
            for name in given if isinstance(given, dict) else [given]:
                if not rehearsal.is_readable(name):
                    raise InputError(f"reading '{name}' does not ask the instrument")
        elif is_command(given) and "{}" not in given:
            raise InputError("a command needs {} where the value goes")
        elif rehearsal.is_readable_property(given):
            self._read_back.add(key)
        elif key == "compliance":
            raise InputError("should be a property that can be read back")


class SourceEntry(MappedEntry):
    settable = ("voltage", "compliance", "nplc")
    readable = ("current", "measured_voltage")

    voltage: str
    compliance: str
    current: str
    measured_voltage: str | None = None
    nplc: str | None = None
    point_time: Seconds = Field(0.1, gt=0)


class MeterEntry(MappedEntry):
    settable = ("bias", "frequency", "signal")
    readable = ("admittance",)

    bias: str
    frequency: str
    signal: str
    admittance: str
    point_time: Seconds = Field(0.1, gt=0)


class ThermostatEntry(MappedEntry):
    settable = ("setpoint",)
    readable = ("temperature",)

    setpoint: str
    temperature: str
