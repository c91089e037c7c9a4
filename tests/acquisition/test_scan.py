"""`doctor --scan`, on a fake vendor's VISA and on pseudo-terminals. No real port is ever listed."""

import sys
from contextlib import contextmanager

import pytest
from pyvisa.constants import Parity, StopBits

from diodelab.acquisition import examine, parse_bench
from diodelab.acquisition.safety.locks import reserved
from diodelab.acquisition.scan import scan
from diodelab.app.cli import main
from diodelab.drivers import scan as probing
from diodelab.drivers.link import visa
from diodelab.sim import serve
from support.fake_visa import Box, vendor_visa
from support.terminals import terminal_to

USB = "USB0::0x05E6::0x2450::1::0::INSTR"
ON_GPIB = (
    *("keithley2400", "keithley2636b", "b2902", "keithley237", "keithley220", "keithley199"),
    *("keithley617", "keithley6487", "hp4192a", "hp4284a", "itc503", "keithley707b"),
)


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(probing, "REPLY_SECONDS", 0.1)


@contextmanager
def plugged_in(instruments, addresses, **box):
    with serve("au-gaas", instruments) as sim:
        boxes = {
            at: Box(sim, name, **box) for at, name in zip(addresses, sim.addresses, strict=True)
        }
        with vendor_visa(boxes) as library:
            yield sim, library


def test_every_generation_on_gpib_is_found_and_nothing_is_switched_on_or_cleared():
    addresses = [f"GPIB0::{number}::INSTR" for number in range(1, len(ON_GPIB) + 1)]
    with plugged_in([f"{model}:link=gpib" for model in ON_GPIB], addresses) as (sim, library):
        library.boxes[addresses[ON_GPIB.index("itc503")]].eoi = False
        found = scan()
        assert tuple(each.model for each in found.sightings) == ON_GPIB
        truth = sim.truth()
        assert (truth.energised, truth.extremes.current, truth.extremes.signal) == ([], 0, 0)
        assert b"<clear>" not in {data for _, data in library.written}
        assert {each.instrument for each in truth.incidents if each.kind == "scpi"} == {"smu4"}
        assert "# switch: {model: keithley707b" in found.bench_text
        findings = examine(parse_bench(found.bench_text))
        assert [(each.problem, each.errors) for each in findings] == [("", [])] * 11
    assert library.searches == ["GPIB?*INSTR", "USB?*INSTR", "ASRL?*INSTR"]


@pytest.mark.parametrize(
    ("instrument", "framing", "key"),
    [
        ("keithley2400:link=serial", (19200, 8, Parity.none, StopBits.one), ", baud: 19200"),
        ("lakeshore335", (57600, 7, Parity.odd, StopBits.one), ""),
        ("itc503", (9600, 8, Parity.none, StopBits.two), ""),
    ],
)
def test_a_serial_instrument_is_found_at_its_setting(monkeypatch, instrument, framing, key):
    monkeypatch.setattr(probing, "REPLY_SECONDS", 0.3)
    with plugged_in(instrument, ["ASRL3::INSTR"], framing=framing):
        assert f'{instrument.split(":")[0]}, address: "ASRL3::INSTR"{key}}}' in scan().bench_text


def test_the_command_writes_a_bench_file_and_says_what_it_could_not_identify(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bench.yaml").write_text("mine", encoding="utf-8")
    addresses = [USB, "GPIB0::7::INSTR", "TCPIP::bench.test::INSTR"]
    with plugged_in("keithley2450:link=gpib,switch:link=gpib,e4980a:link=gpib", addresses) as (
        _,
        library,
    ):
        library.boxes["ASRL1::INSTR"] = None
        assert main(["doctor", "--scan", "--no-serial"]) == 0
        assert {name[:3] for name, _ in library.written} == {"USB", "GPI"}
        said = " ".join("".join(capsys.readouterr()).split())
        assert all(words in said for words in ("keithley2450", "has no driver", "was not opened"))
        assert main(["doctor", "--bench", "bench-2.yaml"]) == 0
        assert main(["doctor", "--scan", "--bench", "bench.yaml"]) == 2
    assert (tmp_path / "bench.yaml").read_text(encoding="utf-8") == "mine"


def test_with_nothing_found_no_file_is_written(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(probing, "FRAMINGS", probing.FRAMINGS[:2])
    with vendor_visa({"ASRL1::INSTR": None}):
        assert main(["doctor", "--scan", "--bench", str(tmp_path / "b.yaml")]) == 1
    assert "gives no answer" in " ".join("".join(capsys.readouterr()).split())
    assert not (tmp_path / "b.yaml").exists()


def test_an_instrument_that_a_run_is_using_is_left_alone():
    bench = parse_bench("instruments: {smu: {model: keithley2400, address: 'GPIB0::24::INSTR'}}")
    with plugged_in("keithley2400:link=gpib", bench.addresses) as (_, library), reserved(bench):
        assert "in use by another run" in scan().sightings[0].remark
        assert library.written == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_without_a_vendors_visa_an_adapters_bus_is_searched_and_no_network(monkeypatch):
    from pyvisa_py.sessions import Session

    asked = []
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    for name, value in {"GPIB_ADDRESSES": (23, 24), "POLL_SECONDS": 1, "REPLY_SECONDS": 2}.items():
        monkeypatch.setattr(probing, name, value)
    visa._library.cache_clear()
    visa.load_back_ends(True)
    with (
        serve("au-gaas", "keithley2400:link=gpib") as sim,
        terminal_to(int(sim.adapter.split("::")[2])) as device,
    ):
        for (bus, _), session in Session.iter_valid_session_classes():
            names = [f"ASRL{device}::INSTR"] * (bus.name == "asrl")
            listing = staticmethod(lambda bus=bus, names=names: asked.append(bus.name) or names)
            monkeypatch.setattr(session, "list_resources", listing)
        found = scan()
        assert [each.ok for each in examine(parse_bench(found.bench_text))] == [True]
    visa._library.cache_clear()
    assert f'"GPIB0::24::INSTR", adapter: "PRLGX-ASRL0::{device}::INTFC"' in found.bench_text
    assert set(asked) <= {"asrl", "gpib", "usb"}
