"""From curves to parameters."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from ..common.conditions import Condition
from ..common.errors import DiodelabError, InputError
from .curve import Accuracy, Column, Curve, Device, Notice, SeriesTable
from .results import (
    AdmittanceResult,
    Analysis,
    Comparison,
    CurveResult,
    Failure,
    MethodResult,
    Parameter,
    Plot,
    SeriesResult,
    Trace,
    Trend,
    Window,
)

__all__ = [
    "Accuracy",
    "AdmittanceResult",
    "Analysis",
    "Column",
    "Comparison",
    "Condition",
    "Curve",
    "CurveResult",
    "Device",
    "DiodelabError",
    "Failure",
    "InputError",
    "MethodResult",
    "Notice",
    "Parameter",
    "Plot",
    "SeriesResult",
    "SeriesTable",
    "Trace",
    "Trend",
    "Window",
    "analyze",
    "read",
]

_Quantity = float | str
_Input = str | os.PathLike[str] | Curve | SeriesTable


def read(path: str | os.PathLike[str], **keywords: Any) -> list[Curve | SeriesTable]:
    """The curves in a file. It takes the keywords of `analyze` that describe the data.

    Raises InputError, which names the cause and the option that settles it.
    """
    from .options import parse_options  # SciPy loads only once there is work for it

    return parse_options(keywords).read(os.fsdecode(path))


def analyze(
    data: _Input | Iterable[_Input],
    *,
    temperature: _Quantity | None = None,
    area: _Quantity | None = None,
    diameter: _Quantity | None = None,
    material: str | None = None,
    richardson: float | None = None,
    series: bool = False,
    windows: Mapping[str, tuple[_Quantity, _Quantity]] | None = None,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
    **more: Any,
) -> Analysis:
    """Every method on every curve, then the temperature series and the comparison of devices.

    A quantity is a text with its unit, or a number in K, cm, cm², F or ohms. What is given here
    overrides what the data say. `more` takes the other fields of `Device` and the options for
    reading files. `series` joins several files into one temperature series. `windows` maps a
    method's name, or `name@N` for the N-th curve alone, to the range to fit. `progress` is called
    with the curves done and the curves read so far. A long job uses all cores, or `executor`.

    A wrong option raises InputError. A file that cannot be read is listed in `Analysis.errors`.
    """
    from . import job
    from .options import parse_options, parse_windows

    described = {"area": area, "diameter": diameter, "material": material, "richardson": richardson}
    given = parse_options({"temperature": temperature, **described, **more})
    return job.run(data, given, series, parse_windows(windows or {}), executor, progress)
