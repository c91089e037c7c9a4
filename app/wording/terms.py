"""The names and symbols of parameters, mechanisms and kinds of curve."""

from collections.abc import Iterable
from typing import NamedTuple

from .text import sentence

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


class Term(NamedTuple):
    """A parameter's name in words, and its symbol as a letter with a subscript."""

    name: str
    letter: str = ""
    subscript: str = ""

    @property
    def symbol(self) -> str:
        """In plain text; the name stands in where custom has no symbol."""
        if not self.letter:
            return self.name
        head, _, tail = self.subscript.partition(",")
        if head.isdecimal() or not head:
            head = head.translate(_SUBSCRIPTS)
        elif len(head) > 2:
            head, tail = "", self.subscript
        return self.letter + head + (f" ({tail.replace(',', ', ')})" if tail else "")


_TERMS = {
    "ideality": Term("Ideality factor", "n"),
    "slope_voltage": Term("Slope voltage", "nkT/q"),
    "doping": Term("Doping", "N"),
    "doping_shallow": Term("Doping at the least depth", "N", "shallow"),
    "doping_deep": Term("Doping at the greatest depth", "N", "deep"),
    "effective_doping": Term("Effective doping", "N", "eff"),
    "built_in_voltage": Term("Built-in voltage", "V", "bi"),
    "barrier_height": Term("Barrier height", "φ", "B"),
    "barrier_height_as_published": Term("Barrier height, formula as published", "φ", "B,publ."),
    "barrier_height_cv": Term("Barrier height from C-V", "φ", "B,C-V"),
    "saturation_current": Term("Saturation current", "I", "0"),
    "saturation_current_density": Term("Saturation current density", "J", "0"),
    "series_resistance": Term("Series resistance", "R", "s"),
    "series_resistance_h": Term("Series resistance from H(I)", "R", "s,H"),
    "shunt_resistance": Term("Shunt resistance", "R", "sh"),
    "short_circuit_current": Term("Short-circuit current", "I", "sc"),
    "open_circuit_voltage": Term("Open-circuit voltage", "V", "oc"),
    "fill_factor": Term("Fill factor", "FF"),
    "maximum_power": Term("Maximum power", "P", "max"),
    "maximum_power_voltage": Term("Voltage at maximum power", "V", "mp"),
    "efficiency": Term("Efficiency", "η"),
    "responsivity": Term("Responsivity"),
    "peak_voltage": Term("Voltage of the dV/dI peak", "V", "peak"),
    "zero_bias_resistance": Term("Resistance at zero bias", "R", "0"),
    "rectification_ratio": Term("Rectification ratio"),
    "leakage_current": Term("Leakage current", "I", "R"),
    "breakdown_voltage": Term("Breakdown voltage", "V", "BR"),
    "schottky_coefficient": Term("Schottky coefficient", "β", "S"),
    "poole_frenkel_coefficient": Term("Poole-Frenkel coefficient", "β", "PF"),
    "interface_state_density": Term("Density of interface states", "N", "ss"),
    "capacitance": Term("Capacitance", "C"),
    "stray_capacitance": Term("Stray capacitance", "C", "0"),
    "full_depletion_voltage": Term("Full-depletion voltage", "V", "fd"),
    "depleted_thickness": Term("Depleted thickness", "W", "fd"),
    "depletion_voltage": Term("Voltage that depletes layer", "V", "d"),
    "depth": Term("Depth to the end of layer", "W"),
    "oxide_capacitance": Term("Oxide capacitance", "C", "ox"),
    "oxide_thickness": Term("Oxide thickness", "t", "ox"),
    "flat_band_voltage": Term("Flat-band voltage", "V", "FB"),
    "interface_states": Term("Density of interface states", "D", "it"),
    "time_constant": Term("Time constant", "τ"),
    "amplitude": Term("Amplitude", "a"),
    "stretching_exponent": Term("Stretching exponent", "β"),
    "time_to_breakdown": Term("Time to breakdown", "t", "BD"),
    "charge_to_breakdown": Term("Charge to breakdown", "Q", "BD"),
    "on_off_ratio": Term("On/off ratio"),
    "rise_time": Term("Rise time, 10 to 90 %", "t", "r"),
    "fall_time": Term("Fall time, 90 to 10 %", "t", "f"),
    "barrier_slope": Term("Slope of the barrier against n", "dφ/dn"),
    "trap_depth": Term("Trap depth", "E", "t"),
    "mott_temperature": Term("Mott temperature", "T", "M"),
    "specific_on_resistance": Term("Specific on-resistance", "R", "on"),
    "turn_on_voltage": Term("Turn-on voltage", "V", "on"),
    "breakdown_field": Term("Field at breakdown", "E", "BR"),
    "figure_of_merit": Term("Figure of merit V²/Ron"),
    "activation_energy": Term("Activation energy", "E", "a"),
    "richardson_constant": Term("Richardson constant", "A*"),
    "richardson": Term("Richardson constant", "A*"),
    "temperature_coefficient": Term("Temperature coefficient of the barrier", "α"),
    "mean_barrier": Term("Mean barrier", "φ", "mean"),
    "sigma": Term("Spread of the barrier", "σ"),
    "rho2": Term("Bias coefficient of the mean", "ρ", "2"),
    "rho3": Term("Bias coefficient of the variance", "ρ", "3"),
    "knee_temperature": Term("Knee temperature", "T", "knee"),
    "e00": Term("Tunnelling energy", "E", "00"),
    "flat_band_barrier": Term("Flat-band barrier at 0 K", "φ", "FB"),
    "unlowered_barrier": Term("Barrier at 0 K, corrected for the image force", "φ", "B0"),
    "sigma_corrected": Term("Spread, corrected for the image force", "σ", "corr."),
    "area_share": Term("Share of the area"),
    "patch_density": Term("Density of patches"),
    "transmission": Term("Transmission of the interlayer"),
    "lifetime": Term("Lifetime", "τ"),
    "recombination_energy": Term("Activation energy of recombination", "E", "rec"),
    "thermal_resistance": Term("Thermal resistance", "R", "th"),
    "back_barrier": Term("Barrier of the back contact", "φ", "back"),
    "heat_leak": Term("Share of the way to room temperature"),
    "mobility": Term("Mobility", "μ"),
    "t0": Term("Excess temperature", "T", "0"),
    "exponent": Term("Exponent", "m"),
    "area_current": Term("Current through the area", "J", "area"),
    "perimeter_current": Term("Current at the edge", "J", "edge"),
}
_QUALIFIERS = {"cold": ", cold side", "theory": ", in theory"}
_MECHANISMS = {
    "thermionic": "Thermionic emission over one barrier",
    "inhomogeneous": "Thermionic emission over an inhomogeneous barrier",
    "tunnelling": "Tunnelling through the barrier",
    "t0": "Thermionic emission with the T₀ effect",
    "constant_ideality": "A constant ideality factor above 1",
    "junction": "A p-n junction",
    "reverse_leakage": "Reverse leakage only",
    "series_resistance": "A series resistance, and no interface states",
    "no_model_fits": "No model fits",
    "undetermined": "Not determined",
}
_KINDS = {"iv": "I-V", "cv": "C-V", "hold": "Hold"}


def term(key: str, unit: str = "") -> Term:
    """For any parameter's key: one that is not listed is spelt out."""
    if known := _TERMS.get(key):
        is_density = known.letter == "I" and unit.endswith("/cm²")
        return Term(f"{known.name} density", "J", known.subscript) if is_density else known
    stem, _, last = key.rpartition("_")
    if stem in _TERMS and (last in _QUALIFIERS or last.isdecimal()):
        name, letter, subscript = _TERMS[stem]
        name = name + _QUALIFIERS.get(last, f" {last}")
        return Term(name, letter, f"{subscript},{last}".lstrip(","))
    return Term(sentence(key.replace("_", " ")))


def parameter_name(key: str) -> str:
    return term(key).name


def parameter_symbol(key: str) -> str:
    return term(key).symbol


def in_order(keys: Iterable[str]) -> list[str]:
    """Each key once, in the customary order, for the columns of a table."""
    ranks = {key: rank for rank, key in enumerate(_TERMS)}
    return sorted(dict.fromkeys(keys), key=lambda key: ranks.get(key, len(ranks)))


def mechanism_name(code: str) -> str:
    return _MECHANISMS.get(code) or sentence(code.replace("_", " "))


def kind_name(kind: str) -> str:
    return _KINDS.get(kind, kind.replace("_", " ").capitalize())
