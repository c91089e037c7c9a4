"""The drivers through a vendor's VISA, which is how most benches reach them."""

import re
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import serial
from pyvisa.constants import Parity, StopBits

from diodelab.acquisition import examine
from diodelab.acquisition.protocol.bench import connect, parse_bench
from diodelab.drivers.errors import LinkError
from diodelab.sim import serve
from support.fake_visa import Box, vendor_visa
from support.racks import ROOM, Person, cv, iv, start, sweep

GPIB, SERIAL = "GPIB0::9::INSTR", "ASRL3::INSTR"
USB, LAN = "USB0::0x05E6::0x2450::1::INSTR", "TCPIP::bench.test::INSTR"
SEVEN_ODD = (7, Parity.odd, StopBits.one)


@contextmanager
def bench(instruments, *addresses, keys="", timeout=20, **box):
    """A rack whose instruments are at these addresses of the vendor's library, in their order."""
    with serve("au-gaas", instruments) as sim:
        text = re.sub(r", adapter: [^,}]+", "", sim.bench_text)
        boxes = {}
        for (name, own), address in zip(sim.addresses.items(), addresses, strict=True):
            text = re.sub(rf"'?{re.escape(own)}'?", f"'{address}'{keys}", text)
            boxes[address] = Box(sim, name, **box)
        text = f"timeout: {timeout} s\n{text}"
        with vendor_visa(boxes) as visa, connect(parse_bench(text), Person()) as connection:
            yield SimpleNamespace(sim=sim, visa=visa, rack=connection.rack, boxes=boxes, text=text)
            connection.rack.close()
            assert visa.open_sessions == {}


@pytest.mark.parametrize(
    ("instruments", "addresses"),
    [
        ("keithley2400:link=gpib", [GPIB]),
        ("keithley2400:link=serial", [SERIAL]),
        ("keithley2450:link=gpib", [USB]),
        ("keithley2450:link=gpib", [LAN]),
        ("keithley220,keithley199", [GPIB, "GPIB1::3::INSTR"]),
    ],
)
def test_a_sweep_runs_and_is_switched_off(instruments, addresses):
    with bench(instruments, *addresses) as lab:
        lab.rack.open()
        (reading,) = start(lab.rack, iv([0.2])[0]).measure([0.2])
        assert reading.current == pytest.approx(
            lab.sim.true_current(reading.voltage, ROOM), rel=0.05
        )
        assert all(report.confirmed for report in lab.rack.make_safe())
        assert (lab.sim.truth().energised, lab.sim.truth().incidents) == ([], [])


def test_a_meter_from_before_scpi_is_read_and_polled():
    with bench("hp4192a", GPIB) as lab:
        lab.rack.open()
        assert sweep(lab.rack, *cv([0.0]))[0].capacitance > 0
        assert lab.rack.parts["lcr"].describe()["status byte"].isdigit()


@pytest.mark.parametrize(
    ("model", "framing"),
    [
        ("lakeshore321", (1200, *SEVEN_ODD)),
        ("lakeshore335", (57600, *SEVEN_ODD)),
        ("itc503", (9600, 8, Parity.none, StopBits.two)),
    ],
)
def test_a_serial_port_gets_its_models_framing(model, framing):
    with bench(model, SERIAL, framing=framing) as lab:
        assert lab.rack.thermostat.read().control == pytest.approx(ROOM, abs=0.5)


def test_an_itc503_is_read_on_gpib_without_eoi():
    with bench("itc503:link=gpib", GPIB, eoi=False) as lab:
        assert lab.rack.thermostat.read().control == pytest.approx(ROOM, abs=0.5)


@pytest.mark.parametrize("baud", [19200, 9600])
@pytest.mark.parametrize("opened", [True, False], ids=["run", "guardian"])
def test_a_6517_is_found_at_its_factorys_rate_or_at_9600(baud, opened):
    framing = (baud, 8, Parity.none, StopBits.one)
    with bench("keithley6517:link=serial", SERIAL, timeout=1, framing=framing) as lab:
        assert not opened or "6517" in lab.rack.open()["electrometer"]
        assert [report.confirmed for report in lab.rack.make_safe()] == [True]


def test_com3_is_that_port_though_the_vendor_gave_its_number_to_another(monkeypatch):
    asked = []

    def no_such_port(name, **settings):
        asked.append(name)
        raise serial.SerialException("could not open port")

    monkeypatch.setattr(serial, "serial_for_url", no_such_port)
    with bench("keithley2400:link=serial", SERIAL) as lab:
        with (
            connect(parse_bench(lab.text.replace(SERIAL, "COM3"))) as other,
            pytest.raises(LinkError),
        ):
            other.rack.open()
        assert (asked[0].removeprefix("COM"), lab.visa.written) == ("3", [])


@pytest.mark.parametrize("address", [GPIB, USB, LAN])
def test_a_bus_with_messages_is_cleared_after_a_time_out(address):
    with bench("keithley2450:link=gpib", address) as lab:
        lab.rack.open()
        smu = lab.rack.parts["smu"]
        with smu.link.hurried(0.1), pytest.raises(LinkError, match="no reply to ':NONE\\?'"):
            smu.ask(":NONE?")
        lab.visa.written.clear()
        assert smu.is_off()
        assert lab.visa.written[0][1] == b"<clear>"


def test_a_usb_cable_that_was_pulled_and_put_back_needs_a_new_session():
    with bench("keithley2450:link=gpib", USB) as lab:
        start(lab.rack, iv([0.2])[0]).measure([0.2])
        lab.boxes[USB].plugged = False
        assert [report.confirmed for report in lab.rack.make_safe()] == [False]
        lab.boxes[USB].plugged = True
        assert [report.confirmed for report in lab.rack.make_safe()] == [True]


def test_a_script_that_closes_the_resource_manager_cannot_keep_an_output_on():
    import pyvisa

    with bench("keithley2400:link=gpib", GPIB) as lab:
        start(lab.rack, iv([0.2])[0]).measure([0.2])
        pyvisa.ResourceManager().close()
        assert [report.confirmed for report in lab.rack.make_safe()] == [True]


def test_a_framing_error_is_told_as_a_spoilt_reply():
    with bench("keithley2400:link=serial", SERIAL) as lab:
        lab.rack.open()
        (session,) = (session for _, session in lab.visa.open_sessions.values())
        session.garbled = True
        with pytest.raises(LinkError, match="makes no sense"):
            lab.rack.parts["smu"].is_off()


def finding(tmp_path, address):
    path = tmp_path / "bench.yaml"
    text = f"timeout: 0.2 s\ninstruments: {{smu: {{model: keithley2400, address: '{address}'}}}}"
    path.write_text(text, encoding="utf-8")
    return examine(path)[0]


def test_the_doctor_explains_the_vendors_status_codes(tmp_path):
    with vendor_visa({SERIAL: None}) as visa:
        assert "GPIB address on its panel" in finding(tmp_path, GPIB).advice[0]
        assert "port's name" in finding(tmp_path, "ASRL4::INSTR").advice[0]
        visa.has_gpib_driver = False
        assert "Install the GPIB card's" in finding(tmp_path, GPIB).advice[0]
