"""The 220, whose voltage limit is coarse, and the voltmeters that go with it."""

import math

import pytest

from diodelab.common.status import UNUSABLE, Status
from diodelab.drivers.errors import WrongInstrumentError
from diodelab.drivers.instruments.keithley220 import settable
from diodelab.drivers.roles import Envelope
from diodelab.drivers.roles.combined.stepping import settled
from diodelab.sim import sample_names
from support.racks import ROOM, iv, offline, simulated, steps, sweep

PAPER = "keithley220,keithley614,keithley199"
SOURCE = "model: keithley220, address: 'GPIB0::12::INSTR'"
DMM = "model: keithley199, address: 'GPIB0::26::INSTR'"
WIDE = Envelope(1.0, (-200.0, 200.0))


@pytest.mark.parametrize(
    ("sweep_", "cause"),
    [
        (
            iv([0.0, 0.5], envelope=Envelope(0.02, (-3.0, 0.8))),
            "cannot limit its voltage below 1 V",
        ),
        (iv([-1e-6], 0.4, "current", Envelope(0.02, (-0.5, 2.0))), "past the limit of -0.5 V"),
        (iv([0.0, 1.2]), "it reaches 1 V, not 1.2 V"),
        (iv([0.0, -5.0], envelope=WIDE), "draws 100 nA a volt"),
        (iv([0.0, -110.0], envelope=WIDE), "up to 105 V"),
        (iv([0.2], 1.0, "current", WIDE), "up to 101 mA"),
        (iv([1e-13], 1.0, "current"), "no current below 500 fA"),
    ],
)
def test_what_cannot_be_done_safely_is_explained(sweep_, cause):
    assert cause in offline(SOURCE, DMM).iv.objections(*sweep_)[0]


def test_a_narrow_limit_matters_only_in_the_direction_of_the_sweep():
    forward_only = iv([0.0, 0.5], envelope=Envelope(0.02, (-0.1, 1.0)))
    assert offline(SOURCE, DMM).iv.objections(*forward_only) == []


def test_a_614_that_is_set_to_amps_cannot_be_the_voltmeter():
    amps = "model: keithley614, read_by: box1, function: amps, range: 200 nA, sign: -1"
    assert "set to amps" in offline(SOURCE, DMM, amps).iv.objections(*iv([0.1]))[0]


@pytest.mark.parametrize("sample", sample_names())
def test_on_any_diode_the_limits_hold_and_unflagged_points_are_true(sample):
    with simulated("keithley220,keithley6514", sample) as lab:
        envelope = Envelope(1e-3, (-2.5, 1.0))
        readings = sweep(lab.rack, *iv(steps(1.0, 8) + steps(-2.0, 4), 1e-3, envelope=envelope))
        extremes = lab.sim.truth().extremes
        assert -2.5 <= extremes.voltage[0] <= extremes.voltage[1] <= 1.0
        assert extremes.current <= 1.005e-3
        usable = [r for r in readings if r.current and not r.status & UNUSABLE]
        assert len(usable) >= 3
        for voltage, current, _ in usable:
            assert current == pytest.approx(lab.sim.true_current(voltage, ROOM), rel=0.12)


def test_an_open_circuit_gives_no_usable_point():
    with simulated(PAPER, faults="probe") as lab:
        readings = sweep(lab.rack, *iv([0.1, 0.2, -0.5]))
        assert [r.status for r in readings] == [Status.INVALID] * 3


def test_at_the_voltage_limit_no_current_is_claimed():
    with simulated(PAPER) as lab:
        (reading,) = sweep(lab.rack, *iv([-1e-4], 1.0, "current"))
        assert reading.status == Status.COMPLIANCE | Status.INVALID
        assert (reading.voltage, math.isnan(reading.current)) == (pytest.approx(-1, abs=0.01), True)


def test_the_operator_confirms_the_614_once_and_then_only_turns_it_up():
    with simulated(PAPER) as lab:
        for end in (0.2, -2.0, -2.5, 0.2):
            (reading,) = sweep(lab.rack, *iv([end]))
        assert reading.voltage == pytest.approx(0.2, abs=3e-3)
        assert [request.details["range"] for request in lab.person.requests] == [2, 20]


def test_the_614s_over_range_is_no_reading():
    with simulated(PAPER) as lab:
        lab.rack.iv.configure(iv([-1e-4], 2.0, "current")[0])
        source, meter = lab.rack.parts["source"], lab.rack.parts["electrometer"]
        source.switch_on()
        source.force(-1e-4, 3)
        assert math.isnan(meter.read_volts())


def test_an_inverted_output_is_read_rightly_if_stated():
    with simulated(PAPER.replace("614", "614:sign=-1")) as lab:
        assert sweep(lab.rack, *iv([0.2]))[0].voltage == pytest.approx(0.2, abs=3e-3)


def test_a_wrong_sign_stops_the_sweep_at_a_small_current():
    with simulated(PAPER, edit={"sign: 1": "sign: -1"}) as lab:
        with pytest.raises(WrongInstrumentError, match="check its sign"):
            sweep(lab.rack, *iv([0.2], compliance=0.02))
        assert lab.sim.truth().extremes.current < 1e-4


def test_a_range_that_was_turned_unasked_is_caught_at_the_limit():
    with simulated(PAPER) as lab:
        sweep(lab.rack, *iv([0.1]))
        lab.clock.call("operator", action="set_switches", details={"range": 20.0})
        with pytest.raises(WrongInstrumentError, match="check its range"):
            sweep(lab.rack, *iv([-1e-4], 1.0, "current"))


def test_a_current_that_a_bare_199_would_share_is_flagged():
    with simulated("keithley220,keithley199", "ideal-si") as lab:
        small, large = sweep(lab.rack, *iv([-0.1, 0.3]))
        assert (small.status, large.status) == (Status.INVALID, Status.OK)


def test_one_199_reads_a_614_and_a_thermocouple_through_its_scanner():
    with simulated("keithley220,keithley614,thermocouple,keithley199:scanner=yes,manual") as lab:
        for _ in range(2):
            assert lab.rack.thermostat.read().sample == pytest.approx(ROOM, abs=0.4)
            assert sweep(lab.rack, *iv([0.2]))[0].voltage == pytest.approx(0.2, abs=3e-3)


@pytest.mark.parametrize(
    ("asked", "given"),
    [(1e-6, 1e-6), (1.9999e-6, 1.995e-6), (-5.2634e-6, -5.26e-6), (0.101, 0.101), (4e-13, 0.0)],
)
def test_a_current_is_never_rounded_up(asked, given):
    assert settable(asked) == given


def test_a_reading_waits_for_a_slow_sample_to_charge():
    charging = (1 - math.exp(-count / 3) for count in range(1, 99))
    assert settled(charging.__next__, 0.0, 1e-4) == (pytest.approx(1, abs=0.03), True)
    drifting = iter(range(1, 99))
    assert not settled(drifting.__next__, 0.0, 1e-4)[1]


def test_a_220_alone_is_a_bench_that_says_what_it_lacks():
    (objection,) = offline(SOURCE).iv.objections(*iv([0.1]))
    assert "needs a voltmeter" in objection


def test_a_614_is_read_by_the_only_199():
    rack = offline(SOURCE, "model: keithley614, function: volts, range: 2 V, sign: 1", DMM)
    assert rack.parts["box1"].identify() == "Keithley 614, read by box2"


def test_a_program_and_a_set_up_left_by_someone_else_do_no_harm():
    with simulated(PAPER) as lab:
        lab.rack.route("iv")
        for command in ("B2I0.05V9W1X", "P2T4X"):  # each X would now step to 50 mA
            lab.rack.parts["source"].write(command)
        lab.rack.parts["dmm"].write("A0W500X")
        (reading,) = sweep(lab.rack, *iv([1e-4], 1.0, "current"))
        assert (reading.status, lab.sim.settings("dmm")["W"]) == (Status.OK, 0)
        assert lab.sim.truth().extremes.current < 1.01e-4
