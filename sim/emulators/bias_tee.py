"""A bias tee: a resistor from a source to the sample, and a capacitor before the meter."""

import math
from typing import Any

from ...common.errors import InputError
from ..circuit import Drive, Point
from .device import Device

HOLDING_SECONDS = 600.0  # for which a capacitor keeps its charge with the source off
LIVE_VOLTS = 1.0  # above which a relay or a hand should not meet it


class BiasTee(Device):
    """Its source reaches the sample through it while the C-V leads are connected."""

    MODEL = "bias_tee"
    NAME = "tee"
    SIDE = "cv"
    OPTIONS = {"source": "", "kohm": 100.0, "uf": 0.1, "volts": 1000.0}

    def install(self) -> None:
        devices = self.world.devices.values()
        sources = [d for d in devices if d.SIDE == "iv" and self.options["source"] in ("", d.name)]
        meters = [each for each in devices if each.NAME == "lcr"]
        if not (sources and meters and self.options["kohm"] and self.options["uf"]):
            raise InputError("a bias tee needs a source, an LCR meter, a resistor and a capacitor")
        self._source = sources[0]
        self._source.tee = meters[0].tee = self
        self._ohms, self._farads = 1e3 * self.options["kohm"], 1e-6 * self.options["uf"]
        self._volts, self._since = 0.0, self.clock.now
        self._drive: Drive | None = None
        self._goal = Point()  # where the sample will settle

    def bench_keys(self) -> dict[str, Any]:
        return {
            "source": self._source.name,
            "resistance": f"{self.options['kohm']:g} kohm",
            "capacitance": f"{self.options['uf']:g} uF",
            "most_voltage": f"{self.options['volts']:g} V",
        }

    @property
    def energised(self) -> bool:
        return False

    def drive(self) -> Drive | None:
        self._charge()
        return Drive("voltage", self._volts, math.inf) if abs(self._volts) > LIVE_VOLTS else None

    def operating_point(self, kelvin: float) -> Point:
        return Point()

    def apply(self, afresh: bool = False) -> None:
        self.point_of(self, self.world.kelvin)

    def point_of(self, device: Device, kelvin: float) -> Point:
        """At the source's terminals, for the source; at the sample, for any other."""
        self._charge()
        connected = self.world.circuit.sides == {"cv"}
        drive = self._drive = self._source.drive() if connected else None
        if connected and self.load == "sample":
            self.world.see_voltage(self._volts)
        if drive is None:
            return Point() if device is self._source else Point(self._volts)
        through = drive._replace(series=drive.series + self._ohms)
        goal = self._goal = self.world.circuit.solve(through, self.load, kelvin)
        if device is not self._source:
            return Point(self._volts, goal.current)
        current = goal.current + (goal.voltage - self._volts) / self._ohms
        limited = goal.limited or abs(current) > drive.limit
        current = max(min(current, drive.limit), -drive.limit)
        return Point(self._volts + current * self._ohms, current, limited)

    def _charge(self) -> None:
        """At the source's compliance at first, if the step is large, and then exponentially."""
        seconds, self._since = self.clock.now - self._since, self.clock.now
        if self._drive is None:
            self._volts *= math.exp(-seconds / HOLDING_SECONDS)
            return
        gap, rate = self._goal.voltage - self._volts, self._drive.limit / self._farads
        limited = min(max(abs(gap) - self._drive.limit * self._ohms, 0.0) / rate, seconds)
        gap -= math.copysign(rate * limited, gap)
        decay = math.exp((limited - seconds) / (self._ohms * self._farads))
        self._volts = self._goal.voltage - gap * decay
