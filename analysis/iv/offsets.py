"""What a current at zero bias is: a meter's offset, an offset in the voltage, or light.

The diode equation cannot tell these apart, as each only adds a constant. Their usual sizes can.
"""

from typing import Literal, NamedTuple

from ...common.quantities import format_quantity
from ..curve import Notice
from .sweep import Screened

Cause = Literal["meter", "voltage", "light"]

_METERS_OFFSET = 40.0  # times its noise: more is seldom the meter
_FAINT_LIGHT = 100.0
_NOISY_LIGHT = 10.0  # times the noise, if it is also large: a lamp flickers
_SHARE_OF_RANGE = 1e-3  # a meter's offset is less than this share of its range
_LEAST_LIGHT = {"A": 1e-10, "A/cm²": 1e-8}  # room light gives more on the smallest contact
_VOLTAGE_OFFSET = 0.015  # V: thermal voltages and a source's offset stay below this


class Offset(NamedTuple):
    cause: Cause
    current: float
    voltage: float = 0.0  # at which no current flows, if that is the cause


def offset_of(sweep: Screened, current: float, noise: float, conductance: float) -> Offset:
    """From the current at zero bias, with the noise and dI/dV there."""
    if abs(current) > _METERS_OFFSET * noise and abs(current) < _VOLTAGE_OFFSET * conductance:
        return Offset("voltage", current, -current / conductance)
    device, least = sweep.device, _LEAST_LIGHT[sweep.current_unit]
    large = max(1000 * least, _SHARE_OF_RANGE * _largest(sweep))
    # A current too small for the range that the sweep needs has to stand out further.
    ratio = _NOISY_LIGHT if -current > large else _FAINT_LIGHT
    lit = -current > max(least, ratio * noise)
    stated = current < 0 and (device.irradiance or device.light_power)
    return Offset("light" if lit or stated else "meter", current)


def notice_of(offset: Offset, sweep: Screened, polarity: int) -> Notice:
    """In the sign of the file's own voltage."""
    size = format_quantity(polarity * offset.current, sweep.current_unit, 3)
    if offset.cause == "voltage":
        cause = "an offset in the voltage" + ", or faint light" * (offset.voltage > 0)
        volts = format_quantity(polarity * offset.voltage, "V", 2)
        return Notice(
            "voltage_offset", f"the current is zero at {volts} ({cause}); that was taken off"
        )
    if offset.cause == "meter":
        cause = "the meter's offset" + ", or faint light" * (offset.current < 0)
        return Notice("offset", f"{size} flows at zero bias ({cause}), and was taken off")
    doubt = ", or a large offset" * (-offset.current < _SHARE_OF_RANGE * _largest(sweep))
    return Notice(
        "light",
        f"{size} flows at zero bias: light on the sample{doubt}. The diode's values are those "
        "beneath that current",
    )


def _largest(sweep: Screened) -> float:
    return float(abs(sweep.points.current[[0, -1]]).max())
