"""Faults, each written as `KIND[:INSTRUMENT][:key=value…]`, and the moments when they strike."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..common.errors import InputError, suggestion
from .clock import Work
from .links import Cable
from .options import Allowed, parse_options
from .world import World

MESSAGE_FAULTS = ("timeout", "lost", "late", "split", "garble")
INSTANT_FAULTS = ("drop", "power-cycle")
DEVICE_FAULTS = ("sensor", "heater", "heater-open", "interlock")
CONTACT_FAULTS = ("probe", "short", "swap")
KINDS = (*MESSAGE_FAULTS, *INSTANT_FAULTS, *DEVICE_FAULTS, *CONTACT_FAULTS)
RANDOM_KINDS = (*MESSAGE_FAULTS, *INSTANT_FAULTS, "sensor", "probe")
RANDOM_SECONDS = (1.0, 120.0)  # how long a random fault of the cryostat or the contacts lasts

_WHEN: dict[str, Allowed] = {"at": None, "after": 0, "on": ""}


@dataclass
class Fault:
    kind: str
    instrument: str  # "" for whichever is next spoken to
    at: float | None = None
    after: int = 0
    on: str = ""
    count: int = 1
    lasts: float | None = None


@dataclass
class Lottery:
    """Each message draws a fault with the chance `rate`, until `left` have struck."""

    instrument: str
    rng: random.Random
    rate: float
    left: int
    kinds: list[str]


class Saboteur:
    def __init__(self, world: World, cables: Mapping[str, Cable]) -> None:
        self.world = world
        self.cables = cables
        self._waiting: list[Fault] = []
        self._lotteries: list[Lottery] = []
        for cable in cables.values():
            cable.on_message = self._watch

    def inject(self, text: str) -> None:
        kind, *pairs = (part.strip() for part in text.split(":"))
        if kind not in (known := (*KINDS, "random")):
            raise InputError(f"'{kind}' is not a fault; {suggestion(kind, known)}")
        named = pairs.pop(0) if pairs and "=" not in pairs[0] else ""
        instrument = self._target(kind, named)
        if kind == "random":
            self._lotteries.append(self._lottery(instrument, pairs, text))
            return
        allowed = dict(_WHEN)
        if kind in MESSAGE_FAULTS:
            allowed["count"] = 1
        if kind not in INSTANT_FAULTS:
            allowed["for"] = None
        options = parse_options(pairs, allowed, text)
        fault = Fault(kind, instrument, lasts=options.pop("for", None), **options)
        if fault.at is None:
            self._arm(fault)
        else:
            self.world.clock.start(self._arm_at(fault.at, fault), background=True)

    def _candidates(self, kind: str) -> list[str]:
        if kind in DEVICE_FAULTS:
            return [name for name, device in self.world.devices.items() if kind in device.FAULTS]
        return list(self.cables)

    def _target(self, kind: str, named: str) -> str:
        """The bench name of the instrument that was given by its name or its model."""
        candidates = self._candidates(kind)
        if not candidates:
            raise InputError(f"no simulated instrument can have the fault '{kind}'")
        if not named:
            first = min(
                candidates, key=lambda name: "heater" not in self.world.devices[name].FAULTS
            )
            return first if kind in DEVICE_FAULTS else ""
        for name in candidates:
            if named in (name, self.world.devices[name].MODEL):
                return name
        raise InputError(
            f"'{named}' is no instrument that can have the fault '{kind}'; "
            + suggestion(named, candidates)
        )

    def _lottery(self, instrument: str, pairs: list[str], text: str) -> Lottery:
        possible = "+".join(kind for kind in RANDOM_KINDS if self._candidates(kind))
        allowed = {"seed": self.world.seed, "rate": 0.005, "count": 1_000_000, "kinds": possible}
        options = parse_options(pairs, allowed, text)
        if options["rate"] > 1:
            raise InputError(f"'rate' in '{text}' is a chance for each message, from 0 to 1")
        kinds = options["kinds"].split("+")
        for kind in kinds:
            if kind not in KINDS:
                raise InputError(f"'{kind}' in '{text}' is not a fault; {suggestion(kind, KINDS)}")
            self._target(kind, "")
        rng = random.Random(options["seed"])
        return Lottery(instrument, rng, options["rate"], options["count"], kinds)

    def _arm_at(self, moment: float, fault: Fault) -> Work[None]:
        yield max(moment - self.world.clock.now, 0.0)
        self._arm(fault)

    def _arm(self, fault: Fault) -> None:
        aimed = fault.instrument or fault.kind in CONTACT_FAULTS
        if aimed and not fault.after and not fault.on:
            self._strike(fault)
        else:
            self._waiting.append(fault)

    def _watch(self, cable: Cable, message: str) -> None:
        """Called with each message before the instrument gets it."""
        for fault in list(self._waiting):
            counts = fault.instrument in ("", cable.name) or fault.instrument not in self.cables
            if counts and fault.on.upper() in message.upper():
                fault.after -= 1
                if fault.after < 0:
                    self._waiting.remove(fault)
                    self._strike(replace(fault, instrument=fault.instrument or cable.name))
        for lottery in self._lotteries:
            takes_part = lottery.left and lottery.instrument in ("", cable.name)
            if takes_part and lottery.rng.random() < lottery.rate:
                lottery.left -= 1
                self._strike(self._draw(lottery, cable))

    def _draw(self, lottery: Lottery, cable: Cable) -> Fault:
        kind = lottery.rng.choice(lottery.kinds)
        if kind in MESSAGE_FAULTS + INSTANT_FAULTS:
            return Fault(kind, cable.name)
        return Fault(kind, self._target(kind, ""), lasts=lottery.rng.uniform(*RANDOM_SECONDS))

    def _strike(self, fault: Fault) -> None:
        kind, name = fault.kind, fault.instrument
        self.world.note("fault", "" if kind in CONTACT_FAULTS else name, kind)
        if kind == "drop":
            self.cables[name].drop()
        elif kind == "power-cycle":
            self.cables[name].forget_late_reply()
            self.world.devices[name].power_cycle()
        elif kind in MESSAGE_FAULTS and fault.lasts is None:
            self.cables[name].strikes += [kind] * min(fault.count, 10_000)
        else:
            self._switch(fault, on=True)
            if fault.lasts is not None:
                self.world.clock.start(self._lift(fault), background=True)

    def _lift(self, fault: Fault) -> Work[None]:
        yield fault.lasts
        self._switch(fault, on=False)

    def _switch(self, fault: Fault, on: bool) -> None:
        self.world.advance()
        if fault.kind in CONTACT_FAULTS:
            in_force = self.world.circuit.faults
        elif fault.kind in DEVICE_FAULTS:
            in_force = self.world.devices[fault.instrument].faults
        else:
            in_force = self.cables[fault.instrument].faults
        (in_force.append if on else in_force.remove)(fault.kind)
        if fault.kind not in MESSAGE_FAULTS:
            self.world.rewired()
