"""The words and digits that the terminal, the page, the report and the exports share."""

from .errors import budget_parts, budget_text, uncertainty_texts
from .numbers import (
    Rounded,
    number_text,
    power_of_ten,
    rescaled,
    rounded,
    rounded_alike,
    span_text,
    temperature_text,
    unit_text,
    value_text,
)
from .overviews import ValueTable, overview, overview_title
from .terms import Term, in_order, kind_name, mechanism_name, parameter_name, parameter_symbol, term
from .text import one_line, script_runs, sentence
from .titles import (
    curve_names,
    curve_title,
    file_name,
    file_names,
    says,
    series_title,
    verdict_texts,
    window_text,
)

__all__ = [
    "Rounded",
    "Term",
    "ValueTable",
    "budget_parts",
    "budget_text",
    "curve_names",
    "curve_title",
    "file_name",
    "file_names",
    "in_order",
    "kind_name",
    "mechanism_name",
    "number_text",
    "one_line",
    "overview",
    "overview_title",
    "parameter_name",
    "parameter_symbol",
    "power_of_ten",
    "rescaled",
    "rounded",
    "rounded_alike",
    "says",
    "script_runs",
    "sentence",
    "series_title",
    "span_text",
    "temperature_text",
    "term",
    "uncertainty_texts",
    "unit_text",
    "value_text",
    "verdict_texts",
    "window_text",
]
