"""The models that a bench file can name: ours, and those that other packages add."""

import re
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import pymeasure.instruments

from ..common.errors import InputError, suggestion
from .base import Part
from .instruments import keithley236, keithley2600
from .instruments.b2900 import B2901, B2902
from .instruments.e4980a import E4980A
from .instruments.hp4192a import HP4192A
from .instruments.hp4284a import HP4284A
from .instruments.itc503 import ITC503
from .instruments.keithley199 import Keithley199
from .instruments.keithley220 import Keithley220
from .instruments.keithley614 import Keithley614
from .instruments.keithley617 import Keithley617
from .instruments.keithley707b import Keithley707B
from .instruments.keithley2400 import Keithley2400
from .instruments.keithley2401 import Keithley2401
from .instruments.keithley2410 import Keithley2410
from .instruments.keithley2450 import Keithley2450
from .instruments.keithley2470 import Keithley2470
from .instruments.keithley6487 import Keithley6487
from .instruments.keithley6514 import Keithley6514
from .instruments.keithley6517 import Keithley6517
from .instruments.keithley7001 import Keithley7001
from .instruments.keysight34970a import Keysight34970A
from .instruments.lakeshore321 import LakeShore321
from .instruments.lakeshore331 import LakeShore331
from .instruments.lakeshore335 import LakeShore335
from .instruments.lakeshore336 import LakeShore336
from .instruments.manual import ManualThermostat
from .instruments.mercuryitc import MercuryITC
from .instruments.outside import local_code
from .instruments.outside.mapped import MappedMeter, MappedSource, MappedThermostat
from .instruments.switch import ScpiSwitch
from .instruments.thermocouple import Thermocouple
from .roles.combined.bias_tee import BiasTee
from .roles.sweeper import Sweeper
from .roles.thermostat import Thermostat

ENTRY_POINT_GROUP = "diodelab.instruments"
DUTIES = {"iv": Sweeper, "cv": Sweeper, "thermostat": Thermostat}

MODELS: dict[str, type[Part[Any]]] = {
    "keithley2400": Keithley2400,
    "keithley2401": Keithley2401,
    "keithley2410": Keithley2410,
    "keithley2450": Keithley2450,
    "keithley2470": Keithley2470,
    "keithley2601b": keithley2600.Keithley2601B,
    "keithley2602b": keithley2600.Keithley2602B,
    "keithley2611b": keithley2600.Keithley2611B,
    "keithley2612b": keithley2600.Keithley2612B,
    "keithley2635b": keithley2600.Keithley2635B,
    "keithley2636b": keithley2600.Keithley2636B,
    "keithley236": keithley236.Keithley236,
    "keithley237": keithley236.Keithley237,
    "keithley238": keithley236.Keithley238,
    "b2901": B2901,
    "b2902": B2902,
    "keithley220": Keithley220,
    "keithley614": Keithley614,
    "keithley199": Keithley199,
    "keithley617": Keithley617,
    "keithley6514": Keithley6514,
    "keithley6517": Keithley6517,
    "keithley6487": Keithley6487,
    "e4980a": E4980A,
    "hp4284a": HP4284A,
    "hp4192a": HP4192A,
    "lakeshore321": LakeShore321,
    "lakeshore331": LakeShore331,
    "lakeshore335": LakeShore335,
    "lakeshore336": LakeShore336,
    "itc503": ITC503,
    "mercuryitc": MercuryITC,
    "manual": ManualThermostat,
    "thermocouple": Thermocouple,
    "switch": ScpiSwitch,
    "keithley707b": Keithley707B,
    "keithley7001": Keithley7001,
    "keysight34970a": Keysight34970A,
    "bias_tee": BiasTee,
}
MAPPED: dict[str, type[Part[Any]]] = {
    "pymeasure_iv": MappedSource,
    "pymeasure_cv": MappedMeter,
    "pymeasure_thermostat": MappedThermostat,
}


def model_named(name: str, folder: Path | None = None) -> type[Part[Any]]:
    """`folder` is where the bench's own code is, if it may have any."""
    if ours := (MODELS | MAPPED).get(name.lower().replace(" ", "")):
        return ours
    if ":" in name:
        load = partial(local_code.load, local_code.file_of(name, folder), name.rpartition(":")[2])
    elif name in (added := entry_points(group=ENTRY_POINT_GROUP)).names:
        load = added[name].load
    else:
        raise InputError(_unknown(name, [*MODELS, *MAPPED, *added.names]))
    try:
        model = load()
    except InputError:
        raise
    except (Exception, SystemExit) as error:  # other people's code can raise anything
        raise InputError(f"the driver for '{name}' cannot be loaded: {error!r}") from error
    if not (isinstance(model, type) and issubclass(model, Part)):
        bases = "PyMeasureIV, PyMeasureCV, PyMeasureThermostat or Driver"
        raise InputError(f"the driver for '{name}' is not a {bases}")
    if missing := sorted(model.__abstractmethods__) or undeclared(model):
        raise InputError(f"the driver for '{name}' lacks {', '.join(missing)}")
    return model


def _unknown(name: str, known: list[str]) -> str:
    """Another number is another instrument, not a slip: its driver could harm the sample."""
    number = re.search(r"\d{3,}", name)
    alike = [each for each in known if not number or number[0] in re.findall(r"\d+", each)]
    if alike:
        return f"unknown model '{name}'; {suggestion(name, alike)}"
    theirs = _in_pymeasure(name)
    return (
        f"diodelab has no driver for '{name}'. "
        + (f"PyMeasure has one, {theirs}" if theirs else "If PyMeasure has one")
        + ": write 'model: pymeasure_iv' (or pymeasure_cv, or pymeasure_thermostat) with "
        + f"'class: {theirs or 'MAKER.CLASS'}', and name its properties as docs/own-instruments.md "
        + "shows. docs/instruments.md lists the models that need nothing more"
    )


def _in_pymeasure(name: str) -> str | None:
    """Its class for a model, such as `keithley.Keithley4200`, found without importing any."""
    wanted = re.sub(r"[\W_]", "", name).lower()
    for file in Path(pymeasure.instruments.__file__).parent.glob("*/*.py"):
        if file.stem.replace("_", "").lower() == wanted:
            found = re.search(rf"(?im)^class ({wanted})\(", file.read_text(encoding="utf-8"))
            return found and f"{file.parent.name}.{found[1]}"
    return None


def undeclared(model: type[Part[Any]]) -> list[str]:
    """What a driver leaves out, without which it would be ignored, or left on."""
    switching = ("send_off", "is_off") if model.energises else ()
    left = [name for name in ("roles", *switching) if getattr(model, name) is getattr(Part, name)]
    asked = (name for role in model.roles if role in DUTIES for name in vars(DUTIES[role]))
    return left + [name for name in asked if name[0] != "_" and not hasattr(model, name)]
