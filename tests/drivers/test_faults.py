"""Whatever strikes whichever message, a driver raises or is right, and then recovers."""

import pytest

from diodelab.drivers.errors import InstrumentError
from support.racks import ROOM, cv, iv, simulated, start, sweep

SWEEPS = {
    "keithley2400": iv([0.1, 0.15, 0.2]),
    "keithley2400:link=serial": iv([0.1, 0.15, 0.2]),
    "keithley2450": iv([0.1, 0.2]),
    "keithley2450:link=gpib": iv([0.05, 0.1, 0.15, 0.2]),
    "keithley2611b:link=serial": iv([0.1, 0.15, 0.2]),
    "b2901": iv([0.1, 0.15, 0.2]),
    "keithley236": iv([0.1, 0.15, 0.2]),
    "keithley6487:link=serial": iv([0.05, 0.1]),
    "keithley220,keithley614,keithley199": iv([1e-5, 1e-4], 1.0, "current"),
    "keithley220,keithley6514": iv([1e-5, 1e-4], 1.0, "current"),
    "keithley6517:link=serial": iv([0.05, 0.1]),
    "keithley617": iv([0.05, 0.1]),
    "e4980a": cv([-0.05, -0.1]),
    "hp4192a": cv([-0.05, -0.1]),
}
OXFORD = {"itc503": "R0", "mercuryitc": "TSET"}  # in the message about the set point


def retried(lab, operation):
    """The result, and how many faults came before it."""
    for failures in range(20):  # a loaded machine adds time-outs of its own
        try:
            if failures:
                lab.rack.recover()
            return operation(), failures
        except InstrumentError as error:
            fault = error
    raise fault


def impatient(lab):
    for driver in lab.rack.drivers:
        driver.link.timeout = 0.1


@pytest.mark.parametrize("instruments", SWEEPS)
@pytest.mark.parametrize("kind", ["late", "split", "garble", "lost", "drop", "power-cycle"])
def test_no_fault_gives_a_wrong_reading(instruments, kind):
    settings, levels = SWEEPS[instruments]
    with simulated(instruments) as lab:
        role = start(lab.rack, settings)
        right = role.measure(levels)
        impatient(lab)
        noticed = 0
        for after, name in enumerate(lab.sim.addresses):
            lab.sim.inject(f"{kind}:{name}:after={1 + after}")
            readings, failures = retried(lab, lambda: role.measure(levels))
            noticed += failures
            for found, wanted in zip(readings, right, strict=True):
                assert found[:2] == pytest.approx(wanted[:2], rel=0.01, abs=0)
        assert noticed or kind in ("lost", "drop", "garble")  # these may strike what is not used
        assert lab.sim.truth().extremes.current < 1e-3


@pytest.mark.parametrize("model", ["lakeshore321", "lakeshore331", "lakeshore336", *OXFORD])
@pytest.mark.parametrize("kind", ["late", "split", "timeout"])
def test_a_late_set_point_is_never_taken_for_the_temperature(model, kind):
    with simulated(model) as lab:
        thermostat = lab.rack.thermostat
        thermostat.configure()
        impatient(lab)
        lab.sim.inject(f"{kind}:thermostat:on={OXFORD.get(model, 'SETP?')}")
        with pytest.raises(InstrumentError):
            thermostat.go_to(400.0)
        assert retried(lab, thermostat.read)[0].control == pytest.approx(ROOM, abs=0.5)


@pytest.mark.parametrize(
    "model", ["keithley2400", "keithley2450", "keithley2611b", "b2901", "keithley236"]
)
def test_a_power_cycle_never_lets_a_level_through_under_the_default_compliance(model):
    settings, levels = iv([0.3, 0.35, 0.4, 0.45], compliance=1e-6, nplc=0.1)
    for after in range(8):
        with simulated(model) as lab:
            role = start(lab.rack, settings)
            impatient(lab)
            lab.sim.inject(f"power-cycle:smu:after={after}")
            retried(lab, lambda role=role: (role.measure(levels), role.measure(levels)))
            assert lab.sim.truth().extremes.current < 1.01e-6


@pytest.mark.parametrize(
    ("instruments", "fault", "sweep_"),
    [
        ("keithley617", "lost:electrometer:on=O1", iv([0.05, 0.1])),
        (
            "keithley220,keithley617",
            "power-cycle:electrometer:on=Z1",
            iv([1e-5, 1e-4], 1, "current"),
        ),
        ("hp4192a:bias_on=I1", "lost:lcr:on=I1", cv([-0.5])),
    ],
)
def test_a_setting_that_cannot_be_read_back_survives_a_fault(instruments, fault, sweep_):
    with simulated(instruments) as lab:
        right = sweep(lab.rack, *sweep_)
        lab.sim.inject(fault)
        readings, _ = retried(lab, lambda: sweep(lab.rack, *sweep_))
        assert "fault" in {incident.kind for incident in lab.sim.truth().incidents}
        assert readings[-1][:2] == pytest.approx(right[-1][:2], rel=0.01, abs=0)
