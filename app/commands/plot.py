"""`diodelab plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...common.errors import InputError
from .analyze import Files, Series, Windows, analyse_files, fail_if_unread
from .options import flag, option, with_describing_options

if TYPE_CHECKING:
    from ...analysis import Analysis


@with_describing_options
def plot(
    files: Files,
    to: Annotated[Path | None, option("FILE", "A .pdf, .svg or .png file.")] = None,
    y: Annotated[
        str | None,
        option(
            "NAME",
            "Readings (current, current_density, capacitance, G/w) or a parameter (ideality, "
            "barrier_height, cheung.series_resistance). Default: the readings.",
            "--y",
            "-y",
        ),
    ] = None,
    x: Annotated[
        str | None,
        option(
            "NAME",
            "temperature, 1000/T, 1/T, a condition, device or a parameter. Default: what varies.",
            "--x",
            "-x",
        ),
    ] = None,
    figure: Annotated[
        str | None, option("NAME", "A method's own figure, as richardson or cheung.")
    ] = None,
    log: Annotated[
        bool | None,
        typer.Option("--log/--linear", help="The vertical axis. Default: log for an I-V curve."),
    ] = None,
    log_x: Annotated[
        bool | None, typer.Option("--log-x/--linear-x", help="The horizontal axis.")
    ] = None,
    only: Annotated[
        str | None,
        option("WORDS", 'Only the curves with this in their title, as "300 K" or D1,D2.'),
    ] = None,
    width: Annotated[
        str, option("Q", "single (85mm, the default), double (175mm), or a length.")
    ] = "single",
    legend: Annotated[bool, typer.Option("--legend/--no-legend", help="Name the curves.")] = True,
    label: Annotated[
        list[str] | None, option("TEXT", "Your own name in the legend. Give one for each entry.")
    ] = None,
    listing: Annotated[bool, flag("--list", "List what can be drawn, and draw nothing.")] = False,
    series: Series = False,
    window: Windows = None,
    **described: str | None,
) -> None:
    """Draw the readings, a parameter or a method's figure, for a paper."""
    from ...analysis.job import only_read
    from ...analysis.options import parse_options
    from ..plots import needs_analysis
    from ..report import check_plot, save_plot
    from ..terminal.results import show_warnings

    if to:
        check_plot(to, width)
    elif not listing:
        raise InputError("give --to FILE, such as --to iv.pdf; --list shows what can be drawn")
    fitted = listing or bool(window) or needs_analysis(y, x, figure)
    analysis = None if fitted else only_read(files, parse_options(described))
    if not (analysis and analysis.curves):  # a table from a paper has no readings
        analysis = analyse_files(files, series, window, described)
    fail_if_unread(analysis)  # a figure that lacks one of its files would mislead
    if listing or not to:
        _list(analysis)
        return
    show_warnings(analysis)
    choices = {"y": y, "x": x, "figure": figure, "log": log, "log_x": log_x, "only": only}
    print(save_plot(analysis, to, width=width, legend=legend, labels=label, **choices))


def _list(analysis: "Analysis") -> None:
    from ..plots import Pool, thermal
    from ..wording import one_line

    pool = Pool.of(analysis)
    conditions = dict.fromkeys(name for item in pool.curves for name in item.curve.variables)
    places = [*thermal.LABELS, *map(one_line, conditions), "device", "area", "frequency"]
    for heading, names in (
        ("Readings, for --y", pool.readings),
        ("Parameters, for --y or --x", pool.parameters),
        ("Also for --x", places),
        ("Methods' figures, for --figure", [f"{k:28} {t}" for k, t in pool.figures.items()]),
    ):
        print(heading, *names, sep="\n  ")
