"""What the search needs to know of an effect."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from ....curve import Array
from ...sweep import Screened
from ..model import Model, Solution
from ..readings import Readings
from ..trial import Trial


class Effect(NamedTuple):
    end: Literal[0, 1]  # of the sweep, where it shows: the bottom or the top
    # Rows shaped as a little of it would change the current, or None if it cannot be present.
    probe: Callable[[Solution, Screened], Array | None]
    # The trial's model with the effect added, to start a fit to these readings.
    added: Callable[[Trial, Readings], Model]
    sensible: Callable[[Trial, Screened], bool]  # whether the fitted values are physical
    # If it is not plain to see, it only widens the errors: something else may be the cause.
    evident: Callable[[Trial], bool] = lambda trial: True
    holds_fixed: tuple[int, ...] = ()  # values of the diode that it stands in for
