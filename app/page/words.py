"""Values and warnings as the page shows them."""

from collections.abc import Iterable, Mapping
from typing import Any

from ...analysis import Curve, Notice, Parameter
from ..wording import budget_parts, kind_name, sentence, temperature_text, term, value_text


def values_json(parameters: Mapping[str, Parameter]) -> list[dict[str, Any]]:
    return [
        {
            "key": key,
            **term(key, parameter.unit)._asdict(),
            "text": value_text(parameter),
            "budget": [[sentence(source), size] for source, size in budget_parts(parameter)],
        }
        for key, parameter in parameters.items()
    ]


def curve_in_brief(curve: Curve) -> str:
    where = f" at {temperature_text(curve.temperature)}" if curve.temperature else ""
    return kind_name(curve.kind) + where


def notices_json(notices: Iterable[Notice]) -> list[dict[str, str]]:
    return [{"code": code, "text": sentence(message)} for code, message in notices]
