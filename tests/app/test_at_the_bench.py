"""`sweep` and `probe`."""

import os
import select
import signal
import sys

import pytest

from diodelab import sim
from diodelab.acquisition import parse_bench, session
from diodelab.analysis import analyze
from diodelab.app.cli import main
from diodelab.app.terminal.sketch import sketch
from support.project import start


@pytest.fixture(autouse=True)
def _at_home(tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    monkeypatch.chdir(tmp_path / "lab")
    monkeypatch.setenv("DIODELAB_HOME", str(tmp_path / "home"))


@pytest.fixture
def served(tmp_path):
    with sim.serve("ideal-si", "keithley2400") as simulation:
        (tmp_path / "bench.yaml").write_text(simulation.bench_text, encoding="utf-8")
        yield simulation


def test_a_sweep_is_drawn_analysed_and_stored_under_the_samples_name(tmp_path, capsys):
    assert (
        main(
            [
                "sweep",
                "iv",
                "-1V",
                "0.6V",
                "--limit",
                "10mA",
                "--sim",
                "ideal-si",
                "--sample",
                "W:7",
            ]
        )
        == 0
    )
    printed = capsys.readouterr().out
    assert "mA |" in printed
    assert "n = " in printed
    (file,) = (tmp_path / "lab").glob("w-7-*.h5")
    (result,) = analyze(file).curves
    assert result.curve.device.name == "W:7"
    assert result.best["barrier_height"].value == pytest.approx(0.8, abs=0.003)


def test_a_cv_sweep_gives_the_doping():
    assert (
        main(
            [
                "sweep",
                "cv",
                "0V",
                "-2V",
                "--limit",
                "1mA",
                "--points",
                "21",
                "--sim",
                "au-gaas",
                "--out",
                "c.h5",
            ]
        )
        == 0
    )
    assert analyze("c.h5").curves[0].best["doping"].value == pytest.approx(5e17, rel=0.03)


def test_the_last_bench_is_remembered_and_the_limit_holds(served, capsys):
    assert main(["probe", "--bench", "../bench.yaml"]) == 0
    assert served.truth().extremes.current < 1e-4
    assert (
        main(["sweep", "iv", "0V", "2V", "--limit", "2mA", "--points", "11", "--out", "a.h5"]) == 0
    )
    assert "as last time" in capsys.readouterr().err
    assert served.truth().extremes.current == pytest.approx(2e-3)
    assert served.truth().energised == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("iv 0V 1V --sim au-gaas", "--limit 10mA"),
        ("iv 0V 1V --limit 1mA", "--bench FILE"),
        ("iv 0 1V --limit 1mA --sim au-gaas", "'0' has no unit"),
        ("iv 0V 1V --limit 1V --sim au-gaas", "'1V' is a voltage"),
        ("vi 0V 1V --limit 1mA --sim au-gaas", "iv or cv"),
        ("iv 1nA 1mA --limit 1mA --sim au-gaas", "needs a voltage limit"),
        ("iv 1nA 2mA --limit 1mA --voltage-limit 1V --sim au-gaas", "limit"),
    ],
)
def test_a_wrong_sweep_is_refused_before_anything_is_stored(words, cause, capsys, tmp_path):
    assert main(["sweep", *words.split()]) == 2
    message = capsys.readouterr().err
    assert cause in message
    assert "line " not in message
    assert not list((tmp_path / "lab").iterdir())


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        ("--sim ni-sic", 0, "Diode, forward at positive"),
        ("--sim au-gaas --fault swap", 0, "Diode, forward at negative"),
        ("--sim au-gaas --fault probe", 1, "Open"),
        ("--sim au-gaas --fault short", 1, "Short"),
    ],
)
def test_a_probe_says_what_is_there_and_stores_nothing(options, status, words, capsys, tmp_path):
    assert main(["probe", *options.split()]) == status
    assert capsys.readouterr().out.startswith(words)
    assert not list((tmp_path / "lab").iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_in_a_terminal_a_probe_shows_each_change_until_it_is_stopped(served):
    ours, theirs = os.openpty()
    process = start("probe", "--bench", "../bench.yaml", stdin=theirs, stdout=theirs)

    def wait_for(word):
        shown = b""
        while word not in shown:
            assert select.select([ours], [], [], 120)[0]
            shown += os.read(ours, 1000)

    try:
        wait_for(b"Diode")
        served.inject("short")
        wait_for(b"Short")
    finally:
        process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
        os.close(ours)
        os.close(theirs)
    assert "are off" in said
    assert served.truth().energised == []


def test_a_sketch_puts_each_point_where_its_axes_say():
    points = [(0.0, 1e-9), (0.5, -1e-6), (1.0, 0.9e-3), (2.0, float("nan"))]
    lines = sketch(points, ("V", "A"), logarithmic=True, width=21, marks=" ***")
    marked = {line[:10].strip(): line.index("*") - 12 for line in lines if "*" in line}
    assert marked == {"1 nA": 0, "1 µA": 10, "1 mA": 20}
    assert lines[-1].split() == ["0", "V", "1", "V"]


def test_a_session_takes_plain_numbers_and_returns_what_it_measured(served):
    limits = {"current": "10 mA", "voltage": "1 V"}
    with session(
        parse_bench(served.bench_text), limits=limits, sample={"temperature": "295 K"}
    ) as lab:
        result = lab.do({"iv": {"from": 0, "to": 0.5, "points": 41, "compliance": 5e-3}})
        assert len(result.curve) == 41
        assert result.best["ideality"].value == pytest.approx(1, abs=0.01)
        assert lab.do({"wait": 1}) is None
        assert len(lab.do("{repeat: 2, steps: [iv: {values: [0 V, 0.1 V]}]}").curves) == 2
        with lab.iv(0, 1, compliance=1e-3) as sweep:
            assert sweep.measure(1).current == pytest.approx(1e-3, rel=0.01)
