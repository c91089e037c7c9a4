"""All that the emulators share: the clock, the cryostat, the circuit and the record of events."""

from collections import deque
from collections.abc import Collection
from typing import Generic, Protocol, TypeVar

from .circuit import Circuit, Drive, Load, Point, Side
from .clock import VirtualClock
from .cryostat import Cryostat
from .sample import Sample
from .truth import Incident, IncidentKind, TrueReading, Truth

THERMAL_STEP = 10.0  # s between looks at the sample, for its extremes
KEPT_READINGS = 50_000
KEPT_INCIDENTS = 10_000


class Leads(Protocol):
    """An instrument, as the sample feels it."""

    @property
    def SIDE(self) -> Side | None: ...

    @property
    def energised(self) -> bool: ...

    def drive(self) -> Drive | None: ...

    def operating_point(self, kelvin: float) -> Point: ...

    def input_conductance(self) -> float: ...

    def apply(self, afresh: bool = False) -> None: ...


Instrument = TypeVar("Instrument", bound=Leads)


class World(Generic[Instrument]):
    def __init__(self, sample: Sample, speed: float | None, seed: int) -> None:
        self.sample = sample
        self.seed = seed
        self.clock = VirtualClock(speed)
        self.circuit = Circuit(sample)
        self.devices: dict[str, Instrument] = {}
        self.readings: deque[TrueReading] = deque(maxlen=KEPT_READINGS)
        self.voltages: deque[tuple[float, float]] = deque(maxlen=KEPT_READINGS)
        self.incidents: deque[Incident] = deque(maxlen=KEPT_INCIDENTS)
        self._cryostat = Cryostat(sample.cryostat, seed)
        self._thermal_time = 0.0
        self.circuit.extremes.see_temperature(self._cryostat.sample_temperature)

    @property
    def cryostat(self) -> Cryostat:
        """The cryostat as it is now."""
        self.advance()
        return self._cryostat

    @property
    def kelvin(self) -> float:
        return self.cryostat.sample_temperature

    def advance(self) -> None:
        """Brings the cryostat up to the clock, with any bias that was left on the sample."""
        while self._thermal_time < self.clock.now:
            self._thermal_time = min(self._thermal_time + THERMAL_STEP, self.clock.now)
            self._cryostat.advance_to(self._thermal_time)
            kelvin = self._cryostat.sample_temperature
            self.circuit.extremes.see_temperature(kelvin)
            if self._thermal_time < self.clock.now:
                for device in self.devices.values():
                    device.operating_point(kelvin)

    def iv_point(self) -> Point:
        """What a meter finds: the work of whichever I-V source is on."""
        for device in self.devices.values():
            if device.SIDE == "iv" and device.drive():
                return device.operating_point(self.kelvin)
        return Point()

    def voltmeter_conductance(self) -> float:
        return sum(device.input_conductance() for device in self.devices.values())

    def recable(
        self,
        by: str,
        sides: set[Side] | None = None,
        fixture: Load | None = None,
        probed: Collection[str] | None = None,
    ) -> None:
        """A relay, a lead or a probe moves. `probed` names the chip's diodes that are then on."""
        self.advance()
        circuit = self.circuit
        circuit.sides = circuit.sides if sides is None else sides
        circuit.probed = circuit.probed if probed is None else frozenset(probed)
        circuit.fixture = fixture or circuit.fixture
        if live := [name for name, each in self.devices.items() if each.SIDE and each.drive()]:
            self.note("live_switching", by, f"{', '.join(live)} on")
        self.rewired()

    def rewired(self) -> None:
        """Lets the sample feel every source again, after a change in the circuit."""
        for device in self.devices.values():
            device.apply(afresh=True)

    def note(self, kind: IncidentKind, instrument: str, detail: str) -> None:
        self.incidents.append(Incident(self.clock.now, kind, instrument, detail[:200]))

    def see_voltage(self, volts: float) -> None:
        """A source has changed what is across the sample. `volts` has the instrument's sign."""
        self.voltages.append((self.clock.now, self.circuit.sign * volts))

    def record(self, instrument: str, point: Point, *small_signal: float) -> None:
        now, kelvin = self.clock.now, self.kelvin
        at = now, instrument, point.voltage, point.current, kelvin
        named = dict(zip(("frequency", "capacitance", "conductance"), small_signal, strict=False))
        self.readings.append(
            TrueReading(*at, **named, device="+".join(sorted(self.circuit.probed)))
        )

    def truth(self) -> Truth:
        return Truth(
            now=self.clock.now,
            kelvin=self.kelvin,
            energised=[name for name, device in self.devices.items() if device.energised],
            extremes=self.circuit.extremes,
            seconds={str(account): spent for account, spent in self.clock.accounts.items()},
            incidents=list(self.incidents),
        )
