"""The curves in a run file."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.conditions import Condition
from ..common.errors import InputError
from ..common.quantities import format_duration, format_quantity
from ..runfile.record import FINISHED_OUTCOMES, Header, Run, Sweep
from .accuracy import accuracy_of
from .curve import Column, Curve, Device, Notice

_FORMAT = "diodelab run file"
_KNOWN_KINDS = ("iv", "cv", "hold")
_CURVE_FIELDS = ("voltage", "current", "capacitance", "conductance", "frequency")
_ABOUT = ("chip", "operator", "notes")
_SENSOR_TO_SAMPLE = 1e-4  # share of T; a settled sample is taken to follow its sensor no better


def read_run(path: str | os.PathLike[str]) -> list[Curve]:
    """One attempt at each step, so that a resumed run counts no point twice."""
    from ..runfile.reader import load_run

    run, source = load_run(path), os.fspath(path)
    conditions, warnings = _conditions_of(run), tuple(_warnings_of(run))
    attempts: defaultdict[int, list[Sweep]] = defaultdict(list)
    for sweep in run.sweeps:
        attempts[sweep.step].append(sweep)
    curves = [
        replace(
            curve,
            conditions=conditions | curve.conditions,
            warnings=warnings + curve.warnings,
            understood=curve.understood | _earlier_attempts(attempts[sweep.step], sweep),
        )
        for sweep in run.counted_sweeps()
        for curve in curves_of(sweep, run.header, source)
    ]
    if not curves:
        raise InputError("this run holds no points" + " yet" * (run.outcome == "running"))
    return curves


def is_from_a_run(curve: Curve) -> bool:
    return curve.understood.get("format") == _FORMAT


def curves_of(sweep: Sweep, header: Header, source: str) -> list[Curve]:
    """A bias sweep at several frequencies gives a curve for each."""
    return [_curve(line, header, source) for line in sweep.lines()]


def _arrays(sweep: Sweep) -> dict[str, Any]:
    """The sweep's columns as the fields of a curve."""
    columns = dict(sweep.columns)
    arrays: dict[str, Any] = {"status": columns.pop("status")}
    if sweep.kind not in _KNOWN_KINDS:
        arrays["voltage"] = columns.get("voltage", np.full(len(sweep), np.nan))
        arrays["recorded_as"] = sweep.kind, sweep.axis, sweep.signal
        left_out = {"temperature"} - {sweep.axis, sweep.signal}
    else:
        arrays |= {name: columns.pop(name) for name in _CURVE_FIELDS if name in columns}
        if "frequency" in arrays and sweep.axis != "frequency":
            arrays["frequency"] = float(arrays["frequency"][0])
        if sweep.kind == "hold":
            arrays["time"] = columns.pop("elapsed")
        if sweep.source == "voltage":
            arrays["compliance"] = sweep.settings.get("compliance")
        left_out = {"temperature", "time", "level"}
    others = {
        name: Column(sweep.units[name], x) for name, x in columns.items() if name not in left_out
    }
    return arrays | {"columns": others}


def _curve(sweep: Sweep, header: Header, source: str) -> Curve:
    arrays, facts = _arrays(sweep), sweep.device or header.sample
    kelvin, stderr, origin = _temperature(sweep.columns["temperature"], facts)
    volts = arrays["voltage"]
    highest = float(np.abs(volts[np.isfinite(volts)]).max(initial=0))
    return Curve(
        **arrays,
        temperature=kelvin,
        temperature_stderr=stderr,
        accuracy=accuracy_of(
            header.bench,
            "cv" if "capacitance" in arrays else "iv",
            sweep.source == "voltage",
            highest,
        ),
        device=_device(facts, source),
        source=source,
        label=_label(sweep.label, arrays.get("frequency")),
        simulated=header.simulated,
        understood={"format": _FORMAT, "temperature": origin},
        conditions=dict(_settings_in_words(sweep))
        | {key: facts[key] for key in _ABOUT if facts.get(key)},
        variables={name: Condition(**each) for name, each in sweep.conditions.items()},
        warnings=tuple(_sweep_warnings(sweep)),
    )


def _label(label: str, frequency: Any) -> str:
    """A step's label may list all its frequencies; each curve keeps only its own."""
    if not isinstance(frequency, float):
        return label
    return re.sub(r"[\d.]+ \w?Hz(?:, [\d.]+ \w?Hz)+", format_quantity(frequency, "Hz"), label)


def _temperature(readings: np.ndarray, facts: dict[str, Any]) -> tuple[float | None, float, str]:
    """The value, its standard error, and its origin in words."""
    if len(known := readings[np.isfinite(readings)]):
        mean = float(known.mean())
        in_tenths = np.allclose(known, known.round(1), rtol=0, atol=1e-6)
        rounding = 0.1 / math.sqrt(12) if in_tenths else 0.0
        stderr = math.hypot(float(known.std()), rounding, _SENSOR_TO_SAMPLE * mean)
        return mean, stderr, "the mean of the readings during the sweep"
    if stated := facts.get("temperature"):
        return stated, 0.0, f"{stated:g} K, as stated for the sample; not measured"
    return None, 0.0, "neither measured nor stated"


def _device(facts: dict[str, Any], source: str) -> Device:
    given: dict[str, Any] = {item.name: facts.get(item.name) for item in fields(Device)}
    # Without a name, each sweep's label would pass for a device of its own.
    given["name"] = given["name"] or Path(source).stem or "sample"
    return Device(**given)


def _settings_in_words(sweep: Sweep) -> Iterator[tuple[str, str]]:
    limit_unit = "A" if sweep.source == "voltage" else "V"
    with_units = {"compliance": limit_unit, "level": "V", "delay": "s"}
    for key, unit in with_units.items():
        if isinstance(value := sweep.settings.get(key), float | int) and value:
            yield "signal level" if key == "level" else key, format_quantity(value, unit)
    for key in ("nplc", "integration", "averages"):
        if (value := sweep.settings.get(key)) is not None:
            yield key.replace("nplc", "NPLC"), value if isinstance(value, str) else f"{value:g}"


def _sweep_warnings(sweep: Sweep) -> Iterator[Notice]:
    if sweep.outcome not in FINISHED_OUTCOMES:
        state = "has not ended" if sweep.outcome == "running" else "was cut short"
        yield Notice("incomplete_sweep", f"this sweep {state}; its {len(sweep)} points were used")
    yield from (Notice(code, message) for code, message in sweep.flags.items())


def _earlier_attempts(attempts: list[Sweep], counted: Sweep) -> dict[str, str]:
    if counted.continues:  # they are its first parts
        return {}
    others = [s for s in attempts if s is not counted and len(s)]
    words = ", ".join(f"sweep {s.number} ({s.outcome}, {len(s)} points)" for s in others)
    return {"other attempts, left out": words} if others else {}


def _conditions_of(run: Run) -> dict[str, str]:
    starts = [event["date"] for event in run.events if event["event"] == "run_started"]
    return {
        "run": run.header.name,
        "date": ", resumed ".join(date[:16].replace("T", " ") for date in starts),
        "duration": format_duration(run.duration),
        "outcome": run.outcome,
        "software": f"diodelab {run.version}",
        **{f"instrument {name}": identity for name, identity in run.instruments.items()},
    }


def _warnings_of(run: Run) -> Iterator[Notice]:
    if run.journal_missing:
        yield Notice(
            "journal_missing",
            "this run never ended, and its .journal file is not beside it: "
            "the last points measured may be missing",
        )
