"""The direct current through a sample on an LCR meter, which the meter does not report.

It is the integral of the low-frequency conductance. It gives the drop across the meter's bias
resistor, and the bias at which the protocol's current limit would be passed.
"""

import bisect
import math
from collections.abc import Callable
from typing import NamedTuple

from ..roles.combined.stepping import safe_step

TOLERANCE = 1e-3  # V of drop that one step may leave in doubt
SHORTEST_STEP = 0.01
LEAST_CONDUCTANCE = 1e-9  # S; a smaller reading may be only noise
HEADROOM = 0.9  # share of the current limit, as the current is only inferred


class Node(NamedTuple):
    bias: float
    current: float
    slope: float  # of the current against the meter's bias


class BiasDrop:
    def __init__(self, ohms: float, sure_ohms: float) -> None:
        """Only `sure_ohms` of the resistor are trusted to hold the current down."""
        self._ohms, self._sure_ohms = ohms, sure_ohms
        self._nodes = [Node(0.0, 0.0, 0.0)]
        self._reach = -math.inf, math.inf  # the survey itself goes only where it is safe

    def survey(
        self, conductance: Callable[[float], float], span: tuple[float, float], limit: float
    ) -> None:
        """Walks out from zero to each end of `span`, or as far as the current stays in `limit`."""
        if ends := [end for end, sign in zip(span, (-1, 1), strict=True) if sign * end > 0]:
            at_zero = conductance(0.0)
            self._nodes = [Node(0.0, 0.0, _slope(at_zero, self._ohms))]
            for end in ends:
                self._walk(conductance, at_zero, end, HEADROOM * limit)
            self._nodes.sort()
        self._reach = self._nodes[0].bias, self._nodes[-1].bias

    def permitted(self, bias: float) -> float:
        """The nearest bias that the survey reached."""
        return min(max(bias, self._reach[0]), self._reach[1])

    def at_sample(self, bias: float) -> float:
        if len(self._nodes) == 1:
            return bias
        at = min(max(bisect.bisect(self._nodes, (bias,)), 1), len(self._nodes) - 1)
        low, high = self._nodes[at - 1 : at + 1]
        share = (bias - low.bias) / (high.bias - low.bias)
        slope = low.slope * (high.slope / low.slope) ** share
        return bias - self._ohms * _advanced(low, bias, slope).current

    def expected_readings(
        self, span: tuple[float, float], limit: float, forward: int, leakage: float
    ) -> int:
        """For a diode that leaks that many amperes, and conducts at the sign of `forward`."""
        count = 0
        for sign, end in ((-1, -span[0]), (1, span[1])):
            bias = 0.0
            while bias < end:
                longest = self._longest_step(Node(bias, leakage, 0.0), limit)
                if sign == forward:  # the steps are shortest where it turns on
                    longest = min(longest, 0.015 if 0.2 <= bias < 0.5 else 0.04)
                bias += max(longest, SHORTEST_STEP)
                count += 1
        return count + 5 if count else 0

    def _walk(
        self, conductance: Callable[[float], float], at_zero: float, end: float, limit: float
    ) -> None:
        """`node` is the best guess at the current; `most` is what it cannot be above."""
        node, most = (Node(0.0, 0.0, _slope(at_zero, r)) for r in (self._ohms, self._sure_ohms))
        step = 10 * SHORTEST_STEP
        while (left := abs(end - node.bias)) > 1e-9:
            step = max(min(step, self._longest_step(most, limit)), SHORTEST_STEP)
            if abs(most.current) + 2 * most.slope * min(SHORTEST_STEP, left) > limit:
                return
            # Every meter can set a whole number of the shortest steps.
            steps = math.floor((abs(node.bias) + step) / SHORTEST_STEP + 1e-6)
            bias = math.copysign(min(round(steps * SHORTEST_STEP, 6), abs(end)), end)
            siemens = conductance(bias)
            reached = _advanced(node, bias, _slope(siemens, self._ohms))
            doubt = self._ohms * abs(reached.slope - node.slope) * abs(bias - node.bias) / 4
            if doubt > TOLERANCE and step > SHORTEST_STEP:
                step = abs(bias - node.bias) / 2
                continue
            node, most = reached, _advanced(most, bias, _slope(siemens, self._sure_ohms))
            self._nodes.append(node)
            step *= 4 if doubt < TOLERANCE / 8 else 1

    def _longest_step(self, most: Node, limit: float) -> float:
        # A current that is about to turn on shows first in its slope.
        current = max(abs(most.current), most.slope * SHORTEST_STEP)
        return max((limit - current) * self._sure_ohms, safe_step(most.bias, current, limit))


def _slope(conductance: float, ohms: float) -> float:
    return 1 / (ohms + 1 / max(conductance, LEAST_CONDUCTANCE))


def _advanced(node: Node, bias: float, slope: float) -> Node:
    """The slope is taken to change exponentially between the two biases, as a diode's does."""
    growth = math.log(slope / node.slope)
    mean = (slope - node.slope) / growth if abs(growth) > 1e-9 else slope
    return Node(bias, node.current + mean * (bias - node.bias), slope)
