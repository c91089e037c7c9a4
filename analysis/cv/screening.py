"""From a C-V sweep as it came to the junction's own capacitance, with forward bias positive."""

from dataclasses import dataclass, replace

import numpy as np

from ...common.quantities import format_quantity
from ..budget import Shift, shifts
from ..curve import Array, Curve
from ..findings import Findings
from ..materials import Properties
from ..results import NotApplicableError, Parameter, Window
from . import corrections
from .circuit import Resistance
from .corrections import Junction, junction
from .pieces import Stack, find_stack
from .readings import LEAST_POINTS, ZERO_BIAS, Mask, Readings, oriented
from .shape import LEAST_STRAIGHT, WORST_BEND, bend, plausible_intercept, straight_line
from .stray import fit_stray

_HOPELESS_DISSIPATION = 10.0
_LEAST_GLITCH = 0.005
_ABRUPT = 4.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Depletion:
    """One point a bias, from the deepest reverse bias upward."""

    bias: Array
    capacitance: Array  # corrected for Rs and for the stray capacitance
    sound: Mask  # neither a glitch nor swamped by loss
    area: float | None  # 1 where the capacitance is per area
    per_area: bool
    temperature: float | None
    temperature_stderr: float
    shifts: list[Shift]
    properties: Properties
    resistance: Parameter | None  # where it was estimated from this sweep
    stray: Parameter  # what was taken off, and how well that is known
    stack: Stack
    main_layer: Window | None  # None where all of the reverse bias depletes one layer

    @property
    def reverse(self) -> Mask:
        return self.sound & (self.bias <= ZERO_BIAS)

    @property
    def main_layer_is_buried(self) -> bool:
        return self.main_layer is not None and self.main_layer != self.stack.layers[0]

    def shifted(self, shift: Shift) -> "Depletion":
        return replace(
            self,
            bias=shift.voltage(self.bias),
            capacitance=self.capacitance * shift.capacitance,
            area=self.area and self.area * shift.area,
            temperature=self.temperature and shift.temperature(self.temperature),
        )

    def within(self, window: Window) -> Mask:
        slack = min(1e-3 * np.ptp(self.bias), 0.25 * np.diff(self.bias).min())
        return self.sound & (self.bias >= window[0] - slack) & (self.bias <= window[1] + slack)

    def inverse_square(self, used: Mask) -> tuple[Array, Array]:
        """The bias and 1/C²."""
        return self.bias[used], self.capacitance[used] ** -2.0


def screen(
    curve: Curve,
    readings: Readings,
    properties: Properties,
    from_iv: Resistance | None,
    findings: Findings,
) -> Depletion:
    """`readings` are the curve's, one a bias. Raises NotApplicableError if none is depleted."""
    readings = oriented(readings, curve.device.forward, findings)
    known, given_stray = from_iv, curve.device.stray_capacitance
    if (ohms := curve.device.series_resistance) is not None:
        known = Resistance(Parameter(ohms, 0.0, "ohm"), corrections.GIVEN)
    if readings.per_area:
        if ohms or given_stray:
            message = "ohms and farads cannot correct a capacitance per area; give --area"
            findings.warn("no_area", message)
        known, given_stray = None, 0.0
    if np.sum(readings.capacitance > (given_stray or 0.0)) < LEAST_POINTS:
        raise NotApplicableError("the stray capacitance given exceeds the measured capacitance")
    found = junction(readings, given_stray or 0.0, known)
    sound = _sound(readings, found, findings)
    reverse = sound & (readings.voltage <= ZERO_BIAS)
    x, y = readings.voltage[reverse], found.capacitance[reverse] ** -2.0
    stack = find_stack(x, y)
    main_layer = None if stack.is_plain else _main_layer(stack, x, y)
    if given_stray is None:
        stray = _fitted_stray(readings[reverse], main_layer, known, findings)
    else:
        stray = Parameter(given_stray, 0.0, "F")
        if not readings.per_area:
            findings.assumptions["stray_capacitance"] = (
                f"{format_quantity(given_stray, 'F')} (given)"
            )
    found = junction(readings, stray.value, known)
    corrections.tell(found, readings, known, findings)
    return Depletion(
        bias=readings.voltage,
        capacitance=found.capacitance,
        sound=sound & (found.capacitance > 0),
        area=1.0 if readings.per_area else properties.area,
        per_area=readings.per_area,
        temperature=curve.temperature,
        temperature_stderr=curve.temperature_stderr,
        shifts=shifts(curve.device, curve.accuracy),
        properties=properties,
        resistance=corrections.own_resistance(found, readings),
        stray=stray,
        stack=stack,
        main_layer=main_layer,
    )


def _main_layer(stack: Stack, x: Array, y: Array) -> Window:
    """The top one if it is uniform enough to give the built-in voltage, or else the thickest."""
    top = (x >= stack.layers[0][0]) & (x <= stack.layers[0][1])
    if top.sum() >= LEAST_STRAIGHT and abs(bend(x[top], y[top])) < WORST_BEND:
        line = straight_line(x[top], y[top])
        if plausible_intercept(-line.intercept / line.slope):
            return stack.layers[0]
    return max(stack.layers, key=lambda span: np.ptp(np.interp(span, x, np.sqrt(y))))


def _sound(readings: Readings, found: Junction, findings: Findings) -> Mask:
    sound = (found.capacitance > 0) & ~(found.dissipation > _HOPELESS_DISSIPATION)
    reverse = np.flatnonzero(sound & (readings.voltage <= ZERO_BIAS))
    glitches = reverse[_glitches(readings.voltage[reverse], found.capacitance[reverse] ** -2.0)]
    if len(glitches):
        findings.warn(
            "glitches", f"points far from their neighbours were left out: {len(glitches)}"
        )
    sound[glitches] = False
    return sound


def _glitches(x: Array, y: Array) -> Mask:
    """A glitch is far from the line through its neighbours on both sides; a kink is on one."""
    if len(x) < 8:
        return np.zeros(len(x), dtype=bool)
    steps, slopes = np.diff(x), np.diff(y) / np.diff(x)
    from_left, from_right = np.full_like(y, np.nan), np.full_like(y, np.nan)
    level = np.maximum(y[1:-1], np.maximum(y[2:], y[:-2]))
    from_left[2:] = np.diff(slopes) * steps[1:] / level
    from_right[:-2] = np.diff(slopes) * steps[:-1] / level
    limit = max(8 * float(np.nanmedian(np.abs(from_left))), 2 * _LEAST_GLITCH)
    glitch = (np.fmin(np.abs(from_left), np.abs(from_right)) > limit) & ~(
        from_left * from_right < 0
    )
    # It also bends the curve the other way at both its neighbours, which a rounded knee does not.
    glitch[1:-1] &= ~(from_left[1:-1] * from_left[2:] > 0)
    glitch[1:-1] &= ~(from_right[1:-1] * from_right[:-2] > 0)
    # The two points at either end have one side only, which a glitch there would spoil.
    inner = glitch.copy()
    glitch[1] &= not inner[2:4].any() and from_right[0] * from_right[1] < 0
    glitch[-2] &= not inner[-4:-2].any() and from_left[-1] * from_left[-2] < 0
    # A curve that bends ever more towards its end misses each line by only a little more.
    glitch[0] &= not glitch[1:3].any() and abs(from_right[0]) > _ABRUPT * abs(from_right[1])
    glitch[-1] &= not glitch[-3:-1].any() and abs(from_left[-1]) > _ABRUPT * abs(from_left[-2])
    return glitch


def _fitted_stray(
    reverse: Readings, layer: Window | None, known: Resistance | None, findings: Findings
) -> Parameter:
    low, high = layer or (-np.inf, np.inf)
    used = (reverse.voltage >= low) & (reverse.voltage <= high)
    stray, notices = fit_stray(
        reverse.voltage[used],
        float(reverse.capacitance.min()) if used.any() else 0.0,
        lambda trial: junction(reverse, trial, known).capacitance[used],
    )
    findings.warnings += notices
    findings.assumptions["stray_capacitance"] = (
        f"{format_quantity(stray.value, 'F', 3)} (fitted)"
        if stray.value
        else f"0 ± {format_quantity(stray.stderr, 'F', 2)} (none given, and the data show none)"
    )
    return stray
