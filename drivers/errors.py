"""How an instrument can fail. Messages begin with the instrument's name on the bench."""

from ..common.errors import DiodelabError, InputError
from ..common.quantities import format_quantity


class BenchError(InputError):
    """An instrument's entry does not fit its model, or the rest of the bench."""

    def __init__(self, instrument: str, key: str, cause: str) -> None:
        super().__init__(f"{instrument}: {cause}")
        self.instrument, self.key = instrument, key


class InstrumentError(DiodelabError):
    """The instrument reported an error, or is not set as it was told. Setting it up may help."""


class LinkError(InstrumentError):
    """No reply, a reply that makes no sense, or a lost connection."""


class WrongInstrumentError(DiodelabError):
    """Another model answered, or an option is missing. Trying again cannot help."""


class SensorError(DiodelabError):
    """A thermometer or a heater is open, shorted or beyond its range."""


class LimitError(DiodelabError):
    """A measured value is beyond the sample's limits."""

    quantity = ""

    @classmethod
    def of(cls, quantity: str, value: float, limit: float, unit: str) -> "LimitError":
        error = cls(
            f"the measured {quantity}, {format_quantity(value, unit)}, "
            f"is beyond the limit of {format_quantity(limit, unit)}"
        )
        error.quantity = quantity
        return error


def refuse(objections: list[str]) -> None:
    if objections:
        raise InputError("; ".join(objections))
