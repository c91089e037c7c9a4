"""Every emulator, by its model's name in a bench file."""

from .b2900 import B2901, B2902
from .bias_tee import BiasTee
from .by_hand import Keithley614, ManualThermostat, Thermocouple
from .device import Device
from .e4980a import E4980A
from .hp4192a import HP4192A
from .hp4284a import HP4284A
from .itc503 import ITC503
from .keithley199 import Keithley199
from .keithley220 import Keithley220
from .keithley236 import Keithley236, Keithley237, Keithley238
from .keithley617 import Keithley617
from .keithley707b import Keithley707B
from .keithley2400 import Keithley2400, Keithley2401, Keithley2410
from .keithley2450 import Keithley2450, Keithley2470
from .keithley2600 import Keithley2600
from .keithley6487 import Keithley6487
from .keithley6514 import Keithley6514
from .keithley6517 import Keithley6517
from .keithley7001 import Keithley7001
from .keysight34970a import Keysight34970A
from .lakeshore33x import LakeShore331, LakeShore335, LakeShore336
from .lakeshore321 import LakeShore321
from .mercuryitc import MercuryITC
from .switch import Switch

MODELS: dict[str, type[Device]] = {
    kind.MODEL: kind
    for kind in (
        *(Keithley2400, Keithley2401, Keithley2410, Keithley2450, Keithley2470),
        *Keithley2600.__subclasses__(),
        *(Keithley236, Keithley237, Keithley238, B2901, B2902, Keithley6487),
        *(Keithley220, Keithley614, Keithley199, Keithley617, Keithley6514, Keithley6517),
        *(E4980A, HP4284A, HP4192A),
        *(LakeShore321, LakeShore331, LakeShore335, LakeShore336, ITC503, MercuryITC),
        *(ManualThermostat, Thermocouple, BiasTee),
        *(Switch, Keithley707B, Keithley7001, Keysight34970A),
    )
}
