"""Fills the report's template."""

from collections import Counter
from datetime import date
from functools import cache
from importlib import metadata
from itertools import count
from pathlib import Path

import jinja2
from markupsafe import Markup

from ...analysis import Analysis
from .. import wording
from ..export.files import SIGNATURE
from . import markup, notes, svg, tables
from .charts import Chart, choose_figures
from .drawing import rendered

_MOST_ALONE = 2  # curves of a kind that are shown one by one


def document(analysis: Analysis, title: str | None) -> str:
    kinds = [[r for r in analysis.curves if r.curve.kind == kind] for kind in ("iv", "cv", "hold")]
    origins = [r.curve.simulated for r in analysis.curves] + [s.simulated for s in analysis.series]
    page = _template().render(
        analysis=analysis,
        title=title or _title(analysis),
        contents=_contents(analysis),
        signature=SIGNATURE,
        version=_version(),
        today=date.today().isoformat(),
        simulated=any(origins),
        all_simulated=all(origins),
        kinds=kinds,
        most_alone=_MOST_ALONE,
        figures=choose_figures(analysis),
        figure_numbers=count(1),
    )
    return page.encode("utf-8", "replace").decode()  # a file's name may hold undecodable bytes


@cache
def _template() -> jinja2.Template:
    def source(name: str) -> str:
        return Path(__file__).with_name(name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(wording=wording, markup=markup, notes=notes, tables=tables)
    environment.filters.update(
        typeset=markup.typeset, prose=markup.prose, sentence=wording.sentence, picture=_picture
    )
    return environment.get_template("report.html")


def _picture(chart: Chart, number: int) -> Markup:
    plot = chart.plot
    description = wording.one_line(f"{plot.title}: {plot.y_label} against {plot.x_label}")
    return Markup(svg.inline(rendered(chart, ["svg"])["svg"], f"f{number}", description))


def _title(analysis: Analysis) -> str:
    devices = [result.curve.device for result in analysis.curves]
    devices += [series.device for series in analysis.series]
    names = {device.name for device in devices}
    runs = {result.curve.conditions.get("run") for result in analysis.curves}
    if len(names) == 1 and (name := names.pop()):
        if len(runs) == 1 and (run := runs.pop()):
            return run if name in run else f"{name}: {run}"
        return name
    files = {result.curve.source for result in analysis.curves}
    files.update(source for series in analysis.series for source in series.sources)
    return (len(files) == 1 and wording.file_name(files.pop())) or "Diode analysis"


def _contents(analysis: Analysis) -> list[str]:
    """`10 I-V curves`, `300 to 400 K`, `n-GaAs`."""
    curves = [result.curve for result in analysis.curves]
    kinds = Counter(wording.kind_name(curve.kind) for curve in curves)
    parts = [f"{number} {kind} curve{'s' * (number > 1)}" for kind, number in kinds.items()]
    kelvins = [curve.temperature for curve in curves if curve.temperature]
    kelvins += [kelvin for series in analysis.series for kelvin in series.temperatures]
    if kelvins:
        parts.append(wording.span_text(min(kelvins), max(kelvins), "K"))
    materials = {curve.device.material or "" for curve in curves}
    return parts + list(filter(None, materials if len(materials) == 1 else ()))


def _version() -> str:
    try:
        return metadata.version("diodelab")
    except metadata.PackageNotFoundError:
        return ""
