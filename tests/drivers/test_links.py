"""The traps of PyVISA-py, on loopback servers that misbehave, and the ways to an instrument."""

import re
import socket
import sys
import threading
import time
from contextlib import contextmanager, suppress
from unittest.mock import Mock

import pytest
from pyvisa.constants import StatusCode

from diodelab.acquisition.protocol.bench import connect, parse_bench
from diodelab.drivers.errors import LinkError
from diodelab.drivers.link.visa import session_of
from diodelab.sim import serve
from support.racks import iv, scripted, simulated, sweep
from support.terminals import terminal_to


@contextmanager
def server(behave):
    """A port on which `behave(connection)` meets the first message of one client."""

    def attend():
        with suppress(OSError), listener.accept()[0] as connection:
            connection.recv(100)
            behave(connection)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=attend, daemon=True).start()
        yield listener.getsockname()[1]


@contextmanager
def link_to(port, form="TCPIP::127.0.0.1::{}::SOCKET", timeout=20):
    entry = f"{{model: keithley2400, address: '{form.format(port)}'}}"
    with connect(parse_bench(f"timeout: {timeout} s\ninstruments: {{smu: {entry}}}")) as opened:
        yield opened.rack.parts["smu"].link


both_streams = pytest.mark.parametrize(
    "form", ["TCPIP::127.0.0.1::{}::SOCKET", "ASRLsocket://127.0.0.1:{}::INSTR"]
)


@both_streams
def test_a_slow_reply_arrives_whole_and_without_its_nul(form):
    def in_two_parts(connection):
        connection.sendall(b"\0+12")
        time.sleep(0.25)
        connection.sendall(b"3.4\0\r\n")
        connection.recv(1)

    with server(in_two_parts) as port, link_to(port, form) as link:
        assert link.ask("X?") == "+123.4"


@both_streams
def test_a_trickle_cannot_outlast_the_time_out(form):
    def trickle(connection):
        while True:
            connection.sendall(b"1")
            time.sleep(0.02)

    with server(trickle) as port, link_to(port, form, timeout=0.2) as link:
        with pytest.raises(LinkError, match="reply to 'X\\?'"):
            link.ask("X?")
        assert link.out_of_step


@both_streams
def test_a_closed_connection_is_reported_as_such(form):
    hung_up = pytest.raises(LinkError, match=r"cannot talk to .*(closed|disconnected|reset)")
    with server(lambda connection: None) as port, link_to(port, form) as link, hung_up:
        link.ask("X?")


@both_streams
def test_a_refused_port_is_reported_as_such(form):
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        refused = pytest.raises(LinkError, match=r"smu: .*(refused|accepts a|timed out)")
        with link_to(bound.getsockname()[1], form) as link, refused:
            link.ask("X?")


def test_a_connection_that_is_never_answered_is_reported_in_words(monkeypatch):
    monkeypatch.setattr(
        "pyvisa_py.tcpip.TCPIPSocketSession._connect", lambda _: StatusCode.error_timeout
    )
    monkeypatch.setattr("pyvisa_py.tcpip.TCPIPSocketSession.close", lambda _: None)
    with link_to(1) as link, pytest.raises(LinkError, match="nothing there accepts a connection"):
        link.ask("X?")


@pytest.mark.parametrize("link", ["socket", "serial", "gpib"])
@pytest.mark.parametrize("nodelay", [True, False])
def test_small_messages_are_not_held_back_unless_the_bench_says_so(link, nodelay):
    keys = {"keithley2400, ": f"keithley2400, nodelay: {nodelay}, "}
    with simulated(f"keithley2400:link={link}", edit=keys) as lab:
        port = lab.rack.parts["smu"].link.port
        connection = session_of((port.cable if link == "gpib" else port)._stream.resource).interface
        assert bool(connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)) == nodelay


def test_ctrl_c_in_an_exchange_leaves_the_link_out_of_step():
    driver = scripted("keithley2400")
    driver.link.port.receive = Mock(side_effect=KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        driver.ask(":OUTP?")
    assert driver.link.out_of_step


@pytest.mark.parametrize("terminator", ["cr", "lf", "crlf", "lfcr"])
def test_any_terminator_on_the_2400s_panel_will_do(terminator):
    with simulated(f"keithley2400:link=serial:terminator={terminator}") as lab:
        assert sweep(lab.rack, *iv([0.1, 0.2]))[1].voltage == pytest.approx(0.2, abs=2e-3)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("instruments", "pattern", "replacement"),
    [
        ("keithley2400:link=serial", r"ASRLsocket://[\d.]+:(\d+)", "ASRL{}"),
        ("lakeshore321", r"ASRLsocket://[\d.]+:(\d+)", "ASRL{}"),
        ("keithley2400:link=gpib", r"PRLGX-TCPIP0::[\d.]+::(\d+)", "PRLGX-ASRL0::{}"),
        ("keithley220,keithley199", r"PRLGX-TCPIP0::[\d.]+::(\d+)", "PRLGX-ASRL0::{}"),
    ],
)
def test_through_a_serial_device(instruments, pattern, replacement):
    with serve("au-gaas", instruments) as sim:
        port = int(re.search(pattern, sim.bench_text)[1])
        with terminal_to(port) as device:
            text = re.sub(pattern, replacement.format(device), sim.bench_text)
            with connect(parse_bench(f"timeout: 20 s\n{text}")) as connection:
                identities = connection.rack.open()
                assert list(identities) == list(sim.addresses)
                assert all(report.confirmed for report in connection.rack.make_safe())


def test_two_prologix_adapters_are_kept_apart():
    with simulated("keithley2400:link=gpib") as one, simulated("keithley2401:link=gpib") as other:
        assert "2400" in one.rack.parts["smu"].ask_for(".*", "*IDN?;*OPC?")[0]
        assert "2401" in other.rack.parts["smu"].ask_for(".*", "*IDN?;*OPC?")[0]


def test_a_serial_poll_through_a_prologix_disturbs_no_reading():
    with simulated("keithley220,keithley199") as lab:
        source = lab.rack.parts["source"]
        source.write("H9X")
        assert "refused command" in source.pending_errors()[0]
        assert source.talk().startswith("NDCI")
