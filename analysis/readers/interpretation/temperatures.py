"""Settles each curve's temperature, by a fixed order of precedence. None is ever made up."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePath

from ....common.errors import InputError
from ...curve import Curve, Measurement, Notice
from ..options import ReadOptions
from ..tables.statements import TEMPERATURE, Temperature, temperatures_in_name
from ..tables.units import CELSIUS, KELVIN, Quantity, Unit
from .curves import Draft

Sources = list[list[Temperature]]

_AGREE = 2.0  # K
_HOTTEST = 1500.0  # K
_MAY_COUNT = "it may be no temperature"
_ASK = "give --temperature-unit K or --temperature-unit C"


def settle(
    drafts: list[Draft], source: str, given: Temperature | None, options: ReadOptions
) -> list[Measurement]:
    in_path = _in_path(source)
    sources = [[*draft.temperatures, *in_path] if draft.temperatures else [] for draft in drafts]
    bare: defaultdict[int, set[float]] = defaultdict(set)
    for each in sources:
        for rank, found in enumerate(each):
            bare[rank].update(item.number for item in found if item.unit is None)
    judge = _Judge(bare, options.unit(Quantity.TEMPERATURE))
    return [
        _settled(draft, draft.measured, each, given, judge)
        if isinstance(draft.measured, Curve)
        else draft.measured
        for draft, each in zip(drafts, sources, strict=True)
    ]


def unit_of_bare(numbers: set[float]) -> Unit | None:
    """The unit of a file's bare temperatures, where only one is credible.

    Nothing is measured at or below 0 K. A series in °C starts near room temperature or below, and
    seldom reaches 273 °C; one that does both could be in either unit.
    """
    if min(numbers) <= 0:
        return CELSIUS
    return KELVIN if min(numbers) > 60 and max(numbers) >= 273 else None


def ask_unit(number: float, origin: str) -> InputError:
    return InputError(f"the temperature {number:g} in {origin} could be in °C or in K; {_ASK}")


def assumed_unit(origin: str, unit: Unit) -> Notice:
    taken = f"the number in {origin} has no unit and was taken for a temperature in {unit.text}"
    return Notice("temperature_assumed", f"{taken}; {_ASK} to settle it")


class _Judge:
    """Picks a curve's temperature, knowing the bare numbers that each source has in the file."""

    def __init__(self, bare: dict[int, set[float]], told: Unit | None) -> None:
        self.bare, self.told = bare, told

    def choose(self, sources: Sources) -> tuple[Temperature | None, list[Notice]]:
        hints: list[Notice] = []
        for rank, found in enumerate(sources):
            if not found or self._is_something_else(found[0], rank, sources):
                continue
            first, notices = found[0], []
            unit = first.unit or self.told or _confirmed_unit(first, sources)
            if unit is None and not first.doubt and (unit := unit_of_bare(self.bare[rank])):
                notices.append(assumed_unit(first.origin, unit))
            if unit is not None:
                with_units = [each._replace(unit=each.unit or unit) for each in found]
                return _checked(with_units), notices + _doubts(first)
            if first.declared:
                raise ask_unit(first.number, first.origin)
            message = f"if the {first.number:g} in {first.origin} is a temperature, {_ASK}"
            hints.append(Notice("temperature_unclear", message))
        return None, hints[:1]

    def with_likely_units(self, sources: Sources, given: Temperature) -> Sources:
        """Each bare number in the unit that brings it nearest to `given`, to see if they differ."""

        def nearest(found: Temperature) -> Temperature:
            units = [found.unit] if found.unit else [self.told] if self.told else [KELVIN, CELSIUS]
            readings = (found._replace(unit=unit) for unit in units)
            return min(readings, key=lambda each: abs(each.kelvin - given.kelvin))

        return [
            list(map(nearest, found))
            for rank, found in enumerate(sources)
            if found and not self._is_something_else(found[0], rank, sources)
        ]

    def _is_something_else(self, found: Temperature, rank: int, sources: Sources) -> bool:
        """Whether a number with nothing to mark it counts channels or devices, as in `I1`, `I2`."""
        if found.declared:
            return False
        numbers = self.bare[rank]
        if len(numbers) == 1 and any(each[0].declared for each in sources[rank:] if each):
            return True
        consecutive = len(numbers) > 1 and max(numbers) - min(numbers) == len(numbers) - 1
        return consecutive or max(map(abs, numbers)) < 15 or max(numbers) > 700


def _in_path(source: str) -> Sources:
    path = PurePath(source)
    stem = path.name if path.suffix[1:2].isdigit() else path.stem
    folder = path.parent.name if TEMPERATURE.fullmatch(path.parent.name) else ""
    lone = [word for word in re.split(r"[\s_-]", stem) if word.isascii() and word.isdecimal()]
    return [
        temperatures_in_name(stem, "the file's name"),
        temperatures_in_name(folder, "the folder's name"),
        [Temperature(float(lone[0]), None, "the file's name", False, _MAY_COUNT)]
        if len(lone) == 1
        else [],
    ]


def _settled(
    draft: Draft, curve: Curve, sources: Sources, given: Temperature | None, judge: _Judge
) -> Curve:
    if not sources and not given:  # a run file's curve
        return curve
    if curve.temperature:
        sources = [[Temperature(curve.temperature, KELVIN, "the run file")]]
    chosen, notices = (given, []) if given else judge.choose(sources)
    sources = judge.with_likely_units(sources, given) if given else sources
    words = "not stated; give --temperature"
    if chosen:
        words = f"{chosen.kelvin:.6g} K, from {chosen.origin}"
        words += "" if chosen.unit == KELVIN else f" ({chosen.words})"
        notices += _conflicts(chosen, sources)
    if draft.unclear_temperature and not given:
        message = f"'{draft.unclear_temperature}' in the header is no temperature"
        notices.append(Notice("temperature_unclear", f"{message}; give --temperature"))
    return replace(
        curve,
        temperature=chosen.kelvin if chosen else None,
        # Anywhere within a range, with equal chance.
        temperature_stderr=chosen.drift / 12**0.5
        if chosen and chosen.drift
        else curve.temperature_stderr,
        understood=curve.understood | {"temperature": words},
        warnings=(*curve.warnings, *notices),
    )


def _checked(found: list[Temperature]) -> Temperature:
    first = found[0]
    if not _agree(found):
        listed = " and ".join(dict.fromkeys(each.words for each in found[:4]))
        raise InputError(f"{first.origin} has several temperatures, {listed}; give --temperature")
    if not 0 < first.kelvin < _HOTTEST:
        raise InputError(f"{first.words} in {first.origin} is not credible; give --temperature")
    return first


def _agree(found: list[Temperature]) -> bool:
    return all(abs(each.kelvin - found[0].kelvin) <= _AGREE for each in found)


def _firm(sources: Sources) -> list[Temperature]:
    """From each source that states one temperature, with its unit."""
    return [found[0] for found in sources if found and _agree(found)]


def _confirmed_unit(bare: Temperature, sources: Sources) -> Unit | None:
    """The unit in which a bare number agrees with a temperature that is stated elsewhere."""
    for unit in (KELVIN, CELSIUS):
        if any(_agree([bare._replace(unit=unit), other]) for other in _firm(sources)):
            return unit
    return None


def _doubts(found: Temperature) -> list[Notice]:
    message = f"{found.words} was read from {found.origin}, but {found.doubt}"
    return [Notice("temperature_assumed", f"{message}; if wrong, give --temperature")] * bool(
        found.doubt
    )


def _conflicts(chosen: Temperature, sources: Sources) -> list[Notice]:
    for other in _firm(sources):
        if not other.doubt and not _agree([chosen, other]):
            used = f"{chosen.words} from {chosen.origin} was used"
            return [
                Notice("temperature_conflict", f"{used}, but {other.origin} says {other.words}")
            ]
    return []
