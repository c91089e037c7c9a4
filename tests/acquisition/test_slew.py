"""However a run leaves a high voltage, by the simulator's record of what the sample saw."""

import signal
from contextlib import suppress

import pytest

from diodelab.acquisition import (
    Control,
    RunFailedError,
    RunInterrupted,
    check,
    parse_protocol,
    session,
)
from diodelab.acquisition.engine.runner import Runner
from diodelab.acquisition.safety.guardian import Guardian
from diodelab.drivers import IVReading
from diodelab.drivers.instruments.keithley2400 import Keithley2400
from support.slew import steepest, turns

LIMITS = {"current": "1 mA", "voltage": ["-40 V", "1 V"], "slew": "20 V/s"}
HEAD = f"limits: {LIMITS}\ncontact_check: false\n"
SWEEP = "iv: {from: -30 V, to: -40 V, step: 5 V}"


@pytest.fixture
def lab(rig):
    return rig(sample="pt-ga2o3", instruments=["keithley2400"])


@pytest.fixture
def at_volts(before):
    """Does each action once, in turn, as a ramp comes to its voltage."""

    def arrange(*script):
        pending = list(script)
        before(
            Keithley2400,
            "move_to",
            lambda _, volts: pending and volts == pending[0][0] and pending.pop(0)[1](),
        )

    return arrange


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def test_a_run_is_gentle_takes_its_estimate_and_is_never_silent(lab, before):
    allowed, watched = [], []
    before(Guardian, "beat", lambda _, allow=0.0: allowed.append(allow))
    before(Runner, "keep_watch", watched.append)
    lab.run("wait: 1 s", SWEEP, head=HEAD)
    assert steepest(lab.sim.voltages()) <= 20
    assert turns(lab.sim.voltages()) == pytest.approx([-40], abs=0.1)
    predicted = check(parse_protocol(lab.stored.header.protocol), lab.bench).measuring_seconds
    began, ended = (event.time for event in lab.heard("step_done"))
    assert predicted == pytest.approx(ended - began, rel=0.1)
    assert len(watched) >= 80  # at each step of 1 V
    assert not [seconds for seconds in allowed if 1 < seconds < predicted + 1]


def test_a_pause_turns_a_ramp_back_and_loses_no_level(lab, at_volts):
    control = Control()
    at_volts((-20, control.pause))

    def carry_on(event):
        if getattr(event, "code", "") == "paused":
            control.resume()

    lab.run(SWEEP, head=HEAD, control=control, listeners=[carry_on])
    assert steepest(lab.sim.voltages()) <= 20
    assert turns(lab.sim.voltages()) == pytest.approx([-20, 0, -40], abs=0.1)
    assert len(lab.stored.sweeps[0]) == 3


def test_one_ctrl_c_ramps_down(lab, at_volts):
    at_volts((-33, ctrl_c))
    with pytest.raises(RunInterrupted):
        lab.run(SWEEP, head=HEAD)
    assert steepest(lab.sim.voltages()) <= 20
    assert turns(lab.sim.voltages()) == pytest.approx([-33], abs=0.1)


def cut_at(lab):
    assert lab.sim.truth().energised == []
    return next(volts for _, volts in reversed(lab.sim.voltages()) if volts)


def test_a_second_ctrl_c_cuts_at_once(lab, at_volts):
    at_volts((-33, ctrl_c), (-25, ctrl_c))
    with pytest.raises(RunInterrupted):
        lab.run(SWEEP, head=HEAD)
    assert cut_at(lab) == pytest.approx(-25, abs=0.1)


def test_a_broken_limit_cuts_at_once(lab, monkeypatch):
    monkeypatch.setattr(Keithley2400, "_point", lambda _, level: IVReading(level, -0.01, 0))
    with pytest.raises(RunFailedError, match="beyond the limit of -1 mA"):
        lab.run(SWEEP, head=HEAD)
    assert cut_at(lab) == pytest.approx(-29, abs=0.1)


@pytest.mark.parametrize("leaving", ["ctrl_c", "mistake", "stop"])
def test_a_session_ramps_down_however_it_is_left(lab, leaving):
    control = Control()
    actions = {"ctrl_c": ctrl_c, "mistake": lambda: 1 / 0, "stop": control.stop}
    with (
        suppress(RunInterrupted, ZeroDivisionError),
        session(lab.bench, lab.file, limits=LIMITS, control=control) as bench,
        bench.iv("-20 V", "0 V") as sweep,
    ):
        sweep.measure(-15.0)
        actions[leaving]()
        sweep.measure(-20.0)
    assert steepest(lab.sim.voltages()) <= 20
    assert turns(lab.sim.voltages()) == pytest.approx([-15], abs=0.1)
