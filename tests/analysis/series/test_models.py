"""The solver, the noise and the tunnelling integral, against closed forms and brute force."""

import numpy as np
import pytest

from diodelab.analysis.models.noise import Noise, Part, independent, smooth
from diodelab.analysis.models.solver import Unknown, linear_change, solve
from diodelab.analysis.models.wkb import log_flux

X = np.tile(np.linspace(0, 1, 25), (12, 1))
USED = np.ones(X.shape, dtype=bool)
LINE = [Unknown("slope", 0.0, 100.0), Unknown("level", 0.0, 100.0, each=True)]


def lines_through(y):
    return lambda values: values["level"] + values["slope"] * X - y


def white(size):
    return Noise({"white": Part(independent(np.ones_like(X)), size, size / 10)}, USED)


def test_a_common_slope_has_the_value_and_error_of_least_squares():
    y = 2 * X + np.arange(12)[:, None] + np.random.default_rng(0).normal(0, 0.1, X.shape)
    found = solve(lines_through(y), LINE, white(0.1).whitener)
    centred = X - X.mean()
    value, error = found.propagate(lambda values: {"slope": values["slope"]})["slope"]
    assert value == pytest.approx((centred * y).sum() / (centred**2).sum(), abs=1e-4)
    assert error == pytest.approx(0.1 / (centred**2).sum() ** 0.5, rel=1e-3)
    assert linear_change(found, white(0.1).whitener, -X)["slope"] == pytest.approx(1, rel=1e-3)


def test_a_bound_holds_and_a_needless_unknown_costs_evidence():
    whitener = white(0.1).whitener
    bounded = [Unknown("slope", 1.0, 1.0, low=0.0), LINE[1]]
    assert solve(lines_through(-X), bounded, whitener).values["slope"] == 0
    flat = solve(lambda values: values["level"] + 0 * X, LINE[1:], whitener)
    assert solve(lines_through(0 * X), LINE, whitener).cost > flat.cost + 10


def test_the_sizes_of_noise_and_of_a_smooth_departure_are_learnt():
    random, shape = np.random.default_rng(1), smooth(X / 0.5)
    departure = (np.linalg.cholesky(shape) @ random.normal(size=(*X.shape, 1)))[..., 0]
    y = 0.3 * departure + random.normal(0, 0.02, X.shape)
    noise = Noise({**white(0.1).parts, "smooth": Part(shape, 0.1, 0.1)}, USED)
    learnt = noise.learnt_from(solve(lines_through(y), LINE, noise.whitener)).parts
    assert [part.size for part in learnt.values()] == pytest.approx([0.02, 0.3], rel=0.3)


@pytest.mark.parametrize(
    "energies",
    [
        (1.0, 0.3, 0.025, 0.15, 0.001, 0.02),  # nearly thermionic
        (0.95, 0.4, 0.011, -0.01, 0.019, 0.1),
        (0.6, 0.3, 0.0066, -0.05, 0.05, 0.09),  # field emission
        (1.1, -200.0, 0.025, 0.12, 0.002, 0.25),
    ],
)
def test_the_tunnelling_integral_agrees_with_brute_force(energies):
    barrier, bias, thermal, depth, e00, lowering = energies
    bending, root = barrier - bias - depth, (np.arange(1500) + 0.5) / 1500
    edge = bending * (1 - root**2) ** 2 - lowering**2 / (8 * bending * root**2)
    energy = np.linspace(max(0, bending - 2.5), bending + 20 * thermal, 1500)
    action = (np.sqrt(bending * np.maximum(edge - energy[:, None], 0)) * 4 * root).mean(1) / e00
    levels = (-depth - energy) / thermal
    flux = np.exp(-action) * (np.logaddexp(0, levels) - np.logaddexp(0, levels - bias / thermal))
    expected = np.log(abs((flux.sum() - flux[0] / 2) * (energy[1] - energy[0]) / thermal))
    assert log_flux(*map(np.array, energies), 24) == pytest.approx(expected, abs=0.06)
