"""What each uncertain input does to the parameters of an I-V curve.

The data fix nkT/q, I0 and the resistances. So each shift follows from the diode equation, with no
new fit, and a parameter that is not named here moves as its unit says.
"""

import math

from ..budget import Shift
from ..constants import BOLTZMANN, CHARGE, VACUUM_PERMITTIVITY
from ..curve import Curve
from ..estimates import Parameters
from ..results import Parameter

SILICA = 3.9  # the interlayer's permittivity, unless it is given


def shifted_values(found: Parameters, curve: Curve, shift: Shift) -> dict[str, float]:
    """The values in `found`, had this input been one standard deviation higher."""
    kelvin = curve.temperature
    warmer = shift.temperature(kelvin) / kelvin if kelvin else 1.0
    gain, thermal = shift.voltage_gain, BOLTZMANN * (kelvin or 0.0)
    slope = found["slope_voltage"].value if "slope_voltage" in found else thermal
    slope *= found["ideality"].value if "ideality" in found else 1.0
    # Of ln I0, by the meter alone. Norde's method gives no n, and takes it as 1.
    metered = math.log(shift.current) - (shift.voltage_offset / slope if slope else 0.0)
    # The light on a device is its irradiance times its area, unless the power itself was given.
    lit_area = shift.area if curve.device.light_power is None else 1.0
    by_unit = {
        "A": shift.current,
        "A/cm²": shift.current / shift.area,
        "W": gain * shift.current,
        "W/cm²": gain * shift.current / shift.area,
        "A/W": shift.current / lit_area,
        "ohm": gain / shift.current,
        "ohm cm²": gain / shift.current * shift.area,
    }

    def moved(name: str, item: Parameter) -> float:
        if name.startswith("ideality"):
            return item.value * gain / warmer
        if name.startswith("barrier_height"):
            emission = math.log(shift.area * shift.richardson * warmer**2)
            return warmer * (item.value + thermal * (emission - metered))
        if name.startswith("saturation_current"):
            return item.value * by_unit.get(item.unit, 1.0) * math.exp(metered) / shift.current
        if name == "slope_voltage":
            return item.value * gain
        if name == "efficiency":
            return item.value * gain * shift.current / lit_area
        if name in ("schottky_coefficient", "poole_frenkel_coefficient"):
            return item.value * warmer
        if name == "interface_state_density" and (thickness := curve.device.interlayer_thickness):
            # n = 1 + q Nss / Ci, where Ci is the interlayer's capacitance for each area.
            layer = (curve.device.interlayer_permittivity or SILICA) * VACUUM_PERMITTIVITY
            return item.value + (layer / thickness / CHARGE + item.value) * (gain / warmer - 1)
        if item.unit == "V":
            return shift.voltage(item.value)
        return item.value * by_unit.get(item.unit, 1.0)

    return {name: moved(name, item) for name, item in found.items()}
