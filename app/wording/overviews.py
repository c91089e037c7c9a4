"""A comparison of devices, or a trend, as a title, tables and notes that any renderer can show.

They are made from the result as JSON, which is how a run announces it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from ...common.conditions import Condition
from .errors import ONE_BENCH, on_one_bench
from .numbers import temperature_text, value_text
from .terms import parameter_symbol
from .text import sentence
from .titles import condition_text, conditions_text

if TYPE_CHECKING:
    from ...analysis import Parameter

Json = Mapping[str, Any]
Rows = dict[str, dict[str, "Parameter"]]

_MOST_LISTED = 20  # failures and outliers
_OVER_DEVICES = {
    "barrier_vs_ideality": "The line of barrier against ideality gives, at n = 1",
    "scaling": "Current against size",
}


class ValueTable(NamedTuple):
    caption: str
    corner: str  # the heading of the rows' names
    rows: Rows


class Overview(NamedTuple):
    title: str
    tables: list[ValueTable]
    notes: list[str]


def overview(result: Json) -> Overview:
    """Of an item of `comparisons` or of `trends`."""
    tables, notes = _trend(result) if "condition" in result else _comparison(result)
    return Overview(overview_title(result), [table for table in tables if table.rows], notes)


def overview_title(result: Json) -> str:
    """`Devices at 300 K, dose 5 kGy` or `D1 against anneal at 300 K`."""
    title = "Devices"
    if "condition" in result:
        group = result["group"]
        title = result["device"] or ("All devices" if group == "all" else f"Group {group}")
        title += f", {result['of']}," * (result["of"] != "sweeps")
        title += f" against {result['condition'].replace('_', ' ')}"
    if kelvin := result["temperature"]:
        title += f" at {temperature_text(kelvin)}"
    fixed = {name: Condition(**stated) for name, stated in result["conditions"].items()}
    return ", ".join(filter(None, [title, conditions_text(fixed)]))


def _parameters(values: Json) -> dict[str, Parameter]:
    from ...analysis import Parameter

    return {key: Parameter.from_json(item) for key, item in values.items() if item}


def _comparison(result: Json) -> tuple[list[ValueTable], list[str]]:
    states = dict.fromkeys(result["outliers"], "outlier")
    states |= {name: why["code"].replace("_", " ") for name, why in result["failures"].items()}
    devices = {
        f"{name} ({states[name]})" if name in states else name: on_one_bench(_parameters(values))
        for name, values in result["devices"].items()
    }
    summary: Rows = {}
    for group in result["medians"]:  # unrelated devices have none
        for kind, centres, width, spreads in (
            ("mean", result["groups"], "spread", result["spreads"]),
            ("median", result["medians"], "robust spread", result["robust_spreads"]),
        ):
            summary[f"{group}: {kind}"] = _parameters(centres[group])
            summary[f"{group}: {width}"] = _parameters(
                {
                    key: {"value": float(f"{spread:.2g}"), "unit": centres[group][key]["unit"]}
                    for key, spread in spreads[group].items()
                }
            )
    notes = [*_yield(result, states), *_over_devices(result["methods"])]
    if summary:
        notes.append(f"{ONE_BENCH} A spread is a standard deviation over the devices.")
    tables = [ValueTable("Each device", "Device", devices), ValueTable("Groups", "Group", summary)]
    return tables, notes


def _yield(result: Json, states: dict[str, str]) -> Iterator[str]:
    counts = result["yield"]
    if result["failures"] or result["medians"]:
        yield f"Yield: {counts['working']} of {counts['total']} ({100 * counts['fraction']:.0f} %)."
    reasons = {name: why["message"] for name, why in result["failures"].items()}
    reasons = list((result["outlier_reasons"] | reasons).items())
    for name, why in reasons[:_MOST_LISTED]:
        yield f"{why}." if why.startswith(f"{name} ") else f"{name}, {states[name]}: {why}."
    if len(reasons) > _MOST_LISTED:
        yield f"The exports list {len(reasons) - _MOST_LISTED} more failures and outliers."


def _over_devices(methods: Json) -> Iterator[str]:
    for name, title in _OVER_DEVICES.items():
        if parameters := methods.get(name, {}).get("parameters"):
            said = [f"{parameter_symbol(key)} = {value_text(v)}" for key, v in parameters.items()]
            details = methods[name].get("details", {})
            said += [f"{key.replace('_', ' ')}: {text}" for key, text in details.items()]
            yield f"{title}: {'; '.join(said)}."


def _trend(result: Json) -> tuple[list[ValueTable], list[str]]:
    stages = [condition_text(Condition(**stage)) for stage in result["stages"]]

    def rows(columns: Json) -> Rows:
        found = (
            _parameters({key: items[row] for key, items in columns.items()})
            for row in range(len(stages))
        )
        return {stage: values for stage, values in zip(stages, found, strict=True) if values}

    corner = sentence(result["condition"].replace("_", " "))
    tables = [
        ValueTable("Values", corner, rows(result["parameters"])),
        ValueTable(f"Change from {stages[0]}", corner, rows(result["changes"])),
    ]
    counts = " to ".join(map(str, dict.fromkeys((min(result["counts"]), max(result["counts"])))))
    means = f"Each value is the mean of {counts} devices, without failures and outliers."
    return tables, [means] * (counts != "1")
