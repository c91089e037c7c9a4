"""The slew limit, held against the simulator's own record of what the sample saw."""

from contextlib import suppress

import pytest

from diodelab.common.errors import InputError
from diodelab.drivers.catalogue import MODELS
from diodelab.drivers.errors import InstrumentError, LimitError
from diodelab.drivers.roles import Envelope
from diodelab.drivers.roles.ramp import DEFAULT_SLEW
from diodelab.sim.emulators.catalogue import MODELS as EMULATED
from support.racks import cv, iv, offline, simulated, start, steps, sweep
from support.slew import steepest, turns

SLEW = 20.0
DIODE = "pt-ga2o3"
GENTLE = Envelope(1e-3, (-210.0, 2.0), slew=SLEW)


def models_in(*roles):
    return [
        name for name, model in MODELS.items() if {*roles} & {*model.roles} and name in EMULATED
    ]


def furthest(role, sweep_to):
    """There and back, as far as this model goes."""
    for end in (-200.0, -100.0, -30.0, -20.0):
        settings, levels = sweep_to(steps(end, 8) + steps(end, 8)[-2::-1])
        if not role.objections(settings, levels):
            return end, settings, levels
    raise AssertionError("it cannot reach 20 V")


@pytest.mark.parametrize("model", models_in("iv", "sourcing_ammeter"))
def test_a_sweep_out_and_back_keeps_the_slew_and_never_dips(model):
    with simulated(model, DIODE) as lab:
        end, settings, levels = furthest(lab.rack.iv, lambda at: iv(at, 1e-4, envelope=GENTLE))
        began = lab.clock.now()
        readings = sweep(lab.rack, settings, levels)
        assert [each.voltage for each in readings] == pytest.approx(levels, abs=0.5)
        seen = lab.sim.voltages()
        assert steepest(seen) <= SLEW
        assert turns(seen) == pytest.approx([end], rel=0.01)
        if "iv" in MODELS[model].roles:
            expected = lab.rack.iv.seconds(settings, levels)
            assert lab.clock.now() - began == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("model", models_in("iv", "sourcing_ammeter"))
def test_without_a_slew_the_level_still_stays_put_between_points(model):
    with simulated(model, DIODE) as lab:
        levels = steps(-8.0, 40)
        sweep(lab.rack, *iv(levels, envelope=Envelope(1e-3, (-9.0, 1.0))))
        assert turns(lab.sim.voltages()) == pytest.approx([-8.0], rel=0.01)


@pytest.mark.parametrize("model", models_in("cv"))
def test_a_meters_bias_keeps_the_slew_in_its_survey_too(model):
    with simulated(model, DIODE) as lab:
        readings = sweep(lab.rack, *cv([-30.0, -15.0, 0.3], (1e5, 1e6), envelope=GENTLE))
        assert [each.voltage for each in readings] == pytest.approx([-30, -15, 0.3] * 2, abs=0.01)
        assert steepest(lab.sim.voltages()) <= SLEW


def test_a_high_voltage_is_slewed_unasked_and_whatever_the_polarity():
    with simulated("keithley2400:polarity=reversed", DIODE) as lab:
        sweep(lab.rack, *iv([-100.0], envelope=Envelope(1e-3, (-100.0, 1.0))))
        assert 0.5 * DEFAULT_SLEW < steepest(lab.sim.voltages()) <= DEFAULT_SLEW
        assert turns(lab.sim.voltages()) == pytest.approx([-100], rel=0.01)


def test_after_a_spoilt_reply_a_source_meter_is_still_ramped_down():
    with simulated("keithley2400", DIODE) as lab:
        settings, levels = iv([-30.0], envelope=GENTLE)
        role = start(lab.rack, settings)
        role.measure(levels)
        lab.sim.inject("garble:smu:on=READ")
        with pytest.raises(InstrumentError):
            role.measure(levels)
        lab.rack.recover()
        sweep(lab.rack, settings, levels)
        assert steepest(lab.sim.voltages()) <= SLEW


@pytest.mark.parametrize("model", ["keithley617", "hp4192a"])
@pytest.mark.parametrize("cut", ["make_safe", "power-cycle"])
def test_a_ramp_down_never_switches_on_what_has_been_cut(model, cut):
    """On these, setting a level switches the output on."""
    with simulated(f"{model}:name=box", DIODE) as lab:
        settings, levels = (iv if lab.rack.iv else cv)([-3.0], envelope=GENTLE)
        role = start(lab.rack, settings)
        role.measure(levels)
        if cut == "make_safe":
            lab.rack.make_safe()
        else:
            lab.sim.inject("power-cycle:box")
            with suppress(InstrumentError):
                role.measure(levels)
            lab.rack.recover()
        count = len(lab.sim.voltages())
        role.off()
        assert [volts for _, volts in lab.sim.voltages()[count:] if abs(volts) > 0.1] == []


def test_a_ramp_that_would_break_the_power_limit_stops_there():
    with simulated("keithley2400") as lab:
        envelope = Envelope(0.1, (-1.0, 2.0), power=0.01, slew=1.0)
        with pytest.raises(LimitError, match="power"):
            sweep(lab.rack, *iv([2.0], 0.1, envelope=envelope))
        assert lab.sim.truth().extremes.power < 0.02


def test_a_forced_current_cannot_promise_a_slew_at_a_high_voltage():
    role = offline("model: keithley2400, address: 'GPIB0::1::INSTR'").iv
    assert role.objections(*iv([1e-3], 2.0, "current", GENTLE)) == []
    with pytest.raises(InputError, match="may leap to 200 V"):
        role.configure(iv([-1e-6], 200.0, "current", GENTLE)[0])
