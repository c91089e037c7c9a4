"""What the I-V role promises, on every bench that fills it."""

import json

import pytest

from diodelab.common.errors import InputError
from diodelab.common.status import Status
from diodelab.drivers.errors import WrongInstrumentError
from diodelab.drivers.roles import Envelope
from diodelab.sim import parse_sample
from support.racks import (
    CURRENT_SOURCES,
    IV_BENCHES,
    ROOM,
    SOURCE_METERS,
    VOLTAGE_SOURCES,
    iv,
    simulated,
    start,
    steps,
    sweep,
)

FAMILIES = ["keithley2400", "keithley2450", "keithley2612b", "b2901", "keithley236"]

every_bench = pytest.mark.parametrize("instruments", IV_BENCHES)


def assert_on_the_curve(sim, readings):
    for voltage, current, _ in readings:
        low, high = (sim.true_current(voltage + error, ROOM) for error in (-3e-3, 3e-3))
        assert low - 0.01 * abs(low) - 1e-9 <= current <= high + 0.01 * abs(high) + 1e-9


def measured_only(lab, readings):
    """In compliance, a 236 does not know the quantity that it sources."""
    measures_both = getattr(lab.rack.iv.sweeper, "measures_source", True)
    return [reading for reading in readings if measures_both or not reading.status]


@every_bench
@pytest.mark.parametrize("polarity", ["normal", "reversed"])
def test_a_voltage_sweep_follows_the_diode(instruments, polarity):
    first, *others = instruments.split(",")
    with simulated([f"{first}:polarity={polarity}", *others]) as lab:
        settings, levels = iv([-0.1, -0.05, 0.0, 0.05, 0.1, 0.15, 0.2, 0.1])
        readings = sweep(lab.rack, settings, levels)
        assert [r.status for r in readings] == [Status.OK] * len(levels)
        assert [r.voltage for r in readings] == pytest.approx(levels, abs=3e-3)
        assert_on_the_curve(lab.sim, readings)
        assert lab.sim.truth().incidents == []


@every_bench
def test_the_output_is_on_only_from_the_first_reading_until_off(instruments):
    with simulated(instruments) as lab:
        settings, levels = iv([0.1])
        assert json.dumps(lab.rack.iv.configure(settings), allow_nan=False) != "{}"
        assert lab.sim.truth().energised == []
        lab.rack.iv.measure(levels)
        assert len(lab.sim.truth().energised) == 1
        lab.rack.iv.off()
        assert lab.sim.truth().energised == []


@every_bench
@pytest.mark.parametrize("levels", [steps(1.0, 20), [1.0]], ids=["steps", "jump"])
def test_the_compliance_holds_and_is_flagged(instruments, levels):
    with simulated(instruments) as lab:
        readings = sweep(lab.rack, *iv(levels, compliance=2e-4))
        assert lab.sim.truth().extremes.current <= 2e-4 * 1.01
        assert readings[-1].status == Status.COMPLIANCE
        assert_on_the_curve(lab.sim, measured_only(lab, readings))


@pytest.mark.parametrize("instruments", SOURCE_METERS + CURRENT_SOURCES)
def test_a_current_sweep_follows_the_diode_up_to_the_compliance(instruments):
    with simulated(instruments) as lab:
        levels = [1e-6, 1e-5, 1e-4, 1e-3, 1e-2]
        *free, held = sweep(lab.rack, *iv(levels, compliance=0.3, source="current"))
        assert [r.current for r in free] == pytest.approx(levels[:-1], rel=5e-3)
        assert [r.status for r in free] == [Status.OK] * 4
        assert (held.voltage, held.status) == (pytest.approx(0.3, abs=4e-3), Status.COMPLIANCE)
        assert_on_the_curve(lab.sim, measured_only(lab, [*free, held]))


@pytest.mark.parametrize("instruments", VOLTAGE_SOURCES)
def test_an_electrometer_alone_says_that_it_cannot_source_current(instruments):
    with simulated(instruments) as lab:
        (objection,) = lab.rack.iv.objections(*iv([1e-6], compliance=1.0, source="current"))
        assert "sources only voltage" in objection


@every_bench
def test_what_is_beyond_the_limits_is_refused_with_nothing_energised(instruments):
    with simulated(instruments) as lab:
        narrow = Envelope(1e-4, (-1.0, 1.0))
        for settings, levels in (
            iv([0.0, 1.25], 1e-5, envelope=narrow),
            iv([0.1], envelope=narrow),
        ):
            assert lab.rack.iv.objections(settings, levels)
            with pytest.raises(InputError):
                lab.rack.iv.configure(settings)
        role = start(lab.rack, iv([0.0, 0.1])[0])
        for level in (0.15, float("nan")):
            with pytest.raises(InputError, match="outside the span"):
                role.measure([level])
        assert lab.sim.truth().extremes.current == 0


@every_bench
@pytest.mark.parametrize(("end", "compliance"), [(0.6, 0.02), (-2.0, 1e-3)])
def test_the_estimate_of_time_is_within_15_percent(instruments, end, compliance):
    count = 40 if end < 0 else 12 if instruments == "keithley617" else 60
    if instruments == "keithley6487":  # near its compliance, the sample decides how it steps
        end = min(end, 0.25)
    with simulated(instruments) as lab:
        settings, levels = iv(steps(end, count), compliance)
        lab.rack.route("iv")
        began = lab.clock.now()
        sweep(lab.rack, settings, levels)
        taken = lab.clock.now() - began
        assert lab.rack.iv.seconds(settings, levels) == pytest.approx(taken, rel=0.15)


@pytest.mark.parametrize("instruments", SOURCE_METERS)
def test_a_batch_is_short_enough_for_a_prompt_stop(instruments):
    with simulated(instruments) as lab:
        settings, _ = iv([0.0, 0.1], averages=2)
        role = start(lab.rack, settings)
        size, began = role.batch_size(settings), lab.clock.now()
        assert len(role.measure([0.1] * size)) == size > 1
        assert lab.clock.now() - began < 1.6


@pytest.mark.parametrize("model", FAMILIES)
def test_the_wiring_reaches_a_source_meter(model):
    wired = f"{model}:sense=4-wire:leads=20" + ":terminals=rear" * ("24" in model)
    with simulated(wired) as lab:
        readings = sweep(lab.rack, *iv([0.25, 0.3], 0.02, nplc=0.1, averages=3, delay=0.01))
        assert readings[-1].current > 4e-3
        assert_on_the_curve(lab.sim, readings)


@pytest.mark.parametrize("instruments", [*FAMILIES, *VOLTAGE_SOURCES])
def test_a_reading_beyond_a_fixed_range_is_flagged(instruments):
    with simulated(instruments) as lab:
        inside, beyond = sweep(lab.rack, *iv([0.05, 0.3], 1e-3, fixed_range=1e-5))
        assert inside.status == Status.OK
        assert beyond.status & (Status.COMPLIANCE | Status.OVERFLOW)


def test_an_electrometers_source_backs_off_when_the_sample_warms():
    with simulated("keithley6517,manual") as lab:
        settings, levels = iv([1.0], compliance=2e-4)
        (cold,) = (role := start(lab.rack, settings)).measure(levels)
        lab.rack.thermostat.go_to(320.0)
        lab.clock.sleep(900)
        (warm,) = role.measure(levels)
        assert warm.voltage < cold.voltage
        assert (warm.current < 2e-4, warm.status) == (True, Status.COMPLIANCE)


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("sweep_", [iv([0.0, -1.0]), iv([-1e-4], 1.0, "current")])
def test_an_open_sense_lead_is_found_before_the_output_can_run_away(model, sweep_):
    with simulated(f"{model}:sense=2-wire", edit={"sense: 2-wire": "sense: 4-wire"}) as lab:
        with pytest.raises(WrongInstrumentError, match="sense leads see no voltage"):
            sweep(lab.rack, *sweep_)
        truth = lab.sim.truth()
        assert max(map(abs, truth.extremes.voltage)) < 0.06
        assert truth.energised == []


@pytest.mark.parametrize(("model", "ceiling"), [("keithley2400", 20), ("keithley2450", "PROT5")])
def test_the_overvoltage_limit_guards_a_4_wire_sweep(model, ceiling):
    with simulated(f"{model}:sense=4-wire") as lab:
        start(lab.rack, iv([0.0, -2.0])[0])
        assert lab.sim.settings("smu")["overvoltage"] == ceiling


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("polarity", ["normal", "reversed"])  # the offset has one sign or the other
def test_a_current_sources_offset_does_not_take_a_tight_diode_past_a_limit(model, polarity):
    tight = parse_sample(
        "{material: n-GaN, area: 1 mm2, doping: 1e16 cm-3, barrier_height: 1.2 eV}", "a"
    )
    settings, levels = iv([0.0, 1e-8, 1e-7, 1e-6], 3.0, "current", Envelope(0.02, (-1.0, 3.0)))
    with simulated(f"{model}:polarity={polarity}", tight) as lab:
        sweep(lab.rack, settings, levels)
        assert lab.sim.truth().extremes.voltage[0] > -1
        assert "offset" in lab.rack.iv.objections(settings, [1e-10])[0]


def test_an_electrometers_first_step_from_zero_is_its_smallest():
    with simulated("keithley6517:noise=0", "cr-si") as lab:
        (reading,) = sweep(lab.rack, *iv([0.3], 2e-5))
        assert reading.status == Status.COMPLIANCE
        assert lab.sim.truth().extremes.current < 2e-5
