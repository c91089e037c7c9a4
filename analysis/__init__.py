"""From curves to parameters."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from pandas import DataFrame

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


def read(path: "str | os.PathLike[str] | DataFrame", **keywords: Any) -> list[Curve | SeriesTable]:
    """The curves in the file or the pandas DataFrame `path`.

    The `keywords` are those of `analyze` that describe the data.

    Raises InputError, which names the cause and the option that settles it.
    """
    from .options import parse_options  # SciPy loads only once there is work for it
    from .readers.formats.frames import Frame, is_frame

    return parse_options(keywords).read(Frame(path) if is_frame(path) else os.fsdecode(path))


def analyze(
    data: "_Input | DataFrame | Iterable[_Input | DataFrame]",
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

    data: a file, a folder, a wildcard, a pandas DataFrame, a `Curve`, or a list of them. A
        DataFrame's headings are read as a file's are, such as "V" and "I (mA)".
    temperature: of the sample, in K.
    area, diameter: of the contact, in cm² or in cm.
    material: the semiconductor, such as "n-GaAs".
    richardson: A* in A cm⁻² K⁻², in place of the material's.
    series: joins several files into one temperature series.
    windows: the range to fit, in V (K for a series), by a method's name, or by `name@N` for the
        N-th curve alone.
    executor: does the work. By default a long job uses all cores.
    progress: is called with the curves done and the curves read so far.
    more: the other fields of `Device`, and of `readers.ReadOptions`.

    A quantity may also be a text with its unit, as "1 mm". What is given overrides the data.

    A wrong option, or a DataFrame that holds no curve, raises InputError. A file that cannot be
    read is listed in `Analysis.errors`.
    """
    from . import job
    from .options import parse_options, parse_windows

    described = {"area": area, "diameter": diameter, "material": material, "richardson": richardson}
    stated = {"temperature": temperature, **described, **more}
    found = job.run(
        data, parse_options(stated), series, parse_windows(windows or {}), executor, progress
    )
    call = job.call_text(data, stated | {"series": series, "windows": windows or None})
    return replace(found, command=call)
