"""An analysis as one HTML file, and its figures as files for a paper."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...analysis import Analysis
from ...common.errors import InputError, suggestion
from ..export.files import Target, require_replaceable, write_files

__all__ = [
    "check_plot",
    "check_report",
    "render_report",
    "save_figures",
    "save_plot",
    "write_report",
]

_FORMATS = ("svg", "pdf", "png")


def render_report(analysis: Analysis, *, title: str | None = None) -> str:
    """The report of `analysis` as HTML, which loads nothing and runs no script.

    Without a `title`, it is named after the device or the file.
    """
    from .document import document  # Matplotlib loads only once there is work for it

    return document(analysis, title)


def write_report(analysis: Analysis, path: Target, *, title: str | None = None) -> Path:
    """Writes `render_report(analysis, title=title)` to `path`, an .html file, and returns that.

    Only an earlier report is ever replaced. Raises InputError, which names the cause.
    """
    check_report(path)
    page = render_report(analysis, title=title)
    return write_files({Path(path): page.encode("utf-8")}, analysis)[0]


def save_figures(
    analysis: Analysis,
    folder: Target,
    formats: str | Iterable[str] = _FORMATS,
    *,
    width: float | str = "single",
    legend: bool = True,
) -> list[Path]:
    """Saves the report's figures of `analysis` in `folder`, and returns the files written.

    `formats` are among svg, pdf and png. `width` and `legend` are as for `save_plot`.
    """
    from .charts import choose_figures
    from .drawing import rendered
    from .single import points_of

    if Path(folder).exists() and not Path(folder).is_dir():
        raise InputError(f"{folder} is a file; give a folder for the figures")
    chosen, points = _checked_formats(formats), points_of(width)
    contents = {
        Path(folder, f"{chart.name}.{name}"): content
        for chart in choose_figures(analysis).charts
        for name, content in rendered(chart, chosen, points, legend).items()
    }
    for path in contents:
        require_replaceable(path)
    return write_files(contents, analysis)


def save_plot(
    analysis: Analysis,
    path: Target,
    *,
    width: float | str = "single",
    legend: bool = True,
    **choices: Any,
) -> Path:
    """Saves one figure of `analysis` to `path`, an .svg, .pdf or .png file, and returns that.

    `width` is "single" (85 mm), "double" (175 mm), a length such as "120 mm", or a number of mm.
    `legend=False` leaves the curves unnamed. `choices` are those of `Analysis.plot`.
    Only an earlier figure is ever replaced. Raises InputError, which names the cause.
    """
    from ..plots import Pool, choose
    from .drawing import rendered
    from .single import chart_of, points_of

    check_plot(path, width)
    simulated = any(result.curve.simulated for result in analysis.curves)
    chart = chart_of(choose(Pool.of(analysis), **choices), simulated, legend)
    kind = Path(path).suffix[1:].lower()
    content = rendered(chart, [kind], points_of(width), legend)[kind]
    return write_files({Path(path): content}, analysis)[0]


def check_plot(path: Target, width: float | str = "single") -> None:
    """Raises the InputError that `save_plot` would for `path` or `width`, before any work."""
    from .single import points_of

    if Path(path).suffix[1:].lower() not in _FORMATS:
        raise InputError(f"a figure's name must end in .svg, .pdf or .png, and {path} does not")
    points_of(width)
    require_replaceable(Path(path))


def check_report(path: Target) -> None:
    """Raises the InputError that `write_report` would for `path`, before any work is done."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"a report's name must end in .html, and {path} does not; "
            "for a PDF, print the report from a browser"
        )
    require_replaceable(Path(path))


def _checked_formats(formats: str | Iterable[str]) -> list[str]:
    """They may also be given as one text, such as `"svg,png"`."""
    given = formats.split(",") if isinstance(formats, str) else list(formats)
    names = [name.strip(". ").lower() for name in given or [""]]
    for name in names:
        if name not in _FORMATS:
            raise InputError(f"unknown figure format '{name}'; {suggestion(name, _FORMATS)}")
    return list(dict.fromkeys(names))
