import re
from html import unescape

import pytest

from diodelab.app.cli import main
from support import textbook


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for kelvin in (250, 300):
        textbook.write_iv(tmp_path / f"d_{kelvin}K.csv", textbook.iv_curve(kelvin))


@pytest.fixture
def drawn(tmp_path):
    """The width in mm and the texts of the figure that the words ask for."""

    def run(*words):
        assert main(["plot", *words, "--to", "f.svg"]) == 0
        svg = (tmp_path / "f.svg").read_text(encoding="utf-8")
        texts = {unescape(text) for text in re.findall(r">([^<>]+)</text>", svg)}
        return float(re.search(r'width="([\d.]+)pt"', svg)[1]) * 25.4 / 72, texts

    return run


def test_the_readings_are_drawn_without_fitting_them(drawn, monkeypatch):
    monkeypatch.setattr("diodelab.analysis.analyze", None)
    width, texts = drawn("d_*.csv")
    assert width == pytest.approx(85)
    assert {"250 K", "300 K", "Voltage (V)", "|Current| (A)"} <= texts
    width, texts = drawn("d_*.csv", "--linear", "--no-legend", "--width", "double")
    assert width == pytest.approx(175)
    assert "Current (mA)" in texts
    assert "250 K" not in texts


def test_a_parameter_with_a_name_of_ones_own(drawn):
    width, texts = drawn("d_*.csv", "--y", "Rs", "--x", "1000/T", "--width=3in", "--label", "A & B")
    assert width == pytest.approx(76.2)
    assert {"1000/T (1/K)", "Series resistance (Ω)", "A & B"} <= texts


def test_every_one_of_twelve_curves_is_named(drawn, tmp_path):
    for number in range(12):
        textbook.write_iv(tmp_path / f"c{number}.csv", textbook.iv_curve(barrier=0.6 + number / 50))
    assert {f"c{number}.csv" for number in range(12)} <= drawn("c*.csv")[1]


def test_one_step_at_three_frequencies_gives_three_names(drawn, tmp_path):
    (tmp_path / "p.yaml").write_text(
        "limits: {current: 1 mA, voltage: [-2 V, 1 V]}\n"
        "steps: [cv: {from: 0 V, to: -1 V, points: 5, frequency: [1 kHz, 10 kHz, 100 kHz]}]"
    )
    assert main(["run", "p.yaml", "--sim", "au-gaas", "--out", "cv.h5"]) == 0
    names = [re.findall(r"\d+ \wHz", text) for text in drawn("cv.h5", "--y", "G/w")[1]]
    assert sorted(filter(None, names)) == [["1 kHz"], ["10 kHz"], ["100 kHz"]]


def test_the_list_names_what_can_be_drawn(capsys):
    assert main(["plot", "d_300K.csv", "--list"]) == 0
    assert {"current", "ideality", "cheung.ideality", "norde"} <= {*capsys.readouterr().out.split()}


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ([], 2, "give --to"),
        (["--to", "f.tiff"], 2, "must end in .svg, .pdf or .png"),
        (["--to", "f.pdf", "--width", "5m"], 2, "--width takes"),
        (["--to", "f.pdf", "--width", "nan"], 2, "--width takes"),
        (["--to", "f.pdf", "--y", "barrier_height"], 2, "--area"),
        (["--to", "f.pdf", "missing.csv"], 1, "no such file"),
        (["--to", "photo.png"], 2, "left as it is"),
    ],
)
def test_a_refusal_names_the_cause_and_writes_nothing(tmp_path, capsys, words, status, cause):
    (tmp_path / "photo.png").write_bytes(b"a micrograph")
    assert main(["plot", "d_300K.csv", *words]) == status
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.glob("f.*"))
    assert (tmp_path / "photo.png").read_bytes() == b"a micrograph"
