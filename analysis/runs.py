"""The curves in a run file."""

import math
import os
from collections.abc import Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.errors import InputError
from ..common.quantities import format_duration, format_quantity
from ..runfile.record import FINISHED_OUTCOMES, Header, Run, Sweep
from .accuracy import accuracy_of
from .curve import Curve, Device, Notice

_FORMAT = "diodelab run file"
_SENSOR_TO_SAMPLE = 1e-4  # share of T; a settled sample is taken to follow its sensor no better


def read_run(path: str | os.PathLike[str]) -> list[Curve]:
    """One attempt at each step, so that a resumed run counts no point twice."""
    from ..runfile.reader import load_run

    run, source = load_run(path), os.fspath(path)
    conditions, warnings = _conditions_of(run), tuple(_warnings_of(run))
    curves = [
        replace(
            curve,
            conditions=conditions | curve.conditions,
            warnings=warnings + curve.warnings,
            understood=curve.understood | _earlier_attempts(run, sweep),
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
    columns = sweep.columns
    if sweep.kind == "iv":
        limit = sweep.settings.get("compliance") if sweep.source == "voltage" else None
        return [_curve(sweep, header, source, slice(None), ["current"], compliance=limit)]
    measured, frequencies = ["capacitance", "conductance"], columns["frequency"]
    distinct = list(dict.fromkeys(frequencies[np.isfinite(frequencies)].tolist()))
    if len(distinct) > 1 and np.ptp(columns["level"]) == 0:
        return [_curve(sweep, header, source, slice(None), [*measured, "frequency"])]
    return [
        _curve(sweep, header, source, frequencies == hertz, measured, frequency=hertz)
        for hertz in distinct
    ]


def _curve(
    sweep: Sweep, header: Header, source: str, rows: Any, measured: list[str], **more: Any
) -> Curve:
    arrays: dict[str, Any] = {
        name: sweep.columns[name][rows] for name in ("voltage", "status", *measured)
    }
    kelvin, stderr, origin = _temperature(sweep.columns["temperature"][rows], header)
    volts = arrays["voltage"]
    highest = float(np.abs(volts[np.isfinite(volts)]).max(initial=0))
    return Curve(
        **arrays,
        **more,
        temperature=kelvin,
        temperature_stderr=stderr,
        accuracy=accuracy_of(header.bench, sweep.kind, sweep.source == "voltage", highest),
        device=_device(header, source),
        source=source,
        label=sweep.label,
        simulated=header.simulated,
        understood={"format": _FORMAT, "temperature": origin},
        conditions=dict(_settings_in_words(sweep)),
        warnings=tuple(_sweep_warnings(sweep)),
    )


def _temperature(readings: np.ndarray, header: Header) -> tuple[float | None, float, str]:
    """The value, its standard error, and its origin in words."""
    if len(known := readings[np.isfinite(readings)]):
        mean = float(known.mean())
        in_tenths = np.allclose(known, known.round(1), rtol=0, atol=1e-6)
        rounding = 0.1 / math.sqrt(12) if in_tenths else 0.0
        stderr = math.hypot(float(known.std()), rounding, _SENSOR_TO_SAMPLE * mean)
        return mean, stderr, "the mean of the readings during the sweep"
    if stated := header.sample.get("temperature"):
        return stated, 0.0, f"{stated:g} K, as stated for the sample; not measured"
    return None, 0.0, "neither measured nor stated"


def _device(header: Header, source: str) -> Device:
    given: dict[str, Any] = {item.name: header.sample.get(item.name) for item in fields(Device)}
    # Without a name, each sweep's label would pass for a device of its own.
    given["name"] = given["name"] or Path(source).stem or "sample"
    return Device(**given)


def _settings_in_words(sweep: Sweep) -> Iterator[tuple[str, str]]:
    limit_unit = "A" if sweep.source == "voltage" else "V"
    with_units = {"compliance": limit_unit, "level": "V", "delay": "s"}
    for key, unit in with_units.items():
        if value := sweep.settings.get(key):
            yield "signal level" if key == "level" else key, format_quantity(value, unit)
    for key in ("nplc", "integration", "averages"):
        if (value := sweep.settings.get(key)) is not None:
            yield key.replace("nplc", "NPLC"), value if isinstance(value, str) else f"{value:g}"


def _sweep_warnings(sweep: Sweep) -> Iterator[Notice]:
    if sweep.outcome not in FINISHED_OUTCOMES:
        state = "has not ended" if sweep.outcome == "running" else "was cut short"
        yield Notice("incomplete_sweep", f"this sweep {state}; its {len(sweep)} points were used")
    yield from (Notice(code, message) for code, message in sweep.flags.items())


def _earlier_attempts(run: Run, counted: Sweep) -> dict[str, str]:
    others = [s for s in run.sweeps if s.step == counted.step and s is not counted and len(s)]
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
