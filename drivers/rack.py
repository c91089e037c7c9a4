"""A bench's instruments by name, and in their roles."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..common.errors import InputError, suggestion
from ..common.operator import Request
from .base import Driver, Part, Surroundings, in_role
from .entries import Entry, Wiring
from .errors import BenchError, refuse
from .link.visa import load_back_ends
from .notes import USES, notes_on
from .roles import CVRole, IVRole, SweepRole, Thermostat
from .roles.combined.assembly import SAMPLE_ROLES, sweepers
from .roles.condition import Condition
from .roles.sweep import Watch
from .roles.switch import Switch
from .roles.thermostat import WithThermometer
from .safe_state import SafeReport, switch_all_off

ROLE_NAMES = {"iv": "I-V", "cv": "C-V"}
FIXTURES = {
    "open": "Take the sample out, and leave the C-V leads open where it was.",
    "short": "Take the sample out, and short the C-V leads where it was.",
    "sample": "Put the sample back between the leads.",
}


class Rack:
    """Making one touches nothing until `open`.

    `iv`, `cv` and `thermostat` are the first of their role that sets no condition, or None.
    """

    def __init__(self, entries: Mapping[str, Entry], surroundings: Surroundings) -> None:
        self._surroundings = surroundings
        elsewhere = replace(
            surroundings, wiring=Wiring.model_construct(mains=surroundings.wiring.mains)
        )
        self.parts: dict[str, Part[Any]] = {
            name: entry.driver(name, entry, elsewhere if entry.sets else surroundings)
            for name, entry in entries.items()
        }
        for part in self.parts.values():
            part.attach(self.parts)
        self.drivers = [part for part in self.parts.values() if isinstance(part, Driver)]
        self.meanwhile: Callable[[], None] = lambda: None  # during a ramp; it may raise to end it
        watch = Watch(self._confirm, lambda: self.meanwhile())
        sources, meters = sweepers(self.parts)
        self.conditions = self._conditions(sources, watch._replace(confirm=lambda: None))
        sign = surroundings.wiring.sign
        self._sweeping: dict[str, dict[str, SweepRole[Any, Any, Any]]] = {
            role: {
                name: kind(sweeper, sign, surroundings.clock, watch)
                for name, sweeper in found.items()
                if not entries[name].sets
            }
            for role, kind, found in (("iv", IVRole, sources), ("cv", CVRole, meters))
        }
        self.iv: IVRole | None = self._first("iv")
        self.cv: CVRole | None = self._first("cv")
        self.thermostat = self._thermostat()
        self._switches: list[Switch] = list(self.in_role("switch").values())
        self._routed: tuple[str, str | None] | None = None
        self._by_hand: dict[str, str | None] = {}  # where the operator last put the leads
        self._sample_is_out = False

    def in_role(self, role: str) -> dict[str, Any]:
        """By name, in the order of the bench file."""
        return self._sweeping[role] if role in self._sweeping else in_role(self.parts, role)

    @property
    def outputs(self) -> dict[str, str]:
        """The instruments that can be left on, with their addresses where they have one."""
        live = (part for part in self.parts.values() if part.energises)
        return {part.name: getattr(part.entry, "address", "") for part in live}

    @property
    def switched_devices(self) -> list[str]:
        """The names of the devices that a switch can connect."""
        return list(dict.fromkeys(name for each in self._switches for name in each.entry.devices))

    def notes(self) -> list[str]:
        """Names the local code that is loaded, and the instruments that would go unused."""
        return list(notes_on(self.parts, {role: list(self.in_role(role)) for role in USES}))

    def cautions(self) -> list[str]:
        """What each instrument wants the user to know, in words."""
        return [f"{name}: {part.caution}" for name, part in self.parts.items() if part.caution]

    def warm_up(self) -> None:
        """Loads the VISA libraries, so that a later `make_safe` starts at once. Touches nothing."""
        load_back_ends(any(driver.link.route.needs_vendor for driver in self.drivers))

    def open(self) -> dict[str, str]:
        """Connects, checks each model, energises nothing; gives each instrument's identity."""
        return {name: part.identify() for name, part in self.parts.items()}

    def take_over(self) -> None:
        """Switches off whatever a power cut may have left on, apart from the thermostats."""
        for part in self.parts.values():
            if "thermostat" not in part.roles:
                part.off()

    def route_objections(self, role: str, device: str | None = None) -> list[str]:
        """Why `device` cannot be measured in this `role`; empty if it can."""
        if not self.in_role(role):
            return [f"the bench has no instrument for {ROLE_NAMES[role]} measurements"]
        if not (known := self.switched_devices):
            return []
        if device is None:
            return [f"the bench's switch lists devices, so name one, such as {known[0]}"]
        if device not in known:
            return [f"no switch lists the device '{device}'; {suggestion(device, known)}"]
        if not any(getattr(each.entry.devices.get(device), role, ()) for each in self._switches):
            return [f"the switch lists no '{role}' channels for {device}"]
        return []

    def route(self, role: str, device: str | None = None) -> None:
        """Sources off, then the device to this role, by switch or operator, unless it is there."""
        refuse(self.route_objections(role, device))
        if (role, device) != self._routed:
            self._routed = None
            self._sources_off()
            for switch in self._switches:
                switch.disconnect()
            self._move_by_hand(role, device)
            for switch in self._switches:
                switch.connect(role, device)
            self._routed = role, device
        if self._sample_is_out:
            self._ask_for_fixture("sample")

    def correct(self, kind: str, frequencies: Sequence[float], device: str | None = None) -> None:
        """Measures and applies the capacitance meter's correction, with the operator's help."""
        self.route("cv", device or next(iter(self.switched_devices), None))
        if not (correct := self.cv and getattr(self.cv.sweeper, "correct", None)):
            raise InputError("this capacitance meter has no correction; make it from its panel")
        self._sources_off()
        self._ask_for_fixture(kind)
        correct(kind, frequencies)
        self._sources_off()
        self._ask_for_fixture("sample")

    def recover(self) -> None:
        """After an `InstrumentError`: reconnects and discards late replies. Configure next."""
        for role in self._sweep_roles():
            role.doubt()
        if self._switches:
            self._routed = None
        for driver in self.drivers:
            driver.get_in_step()
        for condition in self.conditions.values():
            condition.confirm()

    def wind_down(self, meanwhile: Callable[[], None]) -> None:
        """Ramps every source to zero, until `meanwhile` raises. `make_safe` comes next."""
        self.meanwhile = meanwhile
        with suppress(Exception):
            for role in self._sweep_roles():
                role.ramp_down()
            for role in self._sweep_roles():
                meanwhile()
                role.discharge()
            for condition in self.conditions.values():
                condition.off()

    def make_safe(self) -> list[SafeReport]:
        """Cuts every output, on all instruments at once, and reports on each. Never raises.

        Needs no `open`, and sends every off command before it waits for any reply.
        """
        for each in (*self._sweep_roles(), *self.conditions.values()):
            each.forget()
        # Zero check protects only the electrometer, so a dead one leaves nothing on.
        reports, live = switch_all_off(self.parts.values()), self.outputs
        return [report for report in reports if report.instrument in live]

    def close(self) -> None:
        """Closes the link to every instrument."""
        for part in self.parts.values():
            part.close()

    def _first(self, role: str) -> Any:
        return next(iter(self.in_role(role).values()), None)

    def _conditions(self, sources: Mapping[str, Any], watch: Watch) -> dict[str, Condition]:
        found: dict[str, Condition] = {}
        for name, part in self.parts.items():
            entry = part.entry
            if entry.sets is None:
                if key := "limits" * bool(entry.limits) or "calibration" * bool(entry.calibration):
                    cause = f"'{key}' goes with 'sets'; the sample's limits are in the protocol"
                    raise BenchError(name, key, cause)
            elif name not in sources:
                raise BenchError(name, "sets", "only a source of voltage or current can set one")
            elif other := found.get(entry.sets):
                raise BenchError(name, "sets", f"{other.instrument} sets {entry.sets} already")
            else:
                source = IVRole(sources[name], 1, self._surroundings.clock, watch)
                found[entry.sets] = Condition(part, source)
        return found

    def _thermostat(self) -> Thermostat | None:
        controller, thermometer = self._first("thermostat"), self._first("thermometer")
        if thermometer is None:
            return controller
        if controller is None:
            cause = "a thermometer needs a thermostat; if you set it by hand, add {model: manual}"
            raise BenchError(thermometer.name, "model", cause)
        return WithThermometer(controller, thermometer)

    def _sweep_roles(self) -> list[SweepRole[Any, Any, Any]]:
        return [role for found in self._sweeping.values() for role in found.values()]

    def _sources_off(self) -> None:
        for role in self._sweep_roles():
            role.ramp_down()
        for role in self._sweep_roles():
            role.discharge()
        for part in self.parts.values():
            if SAMPLE_ROLES.intersection(part.roles) and not part.entry.sets:
                part.off()

    def _move_by_hand(self, role: str, device: str | None) -> None:
        wanted: dict[str, str | None] = {}
        if self.iv and self.cv and not any(each.entry.chooses_role for each in self._switches):
            wanted["role"] = role
        if device is not None and not self.switched_devices:
            wanted["device"] = device
        if wanted.items() <= self._by_hand.items():
            return
        self._by_hand = {}
        text = f"Connect {wanted.get('device', 'the sample')} to the {ROLE_NAMES[role]} leads."
        self._ask(Request("connect", f"Source and bias are off. {text}", {"role": role, **wanted}))
        self._sources_off()  # a meter that was switched on meanwhile gives a 1 V signal
        self._by_hand = wanted

    def _ask_for_fixture(self, state: str) -> None:
        self._sample_is_out = True
        self._ask(Request("fixture", FIXTURES[state], {"state": state}))
        self._sample_is_out = state != "sample"

    def _ask(self, request: Request) -> None:
        """Nobody's hands go near a gate that is on."""
        for condition in self.conditions.values():
            condition.suspend()
        self._surroundings.ask(request)
        for condition in self.conditions.values():
            condition.confirm()

    def _confirm(self) -> None:
        """After each batch of readings: the path and the conditions were as they are stored."""
        for switch in self._switches if self._routed else ():
            switch.confirm()
        for name in self.conditions:
            self.conditions[name].confirm()
