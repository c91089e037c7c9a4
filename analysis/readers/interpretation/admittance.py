"""What an LCR meter shows (Cp or Cs, with G, D, R or Q) as parallel capacitance and conductance."""

import math
from typing import NamedTuple

import numpy as np

from ....common.errors import InputError
from ...curve import Array, Notice
from ..tables.headings import Heading
from ..tables.units import Quantity


class Parallel(NamedTuple):
    capacitance: Array
    conductance: Array | None
    circuit: str  # in words
    warnings: tuple[Notice, ...] = ()


def to_parallel(
    capacitance: Array,
    heading: Heading,
    loss: Array | None,
    of_loss: Heading,
    hertz: float | Array | None,
) -> Parallel:
    in_series = heading.circuit == "series"
    if loss is None:
        shown = "series capacitance with no loss, taken as it is" if in_series else "parallel"
        return Parallel(capacitance, None, shown)
    if of_loss.quantity is Quantity.CONDUCTANCE and not in_series:
        return Parallel(capacitance, loss, "parallel")
    omega = None if hertz is None else 2 * math.pi * hertz
    if of_loss.quantity is Quantity.RESISTANCE:
        return _with_resistance(capacitance, heading.circuit, loss, of_loss.circuit, omega)
    if of_loss.quantity is Quantity.CONDUCTANCE:
        # Cs = Cp (1 + D²) with D = G / (ω Cp), on the branch where D < 1.
        ratio = loss / (_required(omega) * capacitance)
        return _from_dissipation(capacitance, _small_root(ratio), True, omega)
    dissipation = 1 / loss if of_loss.quantity is Quantity.QUALITY else loss
    return _from_dissipation(capacitance, dissipation, in_series, omega)


def _with_resistance(
    capacitance: Array, circuit: str, ohms: Array, of_resistance: str, omega: float | Array | None
) -> Parallel:
    stated = of_resistance or circuit
    if stated == "parallel" and circuit != "series":
        return Parallel(capacitance, 1 / ohms, "parallel")
    product = _required(omega) * capacitance * ohms
    if circuit and circuit != stated:
        ratio = product if stated == "series" else 1 / product
        return _from_dissipation(capacitance, _small_root(ratio), circuit == "series", omega)
    if stated:
        return _from_dissipation(capacitance, product, True, omega)
    # A junction worth measuring has D < 1, and just one of the two circuits gives it that.
    in_series = bool(np.nanmedian(np.abs(product)) < 1)
    result = _from_dissipation(capacitance, product if in_series else 1 / product, in_series, omega)
    message = (
        f"C and R were taken to be in {'series' if in_series else 'parallel'}, which gives D < 1; "
        "to settle it, head them Cs and Rs, or Cp and Rp"
    )
    return result._replace(warnings=(Notice("circuit_assumed", message),))


def _from_dissipation(
    capacitance: Array, dissipation: Array, in_series: bool, omega: float | Array | None
) -> Parallel:
    parallel = capacitance / (1 + dissipation**2) if in_series else capacitance
    circuit = "series, converted to parallel" if in_series else "parallel"
    if omega is None:
        return Parallel(parallel, None, f"{circuit}; no conductance without --frequency")
    return Parallel(parallel, omega * parallel * dissipation, circuit)


def _small_root(ratio: Array) -> Array:
    """D from D / (1 + D²)."""
    return 2 * ratio / (1 + np.sqrt(1 - 4 * ratio**2))


def _required(omega: float | Array | None) -> float | Array:
    if omega is None:
        raise InputError("converting this capacitance to a parallel one needs --frequency")
    return omega
