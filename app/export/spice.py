"""A SPICE `.model` card for each fitted I-V curve."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from ...analysis import Analysis, CurveResult
from ...common.errors import InputError
from ...common.quantities import ZERO_CELSIUS
from ...common.spelling import spelled_out
from ..wording import curve_names, curve_title, one_line, parameter_name, span_text, value_text
from .files import SIGNATURE
from .spice_model import NEEDED, Diode, diode_of
from .spice_series import following

_LONGEST_NAME = 40
_LEAST_SATURATION = 1e-27  # A; ngspice raises a smaller one without a word, unless told not to
_LEAST_CURRENT = 1e-9  # A; below it, a simulator's own leakage and tolerance show


def contents(analysis: Analysis, path: Path) -> dict[Path, bytes]:
    results = [result for result in analysis.curves if result.curve.kind == "iv"]
    fitted = [(result, diode) for result in results if (diode := diode_of(result))]
    if not fitted:
        raise InputError(f"there is no SPICE model to write: {_why_none(results)}")
    diodes = {result.curve: diode for result, diode in fitted}
    for series in analysis.series:
        members = {item.curve: diodes[item.curve] for item in series.curves if item.curve in diodes}
        fitted = [
            (item, following(diode, list(members.values())) if item.curve in members else diode)
            for item, diode in fitted
        ]
    lines = [
        f"* {SIGNATURE}. DC models; the anode is the terminal that is positive in forward bias."
    ]
    lines += _options([diode for _, diode in fitted])
    for name, (result, diode) in zip(_names([item for item, _ in fitted]), fitted, strict=True):
        lines += ["*", *_comments(_remarks(name, result, diode)), _card(name, diode)]
    return {path: "\n".join([*lines, ""]).encode("ascii")}


def _why_none(results: list[CurveResult]) -> str:
    if not results:
        return "these data hold no I-V curve"
    if all(result.curve.temperature is None for result in results):
        return "the temperature is not known; give --temperature"
    reasons = (item.omitted.get(key) for item in results for key in NEEDED)
    return next(filter(None, reasons), "no I-V curve gives an ideality and a saturation current")


def _names(results: list[CurveResult]) -> Iterator[str]:
    """Letters, digits and underscores; SPICE does not tell the cases apart."""
    curves, taken = [result.curve for result in results], set()
    for curve, own in zip(curves, curve_names(curves, " "), strict=True):
        stem = Path(curve.source.replace("\\", "/")).stem
        words = own if len(curves) > 1 else curve.device.name or stem
        words = re.sub(r"(?<=\d) K\b", "K", words.replace(Path(curve.source).suffix, "")) or "fit"
        base = "_".join(["D", *re.findall(r"[A-Za-z0-9]+", _ascii(words))])[:_LONGEST_NAME]
        name, number = base, 1
        while name.lower() in taken:
            name = f"{base}_{(number := number + 1)}"
        taken.add(name.lower())
        yield name


def _options(diodes: list[Diode]) -> list[str]:
    settings = []
    if min(diode.fields["IS"] for diode in diodes) < _LEAST_SATURATION:
        settings.append("epsmin=1e-300")
    if min(diode.least_current for diode in diodes) < _LEAST_CURRENT:
        settings += ["gmin=1e-20", "abstol=1e-18"]
    if not settings:
        return []
    remark = "* These currents are too small for ngspice's defaults:"
    return [remark, f".options {' '.join(settings)}"]


def _remarks(name: str, result: CurveResult, diode: Diode) -> Iterator[str]:
    yield f"{'SIMULATED DATA' if result.curve.simulated else 'Curve'}: {curve_title(result.curve)}"
    for key, item in result.best.items():
        yield f"{parameter_name(key)}: {value_text(item)}"
    yield (
        f"Fitted from {span_text(*diode.window, 'V')}. It holds there, with the line "
        f"'.temp {_celsius(diode)}' in the circuit. Use it as 'D1 anode cathode {name}'."
    )
    if result.best["saturation_current"].unit != "A":
        yield "The model is for 1 cm2: put the area in cm2 after its name on that line."
    yield from diode.remarks
    yield from (f"Warning: {notice.message}" for notice in result.warnings)


def _card(name: str, diode: Diode) -> str:
    fields = " ".join(f"{key}={value:.7g}" for key, value in diode.fields.items())
    return f".model {name} D({fields} TNOM={_celsius(diode)})"


def _celsius(diode: Diode) -> str:
    return f"{round(diode.temperature - ZERO_CELSIUS, 4):.10g}"


def _comments(remarks: Iterator[str]) -> Iterator[str]:
    """The space after the star matters: ngspice runs what follows `*#` as a command."""
    for remark in remarks:
        yield from textwrap.wrap(_ascii(remark), 98, initial_indent="* ", subsequent_indent="*   ")


def _ascii(text: str) -> str:
    """Without backslashes either, two of which would join the next line to a comment."""
    letters = unicodedata.normalize("NFKD", spelled_out(one_line(text)))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return plain.encode("ascii", "replace").decode().replace("\\", "/")
