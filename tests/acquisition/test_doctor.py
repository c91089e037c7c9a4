import re
from pathlib import Path

import pytest

from diodelab.acquisition.doctor import examine, replay
from diodelab.acquisition.protocol.bench import connect, parse_bench
from diodelab.acquisition.safety.locks import reserved
from diodelab.common.errors import DiodelabError, InputError
from diodelab.drivers.link import visa
from diodelab.sim import serve

TRANSCRIPTS = sorted((Path(__file__).parents[1] / "drivers" / "transcripts").glob("*.jsonl"))
BENCHES = [
    "keithley2400:link=gpib,e4980a,lakeshore321,switch",
    "keithley220,keithley614,keithley199,hp4192a,lakeshore331:link=serial",
    "keithley2450,keithley2401,keithley2410,hp4284a,lakeshore335",
    "keithley617,keithley6514,keithley6517,lakeshore336,thermocouple,keithley199",
]


def bench_of(sim, timeout=20, **replacements):
    text = f"timeout: {timeout} s\n{sim.bench_text}"
    for old, new in replacements.items():
        text = text.replace(f"model: {old},", f"model: {new},")
    return parse_bench(text)


@pytest.mark.parametrize("instruments", BENCHES)
def test_every_model_is_examined_without_energising_and_replays(instruments, tmp_path):
    with serve("au-gaas", instruments) as sim:
        findings = examine(bench_of(sim), tmp_path / "wire.jsonl")
        truth = sim.truth()
    assert [(each.problem, each.errors) for each in findings] == [("", [])] * len(findings)
    assert len(findings) == len(instruments.split(","))
    assert all(each.identity and each.details for each in findings)
    assert all(0 < each.round_trip < 1 for each in findings if each.address)
    assert (truth.energised, truth.extremes.current) == ([], 0)
    assert {incident.kind for incident in truth.incidents} <= {"error"}  # a bare read's -420
    again = replay(tmp_path / "wire.jsonl")
    assert [each.details for each in again] == [each.details for each in findings]


@pytest.mark.parametrize("path", TRANSCRIPTS, ids=lambda path: path.name)
def test_the_drivers_still_follow_a_saved_transcript(path):
    assert [finding.problem for finding in replay(path) if not finding.ok] == []


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (":OUTP?", ":OUTP:STAT?", "but the transcript has"),
        ('"got": "0"', '"got": "1"', "had found"),
    ],
)
def test_a_replay_fails_where_the_driver_departs_from_it(tmp_path, old, new, cause):
    with serve("au-gaas", "keithley2450") as sim:
        examine(bench_of(sim), path := tmp_path / "wire.jsonl")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(DiodelabError, match=cause):
        replay(path)


def test_a_transcript_overwrites_nothing_and_only_a_transcript_replays(tmp_path):
    (path := tmp_path / "notes.txt").write_text("[1, 2]\n", encoding="utf-8")
    with pytest.raises(InputError, match="exists already"):
        examine(parse_bench("instruments: {oven: {model: manual}}"), path)
    with pytest.raises(InputError, match="not a transcript"):
        replay(path)


def test_options_errors_and_a_live_output_are_shown():
    with serve("au-gaas", "e4980a:bias=no,keithley2400") as sim:
        with connect(bench_of(sim)) as other:
            other.rack.parts["smu"].write(":OUTP ON;:NONSENSE")
            other.rack.parts["smu"].ask("*OPC?")
        lcr, smu = examine(bench_of(sim))
    assert lcr.details["bias option"].startswith("absent")
    assert (smu.details["output"], smu.errors) == ("ON", ["-113, Undefined header"])


@pytest.mark.parametrize(
    ("instrument", "fault", "advice"),
    [
        ("lakeshore321", "lost", "null-modem cable.*1200 baud, 7O1"),
        ("keithley2400:link=serial", "lost", "straight cable.*interface.*terminator"),
        ("keithley2400:link=serial", "split", "^Set it to 9600 baud, 8N1"),
        ("keithley617", "lost", "GPIB address"),
        ("e4980a", "timeout", "port number"),
    ],
)
def test_a_silent_instrument_gets_likely_causes(instrument, fault, advice, tmp_path):
    with serve("au-gaas", instrument, faults=f"{fault}:count=99") as sim:
        (finding,) = examine(bench_of(sim, timeout=0.3), tmp_path / "wire.jsonl")
    assert not finding.ok
    assert re.search(advice, " ".join(finding.advice))
    assert replay(tmp_path / "wire.jsonl")[0].advice == finding.advice


def test_a_missing_back_end_is_named(monkeypatch):
    class WithoutGpib:
        def open_resource(self, address, open_timeout):
            raise ValueError("Please install linux-gpib (Linux) or gpib-ctypes\nNo module")

    monkeypatch.setattr(visa, "resource_manager", lambda vendor: WithoutGpib())
    (finding,) = examine(parse_bench("instruments: {a: {model: hp4284a, address: 'GPIB::17'}}"))
    assert finding.problem.startswith("no VISA back end for GPIB0::17::INSTR")
    assert "NI-VISA" in finding.advice[0]


@pytest.mark.parametrize("really", ["keithley220,keithley199", "keithley199", "keithley617"])
def test_an_old_box_at_a_modern_ones_address_gets_no_scpi(really):
    with serve("au-gaas", really) as sim:
        finding = examine(bench_of(sim, **{really.split(",")[0]: "keithley2400"}))[0]
        assert "from before SCPI" in finding.problem
        assert sim.truth().incidents == []


def test_a_bench_that_a_run_is_using_is_left_alone():
    with serve("au-gaas", "keithley220,keithley199") as sim:
        bench = bench_of(sim)
        with reserved(bench), pytest.raises(DiodelabError, match="in use by another run"):
            examine(bench)
