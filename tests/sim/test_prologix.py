"""The adapter and the bus, bare and through pyvisa-py's own GPIB and serial paths."""

import sys
from contextlib import closing

import pytest
import pyvisa


@pytest.fixture
def visa():
    with closing(pyvisa.ResourceManager("@py")) as manager:
        yield manager


def test_pyvisa_reads_polls_triggers_and_clears(lab, visa):
    bench = lab("keithley220,keithley199")
    adapter = visa.open_resource(bench.sim.adapter, timeout=20_000)
    adapter.write_raw(b"++read_tmo_ms 1000\n")
    source, meter = (visa.open_resource(bench.sim.addresses[name]) for name in ("source", "dmm"))
    assert source.query("V2I+1E-6F1X").startswith("NDCI+1.0000E-6")
    assert source.read_stb() == 0
    meter.write("R2T3X")
    meter.assert_trigger()
    assert 0.1 < float(meter.read()[4:]) < 0.2
    source.clear()
    assert source.query("X").startswith("NDCI+0.0000E+0")
    assert bench.sim.truth().energised == []


@pytest.mark.skipif(sys.platform == "win32", reason="pyvisa-py puts COM before a socket:// port")
def test_pyvisa_reaches_a_serial_instrument_at_7o1(lab, visa):
    address = lab("lakeshore321").sim.addresses["thermostat"]
    framing = {"baud_rate": 1200, "data_bits": 7, "parity": pyvisa.constants.Parity.odd}
    port = visa.open_resource(address, read_termination="\r\n", timeout=20_000, **framing)
    assert port.query("*IDN?").startswith("LSCI,MODEL321")


def test_a_short_read_time_out_misses_a_slow_reading(lab):
    meter = lab("keithley617").electrometer
    meter.adapter("read_tmo_ms 50")
    assert meter.ask("T1X") == ""
    meter.adapter("read_tmo_ms 500")
    assert meter.read().startswith("NDCV")


def test_an_unread_reply_and_an_unasked_read_are_errors(lab):
    smu = lab("keithley2400:link=gpib").smu
    smu.write("*IDN?")
    assert smu.poll() == 16
    assert (smu.error(":OUTP OFF"), smu.read(), smu.error(":OUTP OFF")) == (-410, "", -420)


def test_device_clear_ends_a_sweep_and_keeps_scpi_settings(lab):
    bench = lab("keithley2400:link=gpib")
    bench.smu.write(":SOUR:DEL 10;:TRIG:COUN 100;:OUTP ON;:READ?")
    bench.smu.adapter("clr")
    assert (bench.smu.ask(":OUTP?"), bench.clock.now() < 1) == ("1", True)


def test_a_message_needs_a_terminator_or_eoi(lab):
    smu = lab("keithley2400:link=gpib").smu
    smu.adapter("eoi 0")
    assert smu.ask(":OUTP?") == ""
    smu.adapter("eos 2")
    assert smu.ask(";:SOUR:FUNC?") == "0;VOLT"


def test_an_unescaped_plus_sign_never_reaches_the_instrument(lab):
    smu = lab("keithley2400:link=gpib").smu
    smu.send("++auto 1\n:SOUR:FU+NC?\n")
    assert smu.received() == "VOLT\n"


def test_the_adapter_s_own_commands(lab):
    source = lab("keithley220").source
    assert source.adapter("ver").startswith("Prologix")
    assert [source.adapter(text) for text in ("addr", "srq", "fly")] == [
        "12",
        "0",
        "Unrecognized command",
    ]
    source.write("M1XH1X")
    assert source.adapter("srq") == "1"
    source.adapter("addr 5")
    assert source.read() == source.adapter("spoll") == ""


def test_boxes_with_one_factory_address_get_their_own(lab):
    assert list(lab("keithley199,keithley199,keithley617").sim.addresses.items()) == [
        ("dmm", "GPIB0::26::INSTR"),
        ("dmm2", "GPIB0::27::INSTR"),
        ("electrometer", "GPIB0::28::INSTR"),
    ]
