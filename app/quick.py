"""One sweep or a probe without a protocol file, for the command line and the page alike."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..acquisition import Bench, Protocol, check, parse_protocol
from ..acquisition.protocol.grid import source_named
from ..acquisition.protocol.setup import Setup
from ..common.errors import InputError
from ..common.files import replace_whole
from ..common.home import home_folder
from ..common.quantities import parse_quantity

POINTS = 101
FREQUENCY = "1 MHz"
PROBE_CURRENT, PROBE_VOLTAGE = "1 mA", "2 V"
MARGIN = 0.1  # V beyond the sweep's ends, for a meter's offset and the C-V signal

_NAME = "the sweep"
_PLACE = re.compile(rf"^{_NAME}, line \d+: ", re.MULTILINE)


@dataclass(frozen=True)
class QuickSweep:
    """Each quantity is a text with its unit."""

    kind: str
    start: str
    stop: str
    limit: str
    voltage_limit: str | None = None  # needed where the levels are currents
    settings: Mapping[str, object] = field(default_factory=dict)  # further keys of the step
    sample: Mapping[str, str | None] = field(default_factory=dict)

    def protocol(self) -> Protocol:
        """What is run and stored, so the sweep can be resumed and repeated like any other."""
        if self.kind not in ("iv", "cv"):
            raise InputError(f"a sweep is iv or cv, not '{self.kind}'")
        step = {"from": self.start, "to": self.stop} | _given(self.settings)
        if "step" not in step:
            step.setdefault("points", POINTS)
        if self.kind == "cv":
            step.setdefault("frequency", FREQUENCY)
        elif self._sources_current:
            step["compliance"] = self.voltage_limit
        keys = {
            "name": f"{self.kind[0].upper()}-V sweep",
            "sample": _given(self.sample),
            "limits": {"current": self.limit, "voltage": self._voltage_limits()},
            "steps": [{self.kind: step}],
        }
        # JSON is YAML, and keeps the user's text as text.
        lines = (f"{key}: {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
        with _without_lines():
            return parse_protocol("".join(lines), _NAME)

    @property
    def _sources_current(self) -> bool:
        return source_named([self.start, self.stop]) == "current"

    def _voltage_limits(self) -> str | list[str]:
        if self.voltage_limit:
            return self.voltage_limit
        if self._sources_current:
            raise InputError("a sweep of current needs a voltage limit too")
        ends = [0.0, *(parse_quantity(end, "voltage") for end in (self.start, self.stop))]
        return [f"{min(ends) - MARGIN:.12g} V", f"{max(ends) + MARGIN:.12g} V"]


def refuse_problems(protocol: Protocol, bench: Bench) -> None:
    with _without_lines():
        check(protocol, bench)


def probing_setup(current: str = PROBE_CURRENT, voltage: str = PROBE_VOLTAGE) -> Setup:
    """A look uses at most half of `current`, and goes no further than it takes to see a diode."""
    keys = {"limits": {"current": current, "voltage": voltage}, "contact_check": True}
    with _without_lines():
        return parse_protocol(json.dumps(keys | {"steps": [{"wait": "0 s"}]}), _NAME).content


def remember_bench(file: Path) -> None:
    """A convenience, so a home folder that cannot be written to is no error."""
    with suppress(OSError, RuntimeError):
        home_folder().mkdir(parents=True, exist_ok=True)
        replace_whole(home_folder() / "last-bench", str(file.resolve()).encode("utf-8", "replace"))


def last_bench() -> Path | None:
    with suppress(OSError, RuntimeError, ValueError):
        return Path((home_folder() / "last-bench").read_text(encoding="utf-8"))
    return None


def _given(keys: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value is not None and value is not False}


@contextmanager
def _without_lines() -> Iterator[None]:
    """Nobody wrote this protocol, so its lines mean nothing to the user."""
    try:
        yield
    except InputError as error:
        raise InputError(_PLACE.sub("", str(error))) from None
