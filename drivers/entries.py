"""What a bench file says about one instrument, and about the wiring. Models add their own keys."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr

from ..common.documents import Amperes, Hertz, Section, Volts, quantity
from .link.address import canonical, canonical_adapter

Slew = Annotated[float, quantity("slew"), Field(ge=1e-4)]


def _around_zero(limits: tuple[float, float]) -> tuple[float, float]:
    if not limits[0] <= 0 <= limits[1] or limits[0] == limits[1]:
        raise ValueError("should be the lowest and the highest, with 0 V between, like [0 V, 3 V]")
    return limits


class SourceLimits(Section):
    """What a lamp, gate or heater must never see."""

    current: Amperes = Field(gt=0)
    voltage: Annotated[tuple[Volts, Volts], AfterValidator(_around_zero)]
    slew: Slew | None = None


class Entry(Section):
    """An instrument as the bench file states it."""

    model: str
    ammeter: str | None = None  # the instrument in this source's low lead
    sets: str | None = Field(None, min_length=1)  # a condition, which this source then serves
    limits: SourceLimits | None = None
    calibration: dict[str, str] = Field(default_factory=dict)  # the condition's values: the levels

    _driver: Any = PrivateAttr(None)

    @property
    def driver(self) -> Any:
        """The model's class, as it was loaded with the bench: its file may change during a run."""
        return self._driver

    def with_driver(self, driver: type) -> Self:
        """Makes the class `driver` serve this entry, which it gives back."""
        self._driver = driver
        return self


class BusEntry(Entry):
    address: Annotated[str, AfterValidator(canonical)]
    adapter: Annotated[str, AfterValidator(canonical_adapter)] | None = None
    baud: int | None = None
    nodelay: bool = True


def _mains(hertz: float) -> float:
    if hertz not in (50, 60):
        raise ValueError("should be 50 Hz or 60 Hz")
    return hertz


class Wiring(Section):
    polarity: Literal["normal", "reversed"] = "normal"
    terminals: Literal["front", "rear"] = "front"
    sense: Literal["2-wire", "4-wire"] = "2-wire"
    mains: Annotated[Hertz, AfterValidator(_mains)] = 50.0

    @property
    def sign(self) -> int:
        """Of an instrument's voltage when the sample's is positive."""
        return 1 if self.polarity == "normal" else -1
