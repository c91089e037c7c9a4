import socket
from importlib.resources import files
from pathlib import Path

import pytest

from diodelab.acquisition.protocol.bench import connect, load_bench, parse_bench
from diodelab.common.errors import InputError
from diodelab.drivers.catalogue import MODELS
from diodelab.drivers.roles import Envelope
from support.racks import cv, iv, offline

EXAMPLES = sorted((files("diodelab.protocols") / "benches").iterdir(), key=str)
GPIB = "address: 'GPIB0::1::INSTR'"
DMM = "model: keithley199, address: 'GPIB0::26::INSTR'"
K614 = "model: keithley614, read_by: dmm, function: volts"


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_load_and_touch_nothing(path, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("connected"))
    monkeypatch.setattr(socket.socket, "connect_ex", lambda *_: pytest.fail("connected"))
    with connect(load_bench(str(path))) as connection:
        rack = connection.rack
        assert rack.iv.objections(*iv([0.0, 0.5])) == []
        assert rack.iv.seconds(*iv([0.0, 0.5])) > 0
        assert rack.thermostat.objections(400.0, None) == []


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (f"model: keithly2400, {GPIB}", "did you mean 'keithley2400'"),
        (
            f"model: keithley4200, {GPIB}",
            "with 'class: keithley.Keithley4200', and name its properties",
        ),
        (f"model: keithley2420, {GPIB}", "no driver for 'keithley2420'. If PyMeasure has one"),
        (f"model: keithley2636, {GPIB}", "did you mean 'keithley2636b'"),
        (GPIB, "'model' is missing"),
        ("model: keithley2400", "'address' is missing"),
        ("model: keithley2400, adress: x", "did you mean 'address'"),
        ("model: keithley2400, address: 24", "'24' is not a VISA address"),
        ("model: keithley2400, address: 'GPIB0::31::INSTR'", "from 0 to 30"),
        ("model: keithley2400, address: 'TCPIP::a::70000::SOCKET'", "from 1 to 65535"),
        ("model: keithley2400, address: 'GPIB::26'", "has the same address as dmm"),
        (f"model: keithley2400, {GPIB}, baud: 9600", "only for a serial port"),
        (f"model: keithley2400, {GPIB}, adapter: COM3", "not a Prologix adapter"),
        ("model: keithley2400, address: COM1, adapter: 'PRLGX-ASRL::3::INTFC'", "needs a GPIB"),
        (f"model: lakeshore321, {GPIB}", "has RS-232, not GPIB"),
        ("model: hp4192a, address: 'TCPIP::a::1::SOCKET'", "has GPIB, not socket"),
        ("model: lakeshore321, address: COM1, baud: 9600", "runs at 300, 1200 baud"),
        ("model: lakeshore321, address: COM1, heater_range: medium", "only low and high"),
        ("model: lakeshore321, address: COM1, pid: [1.5, 0, 0]", "whole numbers"),
        (f"model: lakeshore331, {GPIB}, pid: [1, 2]", "three numbers"),
        (f"model: lakeshore331, {GPIB}, sample_input: C", "has the inputs A, B"),
        (f"model: e4980a, {GPIB}, cable: 3 m", "0 m, 1 m, 2 m or 4 m"),
        (f"{K614}, range: 2 V", "'sign' is missing"),
        (f"{K614}, range: 2 V, sign: 2", "should be 1, or -1"),
        (f"{K614}, range: 3 V, sign: 1", "one of 0.2 V, 2 V, 20 V"),
        (f"{K614}, range: 2 nA, sign: 1", "is a current"),
        ("model: thermocouple, read_by: dm", "did you mean 'dmm'"),
        ("model: thermocouple, read_by: dmm", "needs a thermostat"),
        (f"model: keithley220, {GPIB}, voltmeter: box", "'box' is not a free voltmeter"),
        (f"model: switch, {GPIB}, iv: [1], cv: [1]", "the same channels"),
        (f"model: switch, {GPIB}, iv: '1);*RST', cv: [2]", "should name each channel"),
    ],
)
def test_a_wrong_entry_is_refused_with_its_line(entry, cause):
    with pytest.raises(InputError) as refusal:
        parse_bench(f"instruments:\n  dmm: {{{DMM}}}\n  box: {{{entry}}}\n", "b.yaml")
    assert str(refusal.value).startswith("b.yaml, line 3: ")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("instruments: {}", "name at least one instrument"),
        ("instruments: {smu: keithley2400}", "should be keys with values"),
        ("name: a protocol\nsteps: []", "unknown key"),
        ("instruments: {a: {model: manual}}\nwiring: {sense: 3-wire}", "'2-wire' or '4-wire'"),
        ("instruments: {a: {model: manual}}\ntimeout: 5", "has no unit"),
        ("instruments: {a: {model: thermocouple}}", "a keithley199 has to read it; add one"),
        (
            f"instruments: {{dmm: {{{DMM}}}, a: {{{K614}, range: 2 V, sign: 1}},"
            " b: {model: thermocouple, read_by: dmm}}",
            "its own scanner 'channel'",
        ),
    ],
)
def test_a_wrong_bench_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_bench(text)


def test_two_spellings_of_an_address_take_the_same_lock():
    def addresses(address):
        text = f"instruments: {{a: {{model: keithley2400, address: '{address}'}}}}"
        return parse_bench(text).addresses

    assert addresses("COM3") == addresses("ASRL3::INSTR") != addresses("COM4")
    assert addresses("GPIB::24") == addresses("gpib0::24::instr") == addresses("GPIB0::024::INSTR")


def test_the_first_instrument_that_fits_fills_a_role():
    low, high = (f"model: keithley{n}, address: 'GPIB0::{n % 30}::INSTR'" for n in (2401, 2410))
    electrometer = "model: keithley6517, address: COM1"
    assert offline(electrometer, low, high).iv.sweeper.name == "box1"
    assert offline(electrometer).cv is None


def test_a_220_prefers_an_electrometer_to_a_bare_199():
    rack = offline(f"model: keithley220, {GPIB}", DMM, "model: keithley6514, address: COM1")
    wide = iv([-5.0], envelope=Envelope(1e-3, (-9.0, 1.0)))
    assert rack.iv.objections(*wide) == []


@pytest.mark.parametrize(
    ("model", "level", "compliance", "able"),
    [
        ("keithley2400", -200.0, 0.1, True),
        ("keithley2400", -200.0, 0.2, False),
        ("keithley2401", -22.0, 1e-3, False),
        ("keithley2410", -1000.0, 0.02, True),
        ("keithley2450", -1000.0, 0.02, False),
        ("keithley2400", -1.0, 1e-10, False),
        ("keithley617", -103.0, 1e-3, False),
        ("keithley6517", -1000.0, 1e-3, True),
    ],
)
def test_each_source_knows_its_own_limits(model, level, compliance, able):
    wide = Envelope(2.0, (-2000.0, 1.0))
    objections = offline(f"model: {model}, {GPIB}").iv.objections(
        *iv([level], compliance, envelope=wide)
    )
    assert (not objections) == able


def test_steps_finer_than_an_instruments_are_refused():
    assert "50 mV" in offline(f"model: keithley617, {GPIB}").iv.objections(*iv([0, 0.01, 0.02]))[0]
    assert "10 mV" in offline(f"model: hp4192a, {GPIB}").cv.objections(*cv([0, 0.002, 0.004]))[0]


def test_the_manual_lists_every_model_and_every_key():
    docs = Path(__file__).parents[2] / "docs"
    models, keys = (
        (docs / f"{n}.md").read_text(encoding="utf-8") for n in ("instruments", "benches")
    )
    assert [name for name in MODELS if f"`{name}`" not in models] == []
    known = {key for model in MODELS.values() for key in model.entry_type.model_fields}
    assert [key for key in known if f"`{key}`" not in keys] == []
