"""A false alarm costs a night, so most of these are samples that must be left in peace."""

import numpy as np
import pytest

from diodelab.acquisition.engine.continuity import ContactLostError, Continuity
from diodelab.common.status import Status
from diodelab.drivers.roles import Envelope, IVReading, IVSettings

FORWARD = [(0.1, 1e-6), (0.2, 3e-5), (0.3, 1e-3)]


def sweep(continuity, points, kelvin=300.0, source="voltage", status=0):
    continuity.begin_sweep(IVSettings(source, 1.0, (-1, 1), Envelope(1.0, (-1, 1))))
    for voltage, current in points:
        continuity.check_current(IVReading(voltage, current, status), kelvin)
    voltage, current = np.transpose(points)
    columns = {"voltage": voltage, "current": current, "status": np.full(len(points), status)}
    return continuity.doubt(columns, kelvin)


@pytest.mark.parametrize(
    ("points", "options"),
    [
        ([(1e-4, 0.0), (5e-3, 6e-6)], {}),  # a voltmeter's offset at zero
        ([(0.1, 1e-13), (0.3, 1e-11)], {"kelvin": 100.0}),  # much colder
        ([(0.01, -1e-6), (0.05, 0.0), (0.06, 5e-7)], {}),  # lit, at its open-circuit voltage
        ([(0.25, 0.0), (0.3, 1e-3)], {"source": "current"}),  # the same, from a current source
    ],
)
def test_no_current_can_be_the_samples_own_doing(points, options):
    continuity = Continuity()
    sweep(continuity, [(1e-4, 1e-7), *FORWARD])
    assert sweep(continuity, points, **options) is None


@pytest.mark.parametrize("options", [{}, {"source": "current", "status": Status.COMPLIANCE.value}])
def test_a_forward_current_that_vanishes_is_a_lost_contact(options):
    continuity = Continuity()
    sweep(continuity, FORWARD)
    with pytest.raises(ContactLostError, match=r"no current flows at 0\.2 V"):
        sweep(continuity, [(0.2, 1e-11)], **options)


def test_a_small_leak_that_goes_away_is_only_a_doubt():
    continuity = Continuity()
    sweep(continuity, [(0.05, 3e-8), (0.9, 1e-3)])
    assert "no current flows" in sweep(continuity, [(0.05, 1e-11)])
