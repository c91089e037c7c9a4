"""Cuts 1/C² (here y, against the bias x, deepest first) into the layers that it shows.

Each uniform layer is a straight piece. Any number of pieces competes with fewer, and with one
smooth junction, by χ² and a penalty for each parameter (Schwarz's criterion).
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ..curve import Array
from ..regression import Line, fit_line
from ..results import Window
from .shape import bend_and_error, neighbour_misses, relative_noise

_ALLOWANCE = 0.005  # of y: no real layer is more uniform, so a smaller miss marks no boundary
_MOST_POINTS = 150
# The ratio of dopings that parts two layers, and two thin uneven ones, as an implant has.
_LEAST_STEP, _UNEVEN_STEP = 1.5, 4.0
_UNIFORM, _KNEE = 0.15, 0.5  # the unevenness of a uniform layer, and of a knee between two
_CONTACT = 15.0  # times the doping: such a layer is a contact, at which the depletion ends
_KNEE_REACH = 6.0  # a rounded corner is felt this many times as far as it is cut back


class Piece(NamedTuple):
    """From the point `deep` to the point `shallow`, both included."""

    deep: int
    shallow: int

    @property
    def points(self) -> slice:
        return slice(self.deep, self.shallow + 1)

    @property
    def size(self) -> int:
        return self.shallow - self.deep + 1


class Stack(NamedTuple):
    """The range of bias of each layer, from the surface down, without the knees between them."""

    layers: tuple[Window, ...]
    plateau: Window | None = None  # beyond full depletion

    @property
    def is_plain(self) -> bool:
        return len(self.layers) < 2 and self.plateau is None


def find_stack(x: Array, y: Array) -> Stack:
    """The layers in a reverse sweep, and its plateau if the last of them is fully depleted."""
    whole = Stack(((float(x[0]), float(x[-1])),) if len(x) else ())
    if len(x) < 6:
        return whole
    curve = _Curve(*_thinned(x, y))
    pieces = curve.without_knees(curve.merged(curve.straight_pieces()))
    thickest = max(pieces, key=curve.thickness)
    flat = [
        piece
        for piece in pieces[pieces.index(thickest) + 1 :]
        if piece.size > 2 and _CONTACT * curve.last_rise(piece) < curve.rise(thickest)
    ]
    if flat:
        pieces = pieces[: pieces.index(flat[0]) + 1]
    # Two points show a layer only where they are all that a coarse sweep has of the thickest.
    pieces = [
        piece
        for piece in pieces
        if piece in flat or piece == thickest or (piece.size > 2 and curve.rise(piece) > 0)
    ]
    if len(pieces) < 2 or curve.rise(thickest) <= 0:
        return whole
    windows = curve.clear_of_knees(pieces)
    return Stack(tuple(windows[:-1]), windows[-1]) if flat else Stack(tuple(windows))


def crossing(one: Line, other: Line) -> float:
    """The bias at which two pieces' lines meet."""
    return (other.intercept - one.intercept) / (one.slope - other.slope)


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """Points evenly spread along the curve, so that a steep part keeps its own."""
    if len(x) <= _MOST_POINTS:
        return x, y
    level = np.minimum.accumulate(np.log(median_filter(y, 5, mode="nearest")))
    along = (x - x[0]) / np.ptp(x) + (level[0] - level) / (np.ptp(level) or 1.0)
    chosen = np.unique(np.searchsorted(along, np.linspace(0, along[-1], _MOST_POINTS)))
    return x[chosen], y[chosen]


class _Curve:
    def __init__(self, x: Array, y: Array) -> None:
        self.x, self.y = x, y
        nearby = 1.4826 * median_filter(np.abs(neighbour_misses(x, y)), 11, mode="mirror")
        noise = np.maximum(np.pad(nearby, 1, mode="edge"), relative_noise(x, y))
        self.errors = np.hypot(noise, _ALLOWANCE)  # relative
        self.penalty = math.log(len(x))  # for each parameter

    def line(self, piece: Piece) -> Line:
        x, y = self.x[piece.points], self.y[piece.points]
        return fit_line(x, y, y * self.errors[piece.points])

    def rise(self, piece: Piece) -> float:
        """Of y with reverse bias: inversely as the doping."""
        return -self.line(piece).slope

    def last_rise(self, piece: Piece) -> float:
        """The same, once a slowly rounded knee has died away."""
        if piece.size < 6:
            return self.rise(piece)
        return self.rise(Piece(piece.deep, piece.deep + piece.size // 2))

    def unevenness(self, piece: Piece) -> float:
        """The largest change of the doping, as a share of it, that its points allow."""
        if piece.size < 6:
            return math.inf
        amount, stderr = bend_and_error(self.x[piece.points], self.y[piece.points])
        return abs(amount) + 2 * stderr

    def thickness(self, piece: Piece) -> float:
        return math.sqrt(self.y[piece.deep]) - math.sqrt(self.y[piece.shallow])

    def straight_pieces(self) -> list[Piece]:
        """The best of all ways to cut the curve into lines, shallowest first."""
        weights = (self.y * self.errors) ** -2.0
        least, cuts = np.zeros(len(self.x)), [0]
        for end in range(1, len(self.x)):
            # Sums run back from the end point, as y may span many decades.
            u, v, w = self.x[end::-1] - self.x[end], self.y[end::-1] - self.y[end], weights[end::-1]
            s, su, sv, uu, uv, vv = np.cumsum(
                w * np.array([np.ones_like(u), u, v, u * u, u * v, v * v]), axis=1
            )[:, 1:]
            misfit = vv - sv**2 / s - (uv - su * sv / s) ** 2 / (uu - su**2 / s)
            total = least[:end] + np.nan_to_num(misfit[::-1]) + 3 * self.penalty
            cuts.append(int(np.argmin(total)))
            least[end] = total[cuts[-1]]
        pieces = [Piece(cuts[-1], len(self.x) - 1)]
        while end := pieces[-1].deep:
            pieces.append(Piece(cuts[end], end))
        return pieces

    def merged(self, pieces: list[Piece]) -> list[Piece]:
        """Joins the runs of pieces that one smooth junction explains as well, or that are alike."""
        costs = [self.line(piece).chi_squared + 3 * self.penalty for piece in pieces]
        joined, first = [], 0
        while first < len(pieces):
            for last in range(len(pieces) - 1, first - 1, -1):
                run = Piece(pieces[last].deep, pieces[first].shallow)
                if last == first or self._smooth_cost(run) < sum(costs[first : last + 1]):
                    joined.append(run)
                    first = last + 1
                    break
        alike, thickest = joined[:1], max(joined, key=self.thickness)
        for piece in joined[1:]:
            pair = piece, alike[-1]
            distinct = thickest in pair or max(map(self.unevenness, pair)) < _UNIFORM
            step = _LEAST_STEP if distinct else _UNEVEN_STEP
            if 1 / step < self.rise(piece) / self.rise(alike[-1]) < step:
                piece = Piece(piece.deep, alike.pop().shallow)
            alike.append(piece)
        return alike

    def _smooth_cost(self, piece: Piece) -> float:
        """Of C = C0 + k (Vbi − V)^(−1/p), which holds a graded junction and a stray capacitance."""
        x, c = self.x[piece.points], self.y[piece.points] ** -0.5
        stray = np.linspace(0, 0.9, 46)[:, None, None] * self.y.max() ** -0.5
        power = np.geomspace(1.5, 6, 21)[:, None]
        straight = ((c - stray) / c.min()) ** -power
        w = (straight * power * c / (c - stray) * self.errors[piece.points] / 2) ** -2.0
        u, v = (
            z - np.sum(w * z, axis=2, keepdims=True) / np.sum(w, axis=2, keepdims=True)
            for z in (x, straight)
        )
        misfit = np.sum(w * v * v, axis=2) - np.sum(w * u * v, axis=2) ** 2 / np.sum(w * u * u, 2)
        return float(np.nanmin(misfit)) + 5 * self.penalty

    def without_knees(self, pieces: list[Piece]) -> list[Piece]:
        rises = [self.rise(piece) for piece in pieces]
        thickest = max(pieces, key=self.thickness)

        def is_knee(index: int) -> bool:
            piece = pieces[index]
            if piece == thickest or not 0 < index < len(pieces) - 1:
                return False
            between = (rises[index] - rises[index - 1]) * (rises[index + 1] - rises[index]) >= 0
            return between and not self.unevenness(piece) < _KNEE

        return [piece for index, piece in enumerate(pieces) if not is_knee(index)]

    def clear_of_knees(self, pieces: list[Piece]) -> list[Window]:
        """Each piece's range of bias, less what the rounding of its corners reaches."""
        ranges = [[piece.deep, piece.shallow] for piece in pieces]
        for index, (upper, lower) in enumerate(pairwise(pieces)):
            one, other = self.line(upper), self.line(lower)
            corner = crossing(one, other)
            cut = (np.interp(corner, self.x, self.y) - one(corner)) / (one.slope - other.slope)
            reach = corner + _KNEE_REACH * abs(cut) * np.array([-1, 1])
            below, above = np.searchsorted(self.x, reach).tolist()
            ranges[index][0] = min(max(above, upper.deep + 1), upper.deep + (upper.size - 2) // 3)
            ranges[index + 1][1] = max(
                min(below, lower.shallow) - 1, lower.shallow - (lower.size - 2) // 3
            )
        return [(float(self.x[deep]), float(self.x[shallow])) for deep, shallow in ranges]
