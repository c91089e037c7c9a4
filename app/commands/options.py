"""Options that several commands share."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ...common.errors import InputError


def option(metavar: str, words: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=words, show_default=False, **more)


def flag(name: str, words: str) -> Any:
    return typer.Option(name, help=words)


def argument(metavar: str, words: str) -> Any:
    return typer.Argument(metavar=metavar, help=words, show_default=False)


ProtocolFile = Annotated[Path, argument("PROTOCOL", "The protocol file: what to measure.")]
BenchFile = Annotated[Path | None, option("FILE", "The bench file: what is plugged in.")]
Events = Annotated[bool, flag("--events", "Print one JSON object a line, in place of progress.")]
Watch = Annotated[bool, flag("--watch", "Show the run live on the bench page.")]
Speed = Annotated[
    float | None, option("N", "Simulated seconds to a real second. Default: as fast as possible.")
]
Seed = Annotated[int | None, option("N", "Seed of the simulated noise and faults. Default: 0.")]
Instruments = Annotated[
    str | None,
    option("A,B,...", "Models to simulate. Default: keithley2400,e4980a,lakeshore321."),
]
Faults = Annotated[
    list[str] | None, option("FAULT", "A fault to inject, as late:smu:after=50. May be repeated.")
]

_COLUMN = "NAME|N"
# Keywords of `analysis.analyze`, which checks their values.
_DESCRIBING = {
    "temperature": ("Q", 'Of the sample, as 300K or "25 degC".'),
    "area": ("Q", 'Of the contact, as "1 mm2".'),
    "diameter": ("Q", "Of a round contact, in place of its area."),
    "material": ("NAME", "The semiconductor, as n-GaAs or p-Si."),
    "richardson": ("X", "A* in A cm-2 K-2, in place of the material's."),
    "name": ("TEXT", "The device's name."),
    "perimeter": ("Q", "Of the contact, to tell edge current from area current."),
    "permittivity": ("X", "Relative and static, in place of the material's."),
    "optical_permittivity": ("X", "Relative, for the image force."),
    "effective_mass": ("X", "For tunnelling, in electron masses."),
    "density_of_states": ("Q", "Of the majority band at 300 K."),
    "doping": ("Q", 'If known, as "5e17 cm-3".'),
    "interlayer_thickness": ("Q", "Of an insulator under the metal."),
    "interlayer_permittivity": ("X", "Relative, of that insulator."),
    "stray_capacitance": ("Q", "Of the fixture, to subtract from C-V data."),
    "series_resistance": ("Q", "To correct C-V data with."),
    "area_uncertainty": ("SHARE", "One standard deviation. Default: 5%."),
    "richardson_uncertainty": ("SHARE", "Default: 30% for the material's A*, 0 for a given one."),
    "temperature_uncertainty": ("Q", "Default: 0.5K, and 1% of the way to room temperature."),
    "forward": ("SIDE", "positive or negative: the sign of a forward voltage, if it is in doubt."),
    "irradiance": ("Q", 'Of the light on a lit diode, as "100 mW/cm2"; gives the efficiency.'),
    "light_power": ("Q", "On the whole device, as 5mW, in place of the irradiance."),
    "turn_on_density": ("Q", 'At which the turn-on voltage is read. Default: "1 A/cm2".'),
    "breakdown_density": ("Q", 'Likewise for the breakdown voltage. Default: "1 mA/cm2".'),
    "devices": ("FILE", "A sheet that lists each file's device, area and temperature."),
    "voltage_column": (
        _COLUMN,
        "By its heading, or by its number from 1; col3 is always the third.",
    ),
    "current_column": (_COLUMN, "Likewise."),
    "capacitance_column": (_COLUMN, "Likewise."),
    "conductance_column": (_COLUMN, "Likewise."),
    "temperature_column": (_COLUMN, "Likewise."),
    "label_column": (_COLUMN, "The column that tells the curves of a long table apart."),
    "voltage_unit": ("UNIT", "As V or mV."),
    "current_unit": ("UNIT", "As A, uA or mA/cm2."),
    "capacitance_unit": ("UNIT", "As F or pF."),
    "temperature_unit": ("UNIT", "K or degC, for temperatures written as bare numbers."),
    "voltage_scale": ("X", "Multiplies the voltages, as 10 behind a 10:1 probe."),
    "current_scale": ("X", "Multiplies the currents, as 1e-6 for an amplifier's 1 uA/V."),
    "capacitance_scale": ("X", "Multiplies the capacitances."),
    "sense_resistor": ("Q", "The current was measured as the voltage across this, as 1kohm."),
    "frequency": ("Q", "Of C-V data that do not state it."),
    "sheet": (_COLUMN, "Read only this sheet of a workbook."),
    "encoding": ("NAME", "Of a text file, as cp1251."),
    "decimal": (".|,", "The decimal mark."),
}


def with_describing_options(command: Callable[..., None]) -> Callable[..., None]:
    """Offers, in place of the command's `**described`, the options that describe the data."""
    signature = inspect.signature(command)
    own = [item for item in signature.parameters.values() if item.kind is not item.VAR_KEYWORD]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, option(*words, f"--{name.replace('_', '-')}")],
        )
        for name, words in _DESCRIBING.items()
    ]
    vars(command)["__signature__"] = signature.replace(parameters=own + added)
    command.__annotations__ = {item.name: item.annotation for item in own + added}
    return command


def parse_windows(texts: list[str] | None) -> dict[str, tuple[str, str]]:
    windows = {}
    for text in texts or ():
        if not (match := re.fullmatch(r"\s*([^=\s]+)\s*=([^:]+):([^:]+)", text)):
            raise InputError(f"--window takes METHOD=LOW:HIGH, as cheung=0.15V:0.4V, not '{text}'")
        windows[match[1]] = match[2], match[3]
    return windows
