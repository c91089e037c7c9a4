"""What single models do that their relatives do not, and that a driver must allow for."""

import pytest

from diodelab.acquisition import RunFailedError, parse_protocol, run
from diodelab.acquisition.protocol.bench import connect, parse_bench
from diodelab.common.errors import InputError
from diodelab.drivers.errors import SensorError, WrongInstrumentError
from diodelab.drivers.roles import Envelope
from diodelab.sim import serve
from support.racks import ROOM, cv, iv, offline, simulated, start, sweep

HIGH_VOLTAGE = Envelope(1e-3, (-200.0, 1.0))


@pytest.mark.parametrize("model", ["keithley2400", "keithley6514", "keithley6517"])
def test_nothing_is_sent_while_a_serial_clear_would_discard_it(model):
    with simulated(f"{model}:link=serial:clear_ms=30") as lab:
        (box,) = lab.rack.parts.values()
        box.write(":OUTP ON" if model == "keithley2400" else ":SYST:ZCH OFF")
        assert not box.is_off()
        box.send_off()
        assert box.is_off()


def test_the_off_commands_go_out_though_the_clear_is_not_answered():
    with simulated("keithley2400:link=serial") as lab:
        start(lab.rack, iv([0.1])[0]).measure([0.1])
        lab.sim.inject("timeout:smu:for=1 h")
        lab.rack.parts["smu"].send_off()
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize(
    ("wiring", "sweep_"),
    [
        ("", iv([-0.5, 0.3], 50e-9)),
        ("", iv([-0.5, 0.3], 50e-9, fixed_range=1e-6)),
        ("", iv([1e-3], 0.01, "current")),
        (":sense=4-wire", iv([0.1, 0.3], 1e-3)),
    ],
)
def test_a_2400_takes_a_compliance_far_below_its_range_after_a_reset(wiring, sweep_):
    with simulated(f"keithley2400{wiring}", "tib2-sic") as lab:
        assert len(sweep(lab.rack, *sweep_)) == len(sweep_[1])
        assert lab.sim.truth().incidents == []


def test_a_2400_makes_four_conversions_a_point_and_the_estimate_knows():
    settings, levels = iv([0.1] * 10, nplc=10)
    with simulated("keithley2400") as lab:
        sweep(lab.rack, settings, levels)
        truth = lab.sim.truth()
        assert truth.seconds["integration"] == pytest.approx(10 * 4 * 0.2)
        assert lab.rack.iv.seconds(settings, levels) == pytest.approx(truth.now, rel=0.03)


@pytest.mark.parametrize("model", ["keithley2450", "keithley2470", "keithley2612b", "b2901"])
def test_an_open_interlock_is_named_before_a_sweep_that_needs_it(model):
    high = iv([0.0, -150.0], 1e-4, envelope=HIGH_VOLTAGE)
    with simulated(f"{model}:interlock=open") as lab:
        assert "interlock" in lab.rack.iv.objections(*high)[0]
        with pytest.raises(InputError, match="interlock"):
            sweep(lab.rack, *high)
        assert lab.sim.truth().extremes.voltage == (0, 0)
        assert sweep(lab.rack, *iv([-1.0], 1e-4))[0].voltage == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize("model", ["keithley2450", "keithley2470", "keithley2612b", "b2901"])
def test_an_interlock_that_opens_during_a_sweep_is_named_and_may_be_closed_again(model):
    settings, levels = iv([-150.0], 1e-4, envelope=HIGH_VOLTAGE)
    with simulated(model) as lab:
        lab.rack.route("iv")
        lab.rack.iv.configure(settings)
        lab.rack.iv.measure(levels)
        lab.sim.inject("interlock:for=1 h")
        with pytest.raises(WrongInstrumentError, match="interlock"):
            lab.rack.iv.measure(levels)
        lab.clock.sleep(3600)
        assert lab.rack.iv.objections(settings, levels) == []


@pytest.mark.parametrize("model", ["lakeshore335", "lakeshore336"])
def test_a_heater_fault_that_is_told_only_once_is_believed(model):
    with simulated(model) as lab:
        thermostat = lab.rack.thermostat
        thermostat.configure()
        thermostat.go_to(300.0)
        lab.sim.inject("heater-open")
        with pytest.raises(SensorError, match="the heater is open"):
            thermostat.read()


def test_a_heater_that_failed_unnoticed_is_not_switched_on_again():
    with simulated("lakeshore336") as lab:
        lab.rack.thermostat.configure()
        lab.rack.thermostat.go_to(300.0)
        lab.sim.inject("heater-open:for=1 s")
        lab.clock.sleep(2)
        with pytest.raises(SensorError, match="the heater is open"):
            lab.rack.thermostat.go_to(310.0)
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize(("model", "output"), [("lakeshore335", 2), ("lakeshore336", 4)])
def test_an_output_that_only_copies_a_reading_is_no_heater_left_on(model, output):
    with simulated(model) as lab:
        lab.rack.parts["thermostat"].write(f"OUTMODE {output},4,1,0")
        assert [report.confirmed for report in lab.rack.make_safe()] == [True]


def test_a_4192a_is_given_a_frequency_with_no_more_decimals_than_it_takes():
    with simulated("hp4192a") as lab:
        (reading,) = sweep(lab.rack, *cv([0.0], [10**3.5]))
        assert reading.frequency == pytest.approx(3162.3, abs=0.01)


@pytest.mark.parametrize("model", ["e4980a", "hp4284a"])
def test_a_bridge_is_asked_for_each_reading_once(model):
    with simulated(model) as lab:
        assert sweep(lab.rack, *cv([0.0]))[0].capacitance > 0
        assert lab.sim.truth().incidents == []


@pytest.mark.parametrize(("model", "volts"), [("keithley236", -1.0), ("keithley6487", -10.1)])
@pytest.mark.parametrize("at_first", [True, False], ids=["before", "during"])
def test_an_interlock_that_cannot_be_asked_beforehand_is_named(model, volts, at_first):
    settings, levels = iv([volts], 1e-4, envelope=HIGH_VOLTAGE)
    with simulated(model) as lab:
        if not at_first:
            start(lab.rack, settings).measure(levels)
        lab.sim.inject("interlock")
        with pytest.raises(WrongInstrumentError, match="interlock is open"):
            (start(lab.rack, settings) if at_first else lab.rack.iv).measure(levels)


@pytest.mark.parametrize(("model", "other"), [("keithley2602b", "b"), ("b2902", 2)])
def test_a_second_channel_drives_a_gate_through_the_first_ones_sweeps(model, other):
    with serve("au-gaas", model) as sim:
        limits = "{current: 1 mA, voltage: [0 V, 3 V]}"
        gate = f"model: {model}, address: '{sim.addresses['smu']}', sets: gate, limits: {limits}"
        text = sim.bench_text.replace(
            "simulation:", f"  gate: {{{gate}, channel: {other}}}\nsimulation:"
        )
        with connect(parse_bench(f"timeout: 20 s\n{text}")) as connection:
            rack = connection.rack
            rack.open()
            rack.conditions["gate"].set("2 V")
            assert sweep(rack, *iv([0.2]))[0].current == pytest.approx(
                sim.true_current(0.2, ROOM), rel=0.05
            )
            assert (rack.parts["smu"].is_off(), rack.parts["gate"].is_off()) == (True, False)
            assert [report.confirmed for report in rack.make_safe()] == [True, True]
            assert (sim.truth().energised, sim.truth().incidents) == ([], [])
        with pytest.raises(InputError, match="has the same address as smu"):
            parse_bench(text.replace(f", channel: {other}", ""))


@pytest.mark.parametrize(("model", "channel"), [("keithley2635b", "b"), ("b2901", 2)])
def test_a_channel_that_the_model_lacks_is_refused(model, channel):
    with pytest.raises(InputError, match="has only channel"):
        offline(f"model: {model}, address: 'GPIB0::1::INSTR', channel: {channel}")


def test_a_236_integrates_for_at_least_as_long_as_was_asked():
    with simulated("keithley238") as lab:
        assert (
            lab.rack.iv.configure(iv([0.1], nplc=2, averages=3)[0])["smu"]["integration"]
            == "0.16 s"
        )
        assert "at most 32" in lab.rack.iv.objections(*iv([0.1], nplc=10, averages=4))[0]


@pytest.mark.parametrize(("compliance", "limit"), [(1e-6, 25e-6), (1e-4, 250e-6), (0.02, 25e-3)])
def test_a_6487s_own_limit_backs_up_the_compliance(compliance, limit):
    with simulated("keithley6487") as lab:
        start(lab.rack, iv([0.1], compliance)[0])
        assert lab.sim.settings("picoammeter")["limit"] == limit


@pytest.mark.parametrize("link", ["serial", "gpib"])
def test_a_mercurys_answers_to_the_off_commands_answer_no_later_query(link):
    with simulated(f"mercuryitc:link={link}") as lab:
        lab.rack.thermostat.go_to(350.0)
        lab.rack.parts["thermostat"].send_off()
        assert lab.rack.thermostat.read().control == pytest.approx(ROOM, abs=1)
        assert lab.sim.truth().energised == []


@pytest.mark.parametrize("link", ["serial", "gpib"])
def test_an_itc503_keeps_its_gas_mode_even_when_a_guardian_switches_it_off(link):
    with simulated(f"itc503:link={link}") as lab:
        thermostat = lab.rack.parts["thermostat"]
        thermostat.configure()
        thermostat.write("A2")
        thermostat.go_to(350.0, 1 / 60)
        lab.clock.sleep(100)
        with connect(lab.bench) as guardian:
            assert [report.confirmed for report in guardian.rack.make_safe()] == [True]
        settings = lab.sim.settings("thermostat")
        assert (settings["gas"], settings["S"], lab.sim.truth().energised) == (True, 0, [])


def test_an_itc503s_ramp_may_outlast_one_step_of_its_table():
    with simulated("itc503") as lab:
        lab.rack.thermostat.configure()
        lab.rack.thermostat.go_to(155.0, 0.1 / 60)
        assert lab.sim.settings("thermostat")["setpoint"] == pytest.approx(225, abs=0.1)
        assert lab.sim.settings("thermostat")["ramp_rate"] == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize(("model", "second"), [("itc503", 2), ("mercuryitc", "DB6.T1")])
def test_an_oxford_controller_takes_its_terms_and_a_second_sensor(model, second):
    keys = {f"model: {model},": f"model: {model}, pid: [3, 1.5, 0], sample_input: {second},"}
    with simulated(model, edit=keys) as lab:
        assert lab.rack.thermostat.configure()["thermostat"]["pid"] == "3,1.5,0"
        lab.rack.thermostat.go_to(300.0)
        lab.clock.sleep(1500)
        reading = lab.rack.thermostat.read()
        assert reading.sample == pytest.approx(lab.sim.truth().kelvin, abs=0.1)
        assert reading.heater == pytest.approx(0.045 * (300 - 70) / 25, abs=0.02)


@pytest.mark.parametrize(
    ("sensor", "message"),
    [("DB1.T1", "its boards are MB0.H1"), ("DB6.T1", "no heater is assigned")],
)
def test_a_mercurys_wrong_sensor_is_explained(sensor, message):
    keys = {"mercuryitc,": f"mercuryitc, sensor: {sensor},"}
    with (
        simulated("mercuryitc", edit=keys) as lab,
        pytest.raises(WrongInstrumentError, match=message),
    ):
        lab.rack.thermostat.configure()


def test_a_236_finds_a_short_circuit_though_it_cannot_measure_the_voltage(tmp_path):
    protocol = parse_protocol(
        "sample: {material: n-GaAs, diameter: 1 mm}\n"
        "limits: {current: 5 mA, voltage: [-2 V, 1 V]}\n"
        "contact_check: true\n"
        "steps: [iv: {from: 0 V, to: 0.4 V, step: 0.1 V, compliance: 5 mA}]"
    )
    shorted = pytest.raises(RunFailedError, match="a short circuit, of less than 50 ohm")
    with serve("au-gaas", "keithley236", faults="short", private=True) as sim, shorted:
        run(protocol, parse_bench(f"timeout: 20 s\n{sim.bench_text}"), tmp_path / "run.h5")
