"""What curves and results offer in a notebook: a table, a plot and a summary.

Names, digits and figures are the app's business, and the analysis may not import the app. So this
is only the interface. The top of the package, which may know both, names the module behind it.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_renderers: list[str] = []


def render_with(module: str) -> None:
    """`module` has `frame`, `draw`, `html` and `summary`. It is imported when first needed."""
    _renderers.append(module)


def _renderer() -> ModuleType:
    return import_module(_renderers[-1])


class Displayed:
    """What a curve or a result inherits."""

    def __init_subclass__(cls) -> None:
        # A dataclass writes its own long repr, unless the class itself has one.
        cls.__repr__ = Displayed.__repr__

    def to_frame(self) -> "DataFrame":
        """As a pandas DataFrame, with unrounded numbers.

        An `Analysis` has a row for each curve, and a `Comparison` or `Trend` for each device or
        stage. Each parameter has a column by its name, and `NAME_stderr` and `NAME_total` hold its
        errors; `frame.attrs["units"]` gives the units. Any other result has a row for each
        parameter of each method. A `Curve` has a row for each point, with units in the headings.
        """
        return _renderer().frame(self)

    def plot(self, ax: "Axes | None" = None, **choices: Any) -> "Axes":
        """Draws on the Matplotlib axes `ax`, or on new ones, and returns them.

        By default it draws the readings, or else the first figure. `choices` are those of
        `diodelab plot`:

        y: readings, such as "current_density", or a parameter, such as "ideality" or
            "cheung.series_resistance".
        x: "temperature", "1000/T", a condition, "device" or another parameter.
        figure: in place of `y`, a method's own figure, such as "richardson".
        log, log_x: whether each axis is logarithmic.
        only: words that a curve's title must hold, such as "300 K".
        labels: your own names for the legend. legend: False for none.

        Raises InputError, which lists what there is to draw.
        """
        return _renderer().draw(self, ax, **choices)

    def _repr_html_(self) -> str:
        return _renderer().html(self)

    def __repr__(self) -> str:
        name = next(kind.__name__ for kind in type(self).__mro__ if kind.__name__[0] != "_")
        return f"<{name}: {_renderer().summary(self)}>"
