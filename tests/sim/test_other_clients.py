"""Drivers that other people wrote for the real instruments, unmodified."""

import math
import re
from contextlib import closing, contextmanager

import pytest

from diodelab.common.simulation_link import SimulationLink
from diodelab.sim import serve

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@contextmanager
def pymeasure(model, kind):
    with serve("ideal-si", model) as simulation:
        (address,) = simulation.addresses.values()
        client = kind(address, visa_library="@py", read_termination="\n")
        client.adapter.connection.timeout = 20_000
        with closing(client.adapter):
            yield simulation, client
            assert client.check_errors() == []
        assert simulation.truth().incidents == []


@contextmanager
def qcodes(model, kind, **options):
    with serve("ideal-si", model) as simulation:
        (address,) = simulation.addresses.values()
        with closing(kind("client", address, visalib="@py", timeout=20, **options)) as client:
            yield simulation, client
            client.ask("*OPC?")
        assert simulation.truth().incidents == []


def near_truth(simulation, volts):
    return pytest.approx(simulation.true_current(volts, 295), rel=0.01)


def true_capacitance(simulation, volts, hertz):
    capacitance = simulation.true_admittance(volts, hertz, 295).imag / math.tau / hertz
    return pytest.approx(capacitance, rel=0.005, abs=0)


def test_pymeasure_2400():
    from pymeasure.instruments.keithley import Keithley2400

    with pymeasure("keithley2400", Keithley2400) as (simulation, smu):
        smu.reset()
        smu.source_mode = "voltage"
        smu.compliance_current = 1e-6
        smu.source_voltage = 0.2
        smu.enable_source()
        assert smu.current == near_truth(simulation, 0.2)
        assert smu.compliance_current == 105e-6  # its `current` sends :MEAS?
        smu.config_buffer(8)
        smu.start_buffer()
        smu.wait_for_buffer()
        assert list(smu.buffer_data[1::5]) == [near_truth(simulation, 0.2)] * 8
        assert smu.mean_current == near_truth(simulation, 0.2)
        smu.shutdown()
        assert not smu.source_enabled


def test_pymeasure_2400_measuring_everything():
    from pymeasure.instruments.keithley import Keithley2400

    with pymeasure("keithley2400", Keithley2400) as (simulation, smu):
        smu.source_mode = "current"
        smu.source_current = 1e-4
        smu.enable_source()
        reading = smu.measure_all()
        assert reading["current"] == near_truth(simulation, reading["voltage"])
        assert reading["resistance"] == pytest.approx(reading["voltage"] / 1e-4, rel=1e-3)


def test_pymeasure_2450():
    from pymeasure.instruments.keithley import Keithley2450

    with pymeasure("keithley2450", Keithley2450) as (simulation, smu):
        smu.reset()
        smu.use_rear_terminals()
        smu.apply_voltage(compliance_current=0.01)
        smu.measure_current()
        smu.source_voltage = 0.3
        smu.enable_source()
        assert smu.current == near_truth(simulation, 0.3)
        smu.apply_current(compliance_voltage=2)
        smu.measure_voltage()
        smu.source_current = 1e-3
        assert near_truth(simulation, smu.voltage) == 1e-3
        smu.shutdown()
        assert not smu.source_enabled


def test_pymeasure_6517b():
    from pymeasure.instruments.keithley import Keithley6517B

    with pymeasure("keithley6517:noise=0", Keithley6517B) as (simulation, meter):
        meter.reset()
        meter.apply_voltage(voltage_range=10)
        meter.measure_current()
        meter.source_voltage = 0.2
        meter.enable_source()
        assert meter.current == near_truth(simulation, 0.2)
        meter.measure_resistance()
        assert near_truth(simulation, 0.2) == 0.2 / meter.resistance
        meter.shutdown()
        assert not meter.source_enabled


def test_pymeasure_e4980a():
    from pymeasure.instruments.agilent import AgilentE4980

    with pymeasure("e4980a", AgilentE4980) as (simulation, lcr):
        lcr.mode = "CPD"
        lcr.frequency = 1e5
        lcr.ac_voltage = 0.03
        lcr.aperture("LONG", 2)
        assert lcr.aperture() == ("LONG", 2)
        assert lcr.impedance[0] == true_capacitance(simulation, 0, 1e5)
        capacitances, _, frequencies = lcr.freq_sweep([1e4, 1e6], return_freq=True)
        assert capacitances == [true_capacitance(simulation, 0, hertz) for hertz in frequencies]


def test_qcodes_2400():
    from qcodes.instrument_drivers.Keithley import Keithley2400

    with qcodes("keithley2400", Keithley2400) as (simulation, smu):
        smu.mode("VOLT")
        smu.compliancei(0.01)
        smu.nplci(2)
        smu.volt(0.3)
        smu.output(True)
        assert smu.curr() == near_truth(simulation, 0.3)
        assert (smu.IDN()["model"], smu.sense(), smu.nplcv()) == ("2400", '"CURR:DC"', 2)
        smu.output(False)


def test_qcodes_e4980a():
    from qcodes.instrument_drivers.Keysight import KeysightE4980A, KeysightE4980AMeasurements

    with qcodes("e4980a", KeysightE4980A) as (simulation, lcr):
        lcr.frequency(1e6)
        lcr.voltage_level(0.03)
        lcr.measurement_function(KeysightE4980AMeasurements.CPG)
        lcr.dc_bias_voltage_level(-2)
        lcr.dc_bias_enabled(True)
        assert lcr.measurement.capacitance == true_capacitance(simulation, -2, 1e6)
        assert lcr.measure_impedance.reactance < 0
        assert (lcr.meas_time_mode(), lcr.system_errors()) == ("medium", '+0,"No error"')


@pytest.mark.parametrize("channel", "ab")
def test_pymeasure_2600(channel):
    from pymeasure.instruments.keithley import Keithley2600

    with pymeasure(f"keithley2602b:channel={channel}", Keithley2600) as (simulation, box):
        smu, other = (box.ChA, box.ChB) if channel == "a" else (box.ChB, box.ChA)
        smu.apply_voltage(compliance_current=0.01)
        smu.measure_current()
        smu.source_output = "ON"
        for volts in (0.1, 0.2, 0.3):
            smu.source_voltage = volts
            assert smu.current == near_truth(simulation, smu.voltage)
            assert abs(other.current) < 1e-9
        smu.source_output = "OFF"


def test_pymeasure_2450_on_a_2470():
    from pymeasure.instruments.keithley import Keithley2450

    with pymeasure("keithley2470", Keithley2450) as (simulation, smu):
        smu.apply_voltage(compliance_current=0.01)
        smu.measure_current()
        smu.source_voltage = 0.3
        smu.enable_source()
        assert smu.current == near_truth(simulation, 0.3)


@pytest.mark.parametrize("number", ["2601B", "2602B", "2611B", "2612B", "2635B", "2636B"])
def test_qcodes_2600(number):
    from qcodes.dataset import LinSweep
    from qcodes.instrument_drivers import Keithley

    with serve("ideal-si", f"keithley{number.lower()}:noise=0") as simulation:
        kind, address = getattr(Keithley, f"Keithley{number}"), simulation.addresses["smu"]
        with closing(kind("client", address, visalib="@py", timeout=20)) as box:
            smu = box.smua
            smu.mode("voltage")
            smu.limiti(0.01)
            smu.setup_fastsweep(LinSweep(smu.volt, 0.1, 0.3, 3))  # a Lua loop, read in binary
            assert list(smu.fastsweep()) == [near_truth(simulation, v) for v in (0.1, 0.2, 0.3)]
            smu.limiti(1e-6)
            assert smu.curr() == pytest.approx(1e-6)
            assert "current compliance" in smu.curr.measurement_status
            smu.output(False)
            assert (smu.output(), box.IDN()["model"]) == (False, number)
        assert simulation.truth().incidents == []


def test_qcodes_b2962a_on_its_sister_the_b2902():
    from qcodes.instrument_drivers.Keysight import KeysightB2962A

    with qcodes("b2902:channel=2", KeysightB2962A) as (simulation, box):
        box.ch2.source_mode("voltage")
        box.ch2.current_limit(0.01)
        box.ch2.enable("on")
        for volts in (0.2, 0.3):
            box.ch2.source_voltage(volts)
            assert box.ch2.current() == near_truth(simulation, volts)


def test_pymeasure_itc503():
    from pymeasure.instruments.oxfordinstruments import ITC503

    with (
        serve("ideal-si", "itc503") as simulation,
        closing(SimulationLink(simulation.port)) as clock,
    ):
        socket = re.sub(
            r"ASRLsocket://(.+):(\d+)::INSTR",
            r"TCPIP::\1::\2::SOCKET",
            simulation.addresses["thermostat"],
        )
        itc = ITC503(socket, visa_library="@py", write_termination="\r", timeout=20_000)
        with closing(itc.adapter):
            itc.control_mode, itc.heater_gas_mode, itc.temperature_setpoint = "RU", "AM", 310
            clock.sleep(1200)
            assert itc.temperature_1 == pytest.approx(310, abs=0.2)
            itc.program_sweep([330], sweep_time=10, hold_time=0)
            itc.sweep_status = 1
            clock.sleep(300)
            assert (itc.temperature_setpoint, itc.sweep_status) == (pytest.approx(320, abs=0.3), 1)
        assert simulation.truth().incidents == []


def test_pymeasure_mercury_itc():
    from pymeasure.instruments.oxfordinstruments import MercuryiTC

    with (
        serve("ideal-si", "mercuryitc") as simulation,
        closing(SimulationLink(simulation.port)) as clock,
    ):
        itc = MercuryiTC(simulation.addresses["thermostat"], visa_library="@py", timeout=20_000)
        with closing(itc.adapter):
            itc.TS_MB.control_loop_temperature_setpoint = 310
            itc.TS_MB.control_loop_PID_enabled = True
            clock.sleep(1200)
            assert itc.TS_MB.temperature == pytest.approx(310, abs=0.1)
            assert itc.HTR_MB.power == pytest.approx(0.045 * (310 - 70), rel=0.05)
        assert simulation.truth().incidents == []
