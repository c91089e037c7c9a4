"""Each layer's doping, and the bias and depth at which it is depleted.

A layer's doping is N = −2 / (q ε S² d(1/C²)/dV). It ends where its line meets the next one's,
at the depth W = ε S / C.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..constants import VACUUM_PERMITTIVITY
from ..curve import Notice
from ..estimates import Parameters, with_window_error
from ..method import Method
from ..regression import Line
from ..results import MethodResult, NotApplicableError, Parameter, Plot, Trace, Window
from .mott_schottky import (
    REFERENCE,
    chosen_points,
    doping_scale,
    inverse_square_axis,
    with_shifted_inputs,
)
from .pieces import Stack, crossing, find_stack
from .readings import Mask
from .screening import Depletion
from .shape import straight_line

FULL_DEPLETION = ("full_depletion_voltage", "depleted_thickness")

_MICRONS_PER_CM = 1e4


def layers(depletion: Depletion, window: Window | None) -> MethodResult:
    """`doping_1`, `depletion_voltage_1` and `depth_1` are the top layer's, and so on downward.

    The last layer before a plateau gives `full_depletion_voltage` (V, as a magnitude) and
    `depleted_thickness` (µm).
    """
    used = chosen_points(depletion, window)
    stack = find_stack(*depletion.inverse_square(used)) if window else depletion.stack
    if stack.is_plain:
        raise NotApplicableError("1/C² shows one layer, and no full depletion")
    ranges = [*stack.layers, *filter(None, [stack.plateau])]
    parts = [depletion.within(span) for span in ranges]
    found = _parameters(depletion, stack, parts)
    halves = (
        _parameters(depletion, stack, [_half(part, side) for part in parts]) for side in (0, 1)
    )
    found = with_shifted_inputs(
        with_window_error(found, halves), depletion, lambda other: _parameters(other, stack, parts)
    )
    count = len(stack.layers)
    structure = f"{count} layer{'s' * (count > 1)}" + ", fully depleted" * bool(stack.plateau)
    return MethodResult(
        found,
        (ranges[-1][0], ranges[0][1]),
        (_notice(found, stack),),
        (_plot(depletion, parts),),
        {"structure": structure, "windows": stack.layers},
    )


def _half(part: Mask, side: int) -> Mask:
    """The deeper or the shallower half, of a part that has points to spare."""
    count, middle = np.cumsum(part), (part.sum() + 1) / 2
    return part & (count >= middle if side else count <= middle) if part.sum() >= 6 else part


def _lines(depletion: Depletion, parts: list[Mask]) -> tuple[list[Line], list[Window]]:
    points = [depletion.inverse_square(part) for part in parts]
    return [straight_line(x, y) for x, y in points], [(x[0], x[-1]) for x, _ in points]


def _parameters(depletion: Depletion, stack: Stack, parts: list[Mask]) -> Parameters:
    (lines, ranges), found = _lines(depletion, parts), {}
    scale, permittivity = doping_scale(depletion), depletion.properties.permittivity
    for number, line in enumerate(lines[: len(stack.layers)], 1):
        # Two points across a steep step give no error, and only an upper limit on the doping.
        if scale and line.slope < 0 and line.freedom:
            doping = scale / line.slope
            stderr = -doping * line.slope_error / line.slope
            found[f"doping_{number}"] = Parameter(doping, stderr, "cm⁻³")
        if number == len(lines):
            break
        bias, level = _corner(line, lines[number], ranges[number - 1], ranges[number])
        is_last = number == len(stack.layers)
        names = FULL_DEPLETION if is_last else (f"depletion_voltage_{number}", f"depth_{number}")
        found[names[0]] = replace(bias, value=-bias.value)
        if permittivity and depletion.area and level.value > 0:
            depth = permittivity * VACUUM_PERMITTIVITY * depletion.area * math.sqrt(level.value)
            depth *= _MICRONS_PER_CM
            found[names[1]] = Parameter(depth, depth * level.stderr / level.value / 2, "µm")
    return found


def _corner(upper: Line, lower: Line, above: Window, below: Window) -> tuple[Parameter, Parameter]:
    """The bias and the 1/C² at which two layers meet."""
    bias = float(np.clip(crossing(upper, lower), below[0], above[1]))
    flatter, steeper = sorted((upper, lower), key=lambda line: abs(line.slope))
    stderr = math.hypot(upper.stderr_at(bias), lower.stderr_at(bias))
    stderr /= abs(upper.slope - lower.slope)
    if not math.isfinite(stderr):
        # The corner lies somewhere within a step of the sweep.
        span = above if steeper is upper else below
        stderr = (span[1] - span[0]) / 2
    level_error = math.hypot(flatter.stderr_at(bias), flatter.slope * stderr)
    return Parameter(bias, stderr, "V"), Parameter(float(flatter(bias)), level_error)


def _notice(found: Parameters, stack: Stack) -> Notice:
    findings = []
    if (count := len(stack.layers)) > 1:
        names = [f"doping_{number}" for number in range(1, count + 1)]
        values = [f"{found[name].value:.2g}" if name in found else "unknown" for name in names]
        listed = f" ({', '.join(values)} cm⁻³ from the top)" * any(n in found for n in names)
        findings.append(f"the doping changes in steps, as in {count} layers{listed}")
    if stack.plateau:
        volts, depth = (found.get(name) for name in FULL_DEPLETION)
        assert volts
        thick = f", at a thickness of {depth.value:.3g} µm" if depth else ""
        findings.append(f"the device is fully depleted beyond {volts.value:.3g} V{thick}")
    message = f"1/C² has a knee: {'; '.join(findings)}; each layer was fitted alone"
    return Notice("bent_mott_schottky", message)


def _plot(depletion: Depletion, parts: list[Mask]) -> Plot:
    scale, label = inverse_square_axis(depletion, depletion.reverse)
    used = np.logical_or.reduce(parts)
    x, y = depletion.inverse_square(used)
    traces = [Trace(x, y * scale)]
    if (rest := depletion.reverse & ~used).any():
        rest_x, rest_y = depletion.inverse_square(rest)
        traces.append(Trace(rest_x, rest_y * scale, "excluded", "left out"))
    lines, ranges = _lines(depletion, parts)
    corners = [
        _corner(*pair, *spans)
        for pair, spans in zip(pairwise(lines), pairwise(ranges), strict=True)
    ]
    bias = [ranges[0][1], *(corner[0].value for corner in corners), ranges[-1][0]]
    level = [lines[0](bias[0]), *(corner[1].value for corner in corners), lines[-1](bias[-1])]
    traces.append(Trace(np.array(bias), np.array(level) * scale, "fit", "layers"))
    return Plot("layers", "Layers and full depletion", "Voltage (V)", label, tuple(traces))


METHOD = Method("layers", "Layers", REFERENCE, layers)
