"""The ways in which forward curves may depart from a law that is nevertheless the right one."""

import numpy as np
from scipy.special import expit

from ...models.contact import Junction
from ...models.noise import Noise, Part, bumps, independent, smooth
from .readings import Readings


def scatter_of(
    readings: Readings, at: Junction, accuracy: float, earlier: Noise | None = None
) -> Noise:
    """Sizes are in ln I unless noted. They start generous, or as they were `earlier`."""
    voltage, current, level = readings.voltage, readings.current, np.log(readings.current)
    floor = np.quantile(readings.floor, 0.3) / current
    junction_share = 1 / readings.gain
    bending = (at.bending / at.thermal)[0]
    parts = {
        "noise": Part(independent(readings.error), 1.0, 0.5, 0.02),  # in the curve's own errors
        "noise floor": Part(independent(floor), 0.5, 0.3, 0.03),
        "relative noise": Part(independent(np.ones_like(level)), 2e-3, 3e-4, 1e-4),
        # Ripple and range changes, over a few kT/q; and a law that is not quite the diode's.
        "ripple": Part(smooth(voltage / 0.07), 0.015, 3e-4, 1e-4),
        "law": Part(smooth(level / 6, junction_share), 0.02, 1.5 * accuracy, accuracy),
        # As shares: of the series drop, of the shunt's current, of the "−1" in the diode law.
        "resistance drift": Part(
            smooth(current / current[:, -1:], 1 - junction_share), 5e-3, 1e-3, 3e-4
        ),
        "offset": Part(smooth(0 * voltage, floor), 1.0, 0.5, 0.1),
        "curved leak": Part(smooth(voltage / 0.3, readings.leak_share), 0.02, 3e-3, 1e-3),
        "zero bias": Part(
            smooth(voltage / 0.2, junction_share * np.exp(-at.bias[0] / readings.slope)),
            0.2,
            0.05,
            0.01,
        ),
        # The depletion approximation, and with it every law here, ends near flat band.
        "flat band": Part(smooth(level, junction_share * expit(4 - 2 * bending)), 0.1, 0.1, 0.03),
        "thermometer": Part(None, 0.5, 0.2, 0.03, 5.0),  # K
        # The same on all curves, as a meter's ranges or a source's steps would leave them.
        "by current": Part(None, 0.01, 1e-3, 3e-4, 0.05),
        "by voltage": Part(None, 0.01, 1e-3, 3e-4, 0.05),
    }
    if earlier:
        parts = {name: part._replace(size=earlier.parts[name].size) for name, part in parts.items()}
    shared = {"by current": bumps(level, 0.9), "by voltage": bumps(voltage, 0.035)}
    return Noise(parts, readings.used, shared if earlier else {})
