"""The user's own variables during a run: who sets each, and what each sweep says of them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ...common.conditions import Condition
from ...common.operator import Request
from ...runfile.events import ConditionSet
from ...runfile.record import Run
from ..protocol.setup import Setup
from .station import Station

Setters = Mapping[str, Callable[[Condition], object]]


class Conditions:
    """Each is set by the user's function if there is one, else by a source, else by hand."""

    def __init__(self, station: Station, setup: Setup, earlier: Run | None) -> None:
        self.setters: Setters = {}
        self.of_device: defaultdict[str | None, dict[str, Condition]] = defaultdict(dict)
        self._station, self._setup = station, setup
        self._values: dict[str, Condition] = {}
        past = [e for e in earlier.events if e["event"] == ConditionSet.event] if earlier else []
        self._earlier = {event["name"]: Condition(event["value"], event["unit"]) for event in past}

    def on(self, device: str | None) -> dict[str, dict[str, Any]]:
        """All that hold for a device now, as its sweeps store them."""
        held = self._setup.device(device).conditions | self._values | self.of_device[device]
        return {name: condition._asdict() for name, condition in held.items()}

    def set(self, name: str, condition: Condition, again: bool = False) -> None:
        station, read_back = self._station, {}
        if setter := self.setters.get(name):
            with station.interrupts.during("immediate"):
                setter(condition)
        elif source := station.rack.conditions.get(name):
            station.allow(source.seconds(str(condition)))
            station.require_guardian()
            station.switched(source.instrument, True)
            read_back = dict(station.attempt(lambda: source.set(str(condition))))
        else:
            # Some, such as an anneal, must not be done twice.
            text = f"Make sure that {name} is still" if again else f"Set {name} to"
            details = {"name": name, **condition._asdict()}
            with self.sources_off():
                station.ask(Request("set_condition", f"{text} {condition}.", details))
        self._values[name] = condition
        station.emit(ConditionSet(station.now(), name, *condition, read_back))

    def restore(self, name: str) -> None:
        """Sets it as it was when the run was interrupted."""
        earlier = self._earlier.get(name)
        if name not in self._values and earlier and earlier.value is not None:
            self.set(name, earlier, again=True)

    def release(self, name: str) -> None:
        """Switches its source off. Without a source it stays as it is."""
        station = self._station
        if name in self.setters or not (source := station.rack.conditions.get(name)):
            self.restore(name)
        elif name in self._values or name in self._earlier:
            station.attempt(source.off)
            station.switched(source.instrument, False)
            self._values.pop(name, None)
            station.emit(ConditionSet(station.now(), name, None, ""))

    @contextmanager
    def sources_off(self) -> Iterator[None]:
        """While somebody's hands may be at the bench."""
        station = self._station
        live = [s for s in station.rack.conditions.values() if station.outputs.get(s.instrument)]
        for source in live:
            station.attempt(source.suspend)
            station.switched(source.instrument, False)
        yield
        for source in live:
            station.require_guardian()
            station.switched(source.instrument, True)
            station.attempt(source.confirm)
