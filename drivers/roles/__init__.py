"""What a run can ask of instruments, one file a role. A driver names its own in `roles`.

| Role               | Is                                                        | File            |
|--------------------|-----------------------------------------------------------|-----------------|
| `iv`, `cv`         | A source and meter that sweeps the sample                 | `iv`, `cv`      |
| `thermostat`       | Holds the temperature                                     | `thermostat`    |
| `thermometer`      | Reads it at the sample                                    | `thermostat`    |
| `switch`           | Connects a device to the I-V or the C-V instrument        | `switch`        |
| `current_source`   | Fills `iv` with a `voltmeter`                             | `meters`        |
| `sourcing_ammeter` | Fills `iv` with its own voltage source                    | `meters`        |
| `ammeter`          | Reads small currents in the low lead of any source        | `meters`        |
| `bias_tee`         | Lets a source bias the sample for `cv`                    | `combined`      |
| Any other word     | Opened, checked and made safe; steps find it on the rack  |                 |

Values are SI, in the sample's sign convention whatever the wiring. `objections` and `seconds`
touch no instrument. A value that an instrument cannot do raises `InputError`; none is clamped.
"""

from .cv import CVLevel, CVReading, CVRole, CVSettings
from .iv import IVReading, IVRole, IVSettings
from .meters import Timing
from .sweep import SweepRole
from .sweeper import BATCH_SECONDS, Envelope, Snapshot, amperes, directions, voltage_bound, volts
from .thermostat import TemperatureReading, Thermostat

__all__ = [
    "BATCH_SECONDS",
    "CVLevel",
    "CVReading",
    "CVRole",
    "CVSettings",
    "Envelope",
    "IVReading",
    "IVRole",
    "IVSettings",
    "Snapshot",
    "SweepRole",
    "TemperatureReading",
    "Thermostat",
    "Timing",
    "amperes",
    "directions",
    "voltage_bound",
    "volts",
]
