"""What Oxford's temperature controllers share: a proportional band, and a heater in volts."""

from typing import Any

from .device import Device

LATENCY = 0.01  # s before a reply starts
HEATER_WATTS = 25.0


class Oxford(Device):
    """Its loop reads the stage. A second sensor is at the sample."""

    NAME = "thermostat"
    FAULTS = ("sensor", "heater", "heater-open")

    def install(self) -> None:
        self.settings: dict[str, Any] = {
            "setpoint": self.world.sample.cryostat.room_temperature,
            "band": 2.0,  # K
            "integral": 0.8,  # minutes
            "derivative": 0.0,
        }
        super().install()

    def power_on(self) -> None:
        self.settings |= {"automatic": False, "manual": 0.0, "ramp_rate": 0.0}

    def awaited(self, message: str) -> bool:
        return False

    def hears(self, message: str) -> bool:
        self.clock.follow_real_time()
        return super().hears(message)

    @property
    def energised(self) -> bool:
        return bool(self.settings["automatic"] or self.settings["manual"])

    @property
    def power_share(self) -> float:
        return (
            self.world.cryostat.loop.output
            if self.settings["automatic"]
            else self.settings["manual"]
        )

    def control_automatically(self, on: bool) -> None:
        """Going to manual leaves the heater where the loop had it."""
        self.settings |= {"manual": self.power_share, "automatic": on}

    def kelvin(self, at_sample: bool) -> float:
        cryostat = self.world.cryostat
        if at_sample:
            return self.rng.gauss(cryostat.sample_temperature, cryostat.spec.sensor_noise)
        return cryostat.sensor_temperature

    def apply(self, afresh: bool = False) -> None:
        settings, cryostat = self.settings, self.world.cryostat
        loop = cryostat.loop
        loop.full_power = HEATER_WATTS * self.energised
        loop.setpoint = loop.setpoint  # a ramp that starts now does so from where the loop is
        loop.ramp_rate = settings["ramp_rate"] / 60
        loop.setpoint = settings["setpoint"]
        minutes = settings["integral"]
        loop.p = 100 / max(settings["band"], 1e-3)
        loop.i = 1000 / (60 * minutes) if minutes else 0.0
        loop.d = 400 * settings["derivative"] / minutes if minutes else 0.0
        manual = None if settings["automatic"] else settings["manual"]
        loop.manual = 1.0 if "heater" in self.faults else manual
        loop.sensor_override = 0.0 if "sensor" in self.faults else None
        cryostat.stuck_power = 0.0 if "heater-open" in self.faults else None
