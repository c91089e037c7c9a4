"""YAML text to plain values and their lines, within limits."""

import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml import events as yaml_events

from . import slips
from .errors import InputError

MAX_DEPTH = 40
MAX_VALUES = 100_000  # counted with every alias expanded

_CUT = re.compile(r" +(#\d.*)")  # as in "Wafer #3"
_HARMLESS_TABS = re.compile(r"(?m)^([ \t]*+)(?=[^\s#])|\t")  # all but those that indent


def build(text: str, name: str) -> tuple[Any, "Builder"]:
    """The values, and the builder that knows their lines."""
    builder, parser = Builder(name, text), YAML(typ="safe", pure=True)
    try:
        return builder.document(iter(parser.parse(text))), builder
    except InputError:
        raise
    except YAMLError as error:
        spaced = _HARMLESS_TABS.sub(lambda found: " " if found[1] is None else found[1], text)
        if spaced != text:
            return build(spaced, name)
        raise InputError(slips.in_syntax(name, text, error)) from None
    except (AssertionError, ValueError, OverflowError):  # the parser's, on these two
        line = re.search(r"(?m)^%|\\U", text)
        number = text.count("\n", 0, line.start() if line else 0) + 1
        cause = "an unknown version of YAML, or an escape that is no character"
        raise InputError(f"{name}, line {number}: not valid YAML: {cause}") from None


class Builder:
    """Builds plain values from the parser's events, and stops as soon as a limit is passed.

    Scalars stay text, apart from true, false and null: the schema knows which are numbers, so a
    sample named `007` or `1e3` keeps its name.
    """

    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, text
        self.notes: list[str] = []
        self.lines: dict[tuple[str | int, ...], int] = {}
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, its size and its height
        self.count = 0
        self.deepest = 0

    def document(self, events: Iterator[Any]) -> Any:
        found = None
        for event in events:
            if isinstance(event, yaml_events.NodeEvent):
                value = self._value(event, events, ())
                if found is not None and value is not None:
                    raise self._error(event, "a second YAML document; keep one to a file")
                found = value if found is None else found
        return found

    def _value(self, event: Any, events: Iterator[Any], at: tuple[str | int, ...]) -> Any:
        self.lines.setdefault(at, event.start_mark.line + 1)
        if isinstance(event, yaml_events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"the alias *{event.anchor} has no finished anchor")
            value, size, height = self.anchors[event.anchor]
            self._account(event, size, len(at) + height)
            return value
        counted, deepest_outside, self.deepest = self.count, self.deepest, 0
        self._account(event, 1, len(at))
        if isinstance(event, yaml_events.ScalarEvent):
            value = _scalar(event)
            self._note_cut_text(event)
        elif isinstance(event, yaml_events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(events), yaml_events.SequenceEndEvent):
                value.append(self._value(item, events, (*at, len(value))))
        else:
            value = self._mapping(events, at)
        if event.anchor:
            self.anchors[event.anchor] = (value, self.count - counted, self.deepest - len(at))
        self.deepest = max(self.deepest, deepest_outside)
        return value

    def _mapping(self, events: Iterator[Any], at: tuple[str | int, ...]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(key := next(events), yaml_events.MappingEndEvent):
            if not isinstance(key, yaml_events.ScalarEvent):
                raise self._error(key, "a key should be a plain word")
            if key.value in mapping:
                raise self._error(key, f"'{key.value}' is given twice")
            self.lines[(*at, key.value)] = key.start_mark.line + 1
            mapping[key.value] = self._value(next(events), events, (*at, key.value))
            if mapping[key.value] is None and (cause := slips.in_stray_key(self.text, key)):
                raise self._error(key, cause)
        merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return merged | mapping

    def _note_cut_text(self, event: Any) -> None:
        if event.value and not event.style and (cut := _CUT.match(self.text, event.end_mark.index)):
            note = (
                f"'{cut[1]}' is read as a comment, which leaves '{event.value}'. "
                f'To keep it, write "{event.value}{cut[0]}" in quotes.'
            )
            self.notes.append(str(self._error(event, note)))

    def _account(self, event: Any, values: int, depth: int) -> None:
        self.count += values
        self.deepest = max(self.deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested more than {MAX_DEPTH} deep")
        if self.count > MAX_VALUES:
            raise self._error(event, f"more than {MAX_VALUES:,} values, counting aliases")

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.name}, line {event.start_mark.line + 1}: {cause}")


def _scalar(event: Any) -> Any:
    words = {"": None, "~": None, "null": None, "true": True, "false": False}
    return event.value if event.style else words.get(event.value.lower(), event.value)
