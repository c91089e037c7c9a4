"""Keithley 2470 SourceMeter: a 2450 with a 1000 V range, and none of 20 mV."""

from typing import ClassVar

from .keithley2450 import Keithley2450


class Keithley2470(Keithley2450):
    title = "Keithley 2470"
    identity_pattern = r"KEITHLEY.*MODEL 2470\b"
    voltage_ranges = (0.2, 2.0, 20.0, 200.0, 1000.0)
    corners = (*Keithley2450.corners, (1050.0, 0.0105))
    overvoltages = (20, 40, 100, 200, 300, 400, 500)
    least_compliance: ClassVar[dict[str, float]] = {"CURR": 1e-9, "VOLT": 0.2}
