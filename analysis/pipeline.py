"""From curves to an `Analysis`: each curve alone, then what the curves say together."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from ..common.errors import InputError
from . import admittance, cv, iv
from . import series as series_methods
from .cross_check import conclude_checks, cross_check
from .curve import Curve, Notice, SeriesTable
from .devices.comparison import compare
from .devices.identity import Specimen, grouped, specimens, with_their_capacitance
from .devices.trends import trends
from .hold import analyze_hold
from .materials import properties_of
from .recorded import as_recorded
from .results import Analysis, Comparison, CurveResult, MethodResult, SeriesResult, Trend, Window
from .series.gather import gives_a_point
from .series.points import same_temperatures
from .series.reverse import reverse_temperatures

Measured = TypeVar("Measured", Curve, SeriesTable)

_LEAST_SPAN = 5.0  # K: less is a room's drift, not a series
_KEPT_APART = Notice(
    "conditions_differ",
    "curves under different conditions are never joined into a series; if a column of the device "
    "sheet is only a remark, head it 'notes'",
)


def method_names() -> list[str]:
    families = (iv, cv, admittance, series_methods)
    return [method.name for family in families for method in family.METHODS]


def analyze_curve(curve: Curve, windows: Mapping[str, Window] = {}) -> CurveResult:
    curve = _with_known_material(curve)
    if curve.recorded_as:
        return _only_drawn(curve)
    if curve.kind == "hold":
        return analyze_hold(curve)
    return iv.analyze_iv(curve, windows) if curve.kind == "iv" else cv.analyze_cv(curve, windows)


def _only_drawn(curve: Curve) -> CurveResult:
    """A sweep of a kind that no method knows."""
    methods = {"as_recorded": MethodResult(plots=(as_recorded(curve),), title="As recorded")}
    return CurveResult(curve, {}, methods, curve.warnings, curve.understood)


def analyze_table(table: SeriesTable, windows: Mapping[str, Window] = {}) -> SeriesResult:
    return series_methods.analyze_table(_with_known_material(table), windows)


def assemble(
    results: Sequence[CurveResult], series: bool = False, windows: Mapping[str, Window] = {}
) -> Analysis:
    """Series, comparisons and trends from analysed curves; `series` joins a device's files."""
    curves = list(results)
    found = with_their_capacitance(specimens(curves, join_files=series), curves)
    parts = grouped(found, lambda device: device.conditions)
    noted = [pair for part in parts for pair in _joined(part, curves, series)]
    devices = [device for device, _ in noted]
    for device in devices:
        cross_check(curves, device.indices, windows)
    by_frequency = admittance.analyze_admittance(curves, series, windows)
    for device in devices:
        conclude_checks(curves, device.indices)
    of_devices = []
    for device, notices in noted:
        members = [curves[index] for index in device.indices]
        if (warmed := _spans_temperatures(members)) or series:
            apart = [_KEPT_APART] * (len(parts) > 1 and not warmed)
            result = series_methods.analyze_sweeps(members, windows, notices + apart)
            of_devices.append((device, _named(result, device)))
    return Analysis(
        curves,
        [result for _, result in of_devices],
        compare(devices, curves),
        admittance=by_frequency,
        trends=trends(devices, curves, of_devices),
    )


def overviews(results: Sequence[CurveResult]) -> tuple[list[Comparison], list[Trend]]:
    """The quick part of `assemble`, for a run that is still going on."""
    devices = specimens(results, join_files=False)
    return compare(devices, results), trends(devices, results)


def _joined(
    devices: list[Specimen], curves: list[CurveResult], series: bool
) -> list[tuple[Specimen, list[Notice]]]:
    """The devices under one set of conditions, as one if they are one and a series is asked for."""
    if not (series and len(devices) > 1 and _one_device(devices, curves)):
        return [(device, []) for device in devices]
    names = ", ".join(device.name for device in devices)
    notice = Notice("several_devices", f"{names} were joined as asked, though their names differ")
    indices = sorted(index for device in devices for index in device.indices)
    return [(devices[0]._replace(indices=indices, named=False, on_chip=False), [notice])]


def _with_known_material(measured: Measured) -> Measured:
    """A file may name any material; that must not stop what needs no material's constants."""
    try:
        properties_of(measured.device)
    except InputError as error:
        return replace(
            measured,
            device=replace(measured.device, material=None),
            warnings=(*measured.warnings, Notice("unknown_material", str(error))),
        )
    return measured


def _named(result: SeriesResult, device: Specimen) -> SeriesResult:
    if not device.named or (result.device.name and not device.on_chip):
        return result
    return replace(result, device=replace(result.device, name=device.name))


def _temperatures(results: Sequence[CurveResult]) -> list[float]:
    return [item.curve.temperature or 0.0 for item in results if gives_a_point(item)]


def _spans_temperatures(results: Sequence[CurveResult]) -> bool:
    each = (find(results) for find in (_temperatures, reverse_temperatures))
    return any(kelvins and max(kelvins) - min(kelvins) >= _LEAST_SPAN for kelvins in each)


def _one_device(devices: list[Specimen], curves: list[CurveResult]) -> bool:
    """Whether these are one device, named anew in each file: their temperatures then differ."""
    files = [{curves[index].curve.source for index in device.indices} for device in devices]
    apart = len(set().union(*files)) == sum(map(len, files))
    firsts = [curves[device.indices[0]].curve.device for device in devices]
    alike = len({(device.area, device.material) for device in firsts}) == 1
    each = [_temperatures([curves[index] for index in device.indices]) for device in devices]
    counts = [len(same_temperatures(kelvins)) for kelvins in each]
    distinct = len(same_temperatures([kelvin for kelvins in each for kelvin in kelvins]))
    # Runs over neighbouring ranges may share the temperature at which they meet.
    shared = max(sum(count > 1 for count in counts) - 1, 0)
    return apart and alike and distinct > max(counts) and distinct >= sum(counts) - shared
