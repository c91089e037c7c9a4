import pytest

from diodelab.common.errors import InputError
from diodelab.drivers.errors import InstrumentError, WrongInstrumentError
from support.racks import cv, iv, simulated, start, sweep

SWITCHES = ["switch", "switch:like=2750", "keithley707b", "keithley7001", "keysight34970a"]


def test_the_operator_is_asked_only_when_the_sample_has_to_move():
    with simulated("keithley2400,e4980a") as lab:
        for settings in (iv([0.1]), iv([0.2]), cv([-0.1]), iv([0.1])):
            assert sweep(lab.rack, *settings)[0].status == 0
        lab.rack.recover()
        lab.rack.route("iv")
        assert lab.person.asked() == [("connect", "iv"), ("connect", "cv"), ("connect", "iv")]


def test_nobody_is_asked_on_a_bench_with_one_role():
    with simulated("keithley2400") as lab:
        sweep(lab.rack, *iv([0.1]))
        assert lab.person.requests == []
        with pytest.raises(InputError, match="no instrument for C-V"):
            lab.rack.route("cv")


@pytest.mark.parametrize("mover", [[], *([each] for each in SWITCHES)], ids=str)
def test_the_sample_never_moves_with_anything_on(mover):
    with simulated(["keithley2400", "e4980a", *mover]) as lab:
        for settings, levels in (iv([0.2]), cv([-0.5]), iv([0.2])):
            (reading,) = start(lab.rack, settings).measure(levels)  # and left on
            assert reading[1] > 1e-9  # the diode's current or capacitance, not an open circuit's
        truth = lab.sim.truth()
        assert truth.incidents == []
        assert truth.extremes.signal == pytest.approx(0.03)
        assert bool(lab.person.requests) != bool(mover)


@pytest.mark.parametrize("switch", SWITCHES)
def test_a_switch_that_has_dropped_out_spoils_no_reading(switch):
    with simulated(f"keithley2400,e4980a,{switch}") as lab:
        settings, levels = iv([0.2])
        role = start(lab.rack, settings)
        lab.sim.inject("power-cycle:switch")
        with pytest.raises(InstrumentError, match="closed channels is none"):
            role.measure(levels)
        lab.rack.recover()
        assert sweep(lab.rack, settings, levels)[0].current > 1e-4


def test_after_a_failed_correction_the_sample_is_put_back_before_a_sweep():
    with simulated("hp4284a") as lab:
        lab.rack.route("cv")
        lab.sim.inject("garble:lcr:on=OPC")
        with pytest.raises(InstrumentError):
            lab.rack.correct("short", [1e6])
        lab.rack.recover()
        assert sweep(lab.rack, *cv([0.0]))[0].capacitance == pytest.approx(1.8e-9, rel=0.1)


@pytest.mark.parametrize(
    ("switch", "left_closed"),
    [
        ("keithley707b", 'channel.close("1A05,3A01")'),
        ("keithley7001", ":CLOS (@1!5,1!20:1!22)"),
        ("keysight34970a", ":ROUT:CLOS (@105,120)"),
    ],
)
def test_a_channel_that_the_bench_does_not_list_is_opened_and_watched(switch, left_closed):
    with simulated(f"keithley2400,{switch}", "ni-gan-chip") as lab:
        box = lab.rack.parts["switch"]
        box.write(left_closed)
        lab.rack.route("iv", "D2")
        closed = {str(each) for each in lab.sim.settings("switch")["closed"]}
        assert closed == set(box.entry.path("iv", "D2"))
        box.write(left_closed)
        with pytest.raises(InstrumentError, match=r"closed channels is .*(3A01|1!21|120)"):
            box.confirm()


@pytest.mark.parametrize("model", ["switch", "keysight34970a"])
def test_a_34970as_scan_list_is_emptied_so_that_two_channels_can_close(model):
    instruments = "keithley2400,keysight34970a:iv=101+102:cv=103+104"
    with simulated(instruments, edit={"model: keysight34970a": f"model: {model}"}) as lab:
        lab.rack.parts["switch"].write(":ROUT:SCAN (@110)")
        assert sweep(lab.rack, *iv([0.2]))[0].current > 1e-4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("iv=111:card=34905A", "a 34905A, where it is no relay that opens"),
        ("iv=121", "a 34901A, where it is no relay that opens"),
        ("iv=101:card=0", "no card"),
        ("iv=101+102:card=34908A", "closes only one channel"),
    ],
)
def test_a_34970as_card_that_cannot_do_it_is_named(options, message):
    with pytest.raises(WrongInstrumentError, match=message), simulated(f"keysight34970a:{options}"):
        pass
