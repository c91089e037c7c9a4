"""A PyMeasure instrument's properties and methods, as a bench file names them.

A dotted name is a member, such as `output_1.setpoint`. Any other text is a command, sent as it is.
A name cannot leave PyMeasure's instruments, so a bench file chooses no code of its own.
"""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from types import SimpleNamespace
from typing import Annotated, Any

from pydantic import BeforeValidator
from pymeasure.adapters import FakeAdapter
from pymeasure.instruments import Instrument

from ....common.errors import InputError, suggestion

PACKAGE = "pymeasure.instruments"
_NAME = re.compile(r"[A-Za-z]\w*(\.[A-Za-z]\w*)*", re.ASCII)

Value = bool | int | float | str


def _value(given: Any) -> Value:
    if not isinstance(given, bool | int | float | str):
        raise InputError("should be one value, such as 0, false or 'off'")
    for number in (int, float) if isinstance(given, str) else ():
        with suppress(ValueError):
            return number(given)
    return given


def _actions(given: Any) -> list[tuple[str, Value | None]]:
    """`name`, `{name: value}`, or a list of either."""
    found: list[tuple[str, Value | None]] = []
    for item in given if isinstance(given, list) else [given]:
        if isinstance(item, dict):
            found += [(name, _value(value)) for name, value in item.items()]
        elif isinstance(item, str):
            found.append((item, None))
        else:
            raise InputError("should be a method, {property: value}, or a list of those")
    return found


Actions = Annotated[tuple[tuple[str, Any], ...], BeforeValidator(_actions)]
Answers = dict[str, Annotated[Any, BeforeValidator(_value)]]


def instrument_class(name: str) -> type[Instrument]:
    """`keithley.Keithley2450`, with or without the package's name before it."""
    maker, _, model = name.removeprefix(f"{PACKAGE}.").rpartition(".")
    if not (maker and _NAME.fullmatch(name)):
        raise InputError(f"'{name}' should be a maker and a class, like keithley.Keithley2450")
    try:
        module = import_module(f"{PACKAGE}.{maker}")
    except ImportError as error:
        raise InputError(f"PyMeasure cannot load '{maker}': {error}") from None
    known = [
        n for n, x in vars(module).items() if isinstance(x, type) and issubclass(x, Instrument)
    ]
    if model not in known:
        raise InputError(f"PyMeasure has no {maker}.{model}; {suggestion(model, known)}")
    return getattr(module, model)


def built(kind: type[Instrument], adapter: Any) -> Instrument:
    # Some classes reach past their adapter to clear it, which `identify` has done already.
    adapter.connection = SimpleNamespace(clear=lambda: None, close=lambda: None)
    with warnings.catch_warnings():  # that it may not know SCPI, which is nothing to us
        warnings.simplefilter("ignore", FutureWarning)
        return kind(adapter)  # pyright: ignore[reportCallIssue]


def is_command(name: str) -> bool:
    return not _NAME.fullmatch(name)


def write(box: Instrument, name: str, value: Value | None = None) -> None:
    """Sets a property, calls a method, or sends a command with `value` in place of its `{}`."""
    if is_command(name):
        box.write(name.replace("{}", f"{value:.9g}" if isinstance(value, float) else str(value)))
        return
    owner, last, member = _find(box, name)
    if isinstance(member, property):
        setattr(owner, last, value)
    else:
        getattr(owner, last)(*([] if value is None else [value]))


def read(box: Instrument, name: str) -> Any:
    if is_command(name):
        values = box.values(name)
        return values[0] if len(values) == 1 else values
    owner, last, member = _find(box, name)
    return getattr(owner, last) if isinstance(member, property) else getattr(owner, last)()


def agrees(found: Any, wanted: Value) -> bool:
    if isinstance(wanted, str):
        return str(found).strip().lower() == wanted.lower()
    return not isinstance(found, str) and found == wanted


class Rehearsal(FakeAdapter):
    """Tries names on a class with no instrument behind it, and sees what they would send."""

    def __init__(self, kind: type[Instrument]) -> None:
        super().__init__()
        self._heard: list[str] = []
        try:
            self._box = built(kind, self)
        except Exception as error:  # its constructor wants more than an adapter, or real answers
            raise InputError(
                f"{kind.__name__} cannot be made from an address alone ({error!r}); "
                "write a driver for it in Python"
            ) from None

    def is_readable(self, name: str) -> bool:
        """Whether reading it asks the instrument, and not only Python's memory."""
        self.require(name)
        return "read" in self._trying(read, name)

    def is_readable_property(self, name: str) -> bool:
        is_property = not is_command(name) and isinstance(_find(self._box, name)[2], property)
        return is_property and self.is_readable(name)

    def require(self, name: str) -> None:
        if not is_command(name):
            _find(self._box, name)

    def faults_of(self, name: str, value: Value | None) -> Iterator[str]:
        """Why this could not be written."""
        self.require(name)
        errors: list[Exception] = []
        if not self._trying(write, name, value, errors=errors):
            yield f"'{name}' sends nothing to the instrument" + "".join(f" ({e})" for e in errors)

    def _trying(self, *call: Any, errors: list[Exception] | None = None) -> list[str]:
        self._heard = []
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                call[0](self._box, *call[1:])
            except Exception as error:  # the answers make no sense, so anything may follow
                (errors if errors is not None else []).append(error)
        return self._heard

    def _write(self, command: str, **kwargs: Any) -> None:
        self._note("write")

    def _read(self, **kwargs: Any) -> str:
        self._note("read")
        return "0"

    def _note(self, what: str) -> None:
        self._heard.append(what)
        if len(self._heard) > 50:
            raise TimeoutError("it waits for the instrument")


def _find(box: Instrument, name: str) -> tuple[Any, str, Any]:
    """The channel or instrument that has the member, the member's own name, and its definition."""
    owner: Any = box
    *path, last = name.split(".")
    for part in path:
        channels: Mapping[str, Any] = {
            key: value for key, value in vars(owner).items() if _is_pymeasures(type(value))
        }
        if part not in channels or part == "parent":
            raise InputError(f"'{name}': it has no channel '{part}'; {suggestion(part, channels)}")
        owner = channels[part]
    members = {key: getattr(type(owner), key) for key in dir(type(owner)) if key[0] != "_"}
    usable = [key for key, x in members.items() if isinstance(x, property) or _is_pymeasures(x)]
    if last not in usable:
        raise InputError(f"{type(owner).__name__} has no '{last}'; {suggestion(last, usable)}")
    return owner, last, members[last]


def _is_pymeasures(thing: Any) -> bool:
    return callable(thing) and getattr(thing, "__module__", "").startswith(PACKAGE)
