"""YAML files that users write, read within limits and checked with errors that name the line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from . import slips
from .errors import InputError, suggestion
from .quantities import DIMENSIONS, parse_quantity
from .text import marked_encoding
from .yaml_values import build

MAX_BYTES = 1_000_000
MAX_MAGNITUDE = 1e100  # and its inverse; sums and products of such numbers stay finite
MAX_PROBLEMS_SHOWN = 12

_OTHER_SCRIPT = re.compile(r"[^\x00-\x7f\xa0]{3}|\ufffd")  # as it looks when read as Western

Location = Sequence[str | int]
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Quantity:
    """Marks a field that is written with a unit, and says so in the model's JSON schema."""

    dimension: str

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        parse = BeforeValidator(lambda text: parse_quantity(text, self.dimension))
        return parse.__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, _schema: Any, _handler: Any) -> dict[str, Any]:
        unit, example, *_ = DIMENSIONS[self.dimension]
        return {"type": "string", "dimension": self.dimension, "unit": unit, "examples": [example]}


def quantity(dimension: str) -> Quantity:
    return Quantity(dimension)


Volts = Annotated[float, quantity("voltage")]
Amperes = Annotated[float, quantity("current")]
Watts = Annotated[float, quantity("power")]
Ohms = Annotated[float, quantity("resistance")]
Farads = Annotated[float, quantity("capacitance")]
Hertz = Annotated[float, quantity("frequency")]
ElectronVolts = Annotated[float, quantity("energy")]
Seconds = Annotated[float, quantity("time")]
Kelvin = Annotated[float, quantity("temperature")]
KelvinDifference = Annotated[float, quantity("temperature difference")]
KelvinPerSecond = Annotated[float, quantity("temperature rate")]
Centimetres = Annotated[float, quantity("length")]
SquareCentimetres = Annotated[float, quantity("area")]
PerCubicCentimetre = Annotated[float, quantity("density")]


class Section(BaseModel):
    """A mapping in a user's file. An unknown key is refused, with the nearest right one."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config.get("extra") == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    details = {"key": key, "advice": suggestion(str(key), known)}
                    raise PydanticCustomError(
                        "unknown_key", "unknown key '{key}'; {advice}", details
                    )
        return given

    @field_validator("*")
    @classmethod
    def _refuse_absurd_numbers(cls, value: Any) -> Any:
        if isinstance(value, int | float) and value:
            if abs(value) > MAX_MAGNITUDE:
                raise InputError("the number is too large")
            if abs(value) < 1 / MAX_MAGNITUDE:
                raise InputError("the number is too small")
        return value


@dataclass(frozen=True)
class Document:
    """A parsed YAML text that remembers where each value stood."""

    name: str
    text: str
    data: Any
    lines: dict[tuple[str | int, ...], int]
    notes: tuple[str, ...] = ()  # on what is valid, but may not be what was meant

    @classmethod
    def read(cls, path: str | Path) -> "Document":
        return cls.parse(read_text(path), str(path))

    @classmethod
    def parse(cls, text: str, name: str) -> "Document":
        if len(text) > MAX_BYTES:
            raise _too_large(name)
        text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ")
        data, builder = build(text, name)
        if data is None:
            raise InputError(f"{name}: the file is empty")
        return cls(name, text, data, builder.lines, tuple(builder.notes))

    def line(self, location: Location) -> int:
        """The line of the value at `location`, or of the nearest one that encloses it."""
        found: tuple[str | int, ...] = ()
        for part in location:  # parts that are not in the file are pydantic's union tags
            if (*found, part) in self.lines:
                found = (*found, part)
        return self.lines.get(found, 1)

    def problem(self, location: Location, cause: str) -> str:
        return f"{self.name}, line {self.line(location)}: {cause}"

    def validate(self, model: type[Model]) -> Model:
        try:
            return model.model_validate(self.data)
        except ValidationError as error:
            raise refusal([self._explain(details) for details in error.errors()]) from None

    def _explain(self, details: ErrorDetails) -> str:
        location = details["loc"]
        key = next((part for part in reversed(location) if isinstance(part, str)), None)
        cause = details["msg"].removeprefix("Value error, ").removeprefix("Input ")
        match details["type"]:
            case "unknown_key":
                return self.problem((*location, details.get("ctx", {})["key"]), cause)
            case "missing" if isinstance(location[-1], str):
                return self.problem(location, f"'{key}' is missing")
            case "model_type" | "dict_type" | "model_attributes_type":
                cause = "should be keys with values, written 'key: value'"
            case "list_type" | "tuple_type":
                cause = "should be a list"
            case "too_short" if not details["input"]:
                cause = "is empty"
        if isinstance(given := details["input"], str):
            cause = slips.in_value(given) or cause
        return self.problem(location, f"{key}: {cause}" if key else cause)


def read_text(path: str | Path) -> str:
    """A YAML file's text, as any editor may have saved it."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise _too_large(str(path))
    try:
        return data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")  # how Windows editors save µ, ° and ü
    if run := _OTHER_SCRIPT.search(text):
        line = text.count("\n", 0, run.start()) + 1
        raise InputError(f"{path}, line {line}: the encoding is unknown; save the file as UTF-8")
    return text


def refusal(problems: Sequence[str]) -> InputError:
    """One error that lists the problems, a line each."""
    distinct = list(dict.fromkeys(problems))
    shown = distinct[:MAX_PROBLEMS_SHOWN]
    if len(distinct) > len(shown):
        shown.append(f"and {len(distinct) - len(shown)} more")
    return InputError("\n".join(shown))


def _too_large(name: str) -> InputError:
    return InputError(f"{name}: larger than the {MAX_BYTES:,} bytes that a YAML file may have")
