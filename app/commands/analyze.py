"""`diodelab analyze` and `diodelab export`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...common.errors import DiodelabError
from ...common.shell import analyze_command
from .options import argument, flag, option, parse_windows, with_describing_options

if TYPE_CHECKING:
    from ...analysis import Analysis

Files = Annotated[list[str], argument("FILE...", "Run files, data files, folders or wildcards.")]
Series = Annotated[bool, flag("--series", "Join the files into one temperature series.")]
Windows = Annotated[
    list[str] | None,
    option(
        "METHOD=LOW:HIGH",
        "Fit this range, as cheung=0.15V:0.4V; cheung@2=... for the second curve alone.",
    ),
]


@with_describing_options
def analyze(
    files: Files,
    series: Series = False,
    as_json: Annotated[bool, flag("--json", "Print everything as JSON.")] = False,
    details: Annotated[
        bool, flag("--details", "Show every method, and the sources of each error.")
    ] = False,
    report: Annotated[Path | None, option("FILE.html", "Also write a report.")] = None,
    title: Annotated[str | None, option("TEXT", "The report's title.", "--title")] = None,
    figures: Annotated[
        Path | None, option("DIR", "Also save each figure as SVG, PDF and PNG.")
    ] = None,
    window: Windows = None,
    **described: str | None,
) -> None:
    """Extract the parameters from run files and other people's files."""
    from ..terminal.results import show_analysis
    from ..terminal.screen import tell

    if report:
        from ..report import check_report

        check_report(report)
    analysis = analyse_files(files, series, window, described)
    if as_json:
        print(json.dumps(analysis.to_json(), allow_nan=False, indent=1), flush=True)
    else:
        show_analysis(analysis, details)
    if report and (analysis.curves or analysis.series):
        from ..report import write_report

        write_report(analysis, report, title=title)
        tell(f"Report: {report}")
    if figures and (analysis.curves or analysis.series):
        from ..report import save_figures

        tell(f"Figures: {len(save_figures(analysis, figures))} files in {figures}")
    fail_if_unread(analysis)


@with_describing_options
def export(
    files: Files,
    to: Annotated[Path, option("FILE", "A .csv, .xlsx, .tex or .lib (SPICE) file.")],
    methods: Annotated[
        str | None, option("A,B,...", "The tables of a .tex file, as best,cheung,norde, or all.")
    ] = None,
    series: Series = False,
    window: Windows = None,
    **described: str | None,
) -> None:
    """Write data and parameters as CSV, xlsx, a LaTeX table or a SPICE model."""
    from .. import export as exporting
    from ..terminal.results import show_warnings

    exporting.check_export(to, methods=methods)
    analysis = analyse_files(files, series, window, described)
    if analysis.curves or analysis.series:
        show_warnings(analysis)
        for path in exporting.export(analysis, to, methods=methods):
            print(path)
    elif not analysis.errors:
        raise DiodelabError("there is nothing to export")
    fail_if_unread(analysis)


def analyse_files(
    files: list[str], series: bool, windows: list[str] | None, described: dict[str, Any]
) -> "Analysis":
    from ... import analysis
    from ..terminal.screen import counting

    parsed = parse_windows(windows)
    with counting("Analysing") as progress:
        found = analysis.analyze(
            files, series=series, windows=parsed, progress=progress, **described
        )
    return replace(found, command=analyze_command(files, described, series, parsed))


def fail_if_unread(analysis: "Analysis") -> None:
    from ..terminal.screen import tell

    for failure in analysis.errors:
        tell(f"Error: {failure.source}: {failure.message}", "red")
    if analysis.errors:
        raise typer.Exit(1)
