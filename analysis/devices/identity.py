"""Which curves were measured on the same device."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import PureWindowsPath
from typing import NamedTuple, TypeVar

from ...common.names import numbered_apart
from ...common.quantities import ZERO_CELSIUS
from ..curve import Curve
from ..results import CurveResult
from ..runs import is_from_a_run
from ..series.gather import gives_a_point
from ..series.points import same_temperatures
from .conditions import Conditions, conditions_of

Item = TypeVar("Item")

_TEMPERATURE = re.compile(r"(?:T\s*=?\s*)?(-?\d+(?:[.,]\d+)?)\s*(?:K|°\s*C|degC|C)?", re.IGNORECASE)
# Words that tell one device's sweeps apart, and so name no device.
_SWEEP_WORDS = re.compile(
    r"\d[\d.]*\s*[kmg]?hz|(?<![a-z])(?:sweep|run|repeat|block|record|curve|scan|append|data|sheet|"
    r"step|cycle|i-?v|c-?v|forward|reverse|fwd|rev|back|up|down|heating|cooling)(?![a-z])\s*#?\d*",
    re.IGNORECASE,
)
_DEVICE_WORDS = re.compile(r"diode|device|pad|dot|die|contact|dut", re.IGNORECASE)
_COUNTERS = re.compile(r"\d+|(?<![^\W_])[^\W\d_](?![^\W\d_])")  # numbers and lone letters


class Specimen(NamedTuple):
    """One device under one set of conditions, with the positions of its curves in the analysis."""

    name: str
    indices: list[int]
    named: bool
    on_chip: bool = False  # named by its label, as one of several on a sample
    conditions: Conditions = frozenset()
    own_name: str = ""  # not lengthened to tell it from another of that name


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> list[list[Item]]:
    groups: defaultdict[Hashable, list[Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def specimens(results: Sequence[CurveResult], join_files: bool) -> list[Specimen]:
    """A device is told by its name, size and material, and by its file unless `join_files`."""
    curves = [result.curve for result in results]
    conditions = conditions_of(curves)
    names = [curve.device.name or "" for curve in curves]
    everything = range(len(curves))
    for indices in grouped(everything, lambda i: (curves[i].source, names[i], conditions[i])):
        rivals = _rival_labels([results[index] for index in indices])
        if names[indices[0]]:
            rivals = _of_devices(rivals) if is_from_a_run(curves[indices[0]]) else set()
        for index in indices if rivals else ():
            stem = _label_stem(curves[index])
            names[index] = stem if stem in rivals or not names[index] else names[index]

    def identity(index: int) -> Hashable:
        curve, device = curves[index], curves[index].device
        where = None if join_files else curve.source, curve.conditions.get("chip")
        return where, names[index], device.name, device.area, device.material, device.group

    found = []
    for together in grouped(everything, conditions.__getitem__):
        groups = grouped(together, identity)
        titles = _unique_titles([(names[group[0]], curves[group[0]].source) for group in groups])
        for title, group in zip(titles, groups, strict=True):
            name, sample = names[group[0]], curves[group[0]].device.name
            on_chip = sample not in (None, name)
            found.append(Specimen(title, group, bool(name), on_chip, conditions[group[0]], name))
    return sorted(found, key=lambda specimen: specimen.indices[0])


def name_pattern(name: str) -> str:
    """What is left of a name without its counters: the same for `D1` and `D12`."""
    return _COUNTERS.sub("#", name)


def with_their_capacitance(found: list[Specimen], results: Sequence[CurveResult]) -> list[Specimen]:
    """Joins a C-V file to an I-V file of the same device name, if each is the only one."""

    def name_of(specimen: Specimen) -> Hashable:
        device = results[specimen.indices[0]].curve.device
        labelled = specimen.on_chip or (specimen.named and not device.name)
        return device.name, device.area, labelled and specimen.name, specimen.conditions

    def kinds(specimen: Specimen) -> list[str]:
        return sorted({results[index].curve.kind for index in specimen.indices})

    joined = []
    for alike in grouped(found, name_of):
        if len(alike) == 2 and sorted(map(kinds, alike)) == [["cv"], ["iv"]]:
            cv, iv = sorted(alike, key=kinds)
            name = (not iv.on_chip and results[iv.indices[0]].curve.device.name) or iv.name
            joined.append(iv._replace(name=name, indices=sorted(iv.indices + cv.indices)))
        else:
            joined += alike
    return sorted(joined, key=lambda specimen: specimen.indices[0])


def _rival_labels(results: list[CurveResult]) -> set[str]:
    """The labels that part curves of one kind, at one temperature and frequency."""
    curves = [
        result.curve
        for result in results
        if gives_a_point(result)
        or (result.best and not result.curve.temperature)
        or "doping" in result.best
    ]
    together = (
        {_label_stem(alike[index]) for index in repeats}
        for alike in grouped(curves, lambda curve: (curve.kind, str(curve.frequency)))
        for repeats in same_temperatures([curve.temperature or 0.0 for curve in alike])
    )
    return {stem for stems in together if len(stems) > 1 for stem in stems}


def _of_devices(labels: set[str]) -> set[str]:
    """On a named sample, `D1` and `D2` are two devices, but `before` and `after` are one."""
    alike = grouped(filter(None, labels), name_pattern)
    counted = {label for group in alike if len(group) > 1 for label in group}
    return counted | set(filter(_DEVICE_WORDS.search, labels))


def _label_stem(curve: Curve) -> str:
    def unless_temperature(match: re.Match[str]) -> str:
        value, kelvin = float(match[1].replace(",", ".")), curve.temperature or -1e9
        nearest = min(abs(abs(value) - kelvin), abs(abs(value) - abs(kelvin - ZERO_CELSIUS)))
        # A bare 25 in "D25" may be a device's number; only an exact match is taken from it.
        return "" if nearest < (3 if match[0][-1] in "KkCc" else 0.2) else match[0]

    stem = _SWEEP_WORDS.sub("", _TEMPERATURE.sub(unless_temperature, curve.label))
    return re.sub(r"\(\W*\)", "", stem).strip(" ,;:_-@/#")


def _unique_titles(devices: list[tuple[str, str]]) -> list[str]:
    """Each device's name or else its file's, lengthened as far as it takes to tell them apart."""
    titles = [name or PureWindowsPath(source).stem or "device" for name, source in devices]
    counts = Counter(titles)
    titles = [
        title if counts[title] == 1 or not source else f"{name} ({source})" if name else source
        for title, (name, source) in zip(titles, devices, strict=True)
    ]
    return numbered_apart(titles, " ")
