import numpy as np
import pytest

from diodelab.analysis.readers.tables.numbers import to_number
from diodelab.common.errors import InputError
from diodelab.common.status import Status
from support.saved_files import AMPS, V, assert_iv, codes, rows

BODY = rows(V, AMPS)
CLEAN = "V (V),I (A)\n" + BODY
LINES = BODY.splitlines(keepends=True)
TABBED, SPACED = BODY.replace(",", "\t"), BODY.replace(",", "   ")


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1.5E-0008", 1.5e-8),
        ("2.5D-3", 2.5e-3),
        ("−1.5e−3", -1.5e-3),
        ("1,5E-03", 1.5e-3),
        ("+.5", 0.5),
        ("1.2×10^-5", 1.2e-5),
        ("1.2 × 10⁻⁵", 1.2e-5),
        ("1.234-100", 1.234e-100),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("'0.5", 0.5),
        ("(0.25)", -0.25),
        ("0.25-", -0.25),
        ("OVERFLOW", np.inf),
        ("1_000", None),
        ("1.2.3", None),
        ("12:30", None),
        ("2024-01-05", None),
    ],
)
def test_spellings_of_numbers(text, number):
    assert to_number(text) == number


FORMS = {
    "clean": CLEAN,
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "double spacing": CLEAN.replace("\n", "\n\n"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": "U/V I/A\n" + SPACED.replace(".", ","),
    "quoted decimal commas": '"V (V)","I (A)"\n'
    + "".join('"' + line.strip().replace(",", '","').replace(".", ",") + '"\n' for line in LINES),
    "whole lines quoted": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "Excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "comma and space": CLEAN.replace(",", ", "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "Markdown": "| V (V) | I (A) |\n|---|---|\n" + rows("", V, AMPS, "", separator=" | "),
    "names with spaces over spaces": "Voltage (V)   Current (A)\n" + SPACED,
    "names with single spaces": "Bias voltage (V) Diode current (A)\n" + SPACED,
    "header in a comment": "# V (V), I (A)\n" + BODY,
    "savetxt": "# voltage current\n" + BODY.replace(",", " "),
    "ruled header": "V (V)\tI (A)\n-----\t-----\n" + TABBED,
    "title": "Diode 7, second try\n2024-03-01 12:00:01\n\n" + CLEAN,
    "numeric settings": "Points,15\nStart,-0.2\nStop,0.5\nStep,0.05\nNPLC,1\n\n" + CLEAN,
    "settings in a row": "Start,Stop,Step\n-0.2,0.5,0.05\n\n" + CLEAN,
    "settings that name quantities": "Start voltage,-0.2,V\nCurrent limit,0.1,A\n" + CLEAN,
    "comments among the rows": CLEAN.replace(LINES[6], "# range changed\n" + LINES[6]),
    "comment after a row": CLEAN.replace(LINES[5], LINES[5].strip() + " # noisy\n"),
    "remark in a third cell": CLEAN.replace(LINES[5], LINES[5].strip() + ",check this\n"),
    "blank rows": CLEAN.replace(LINES[6], ",\n\n" + LINES[6]),
    "repeated header": CLEAN.replace(LINES[6], "V (V),I (A)\n" + LINES[6]),
    "footer": CLEAN + "\nEnd of measurement\nPoints: 15\n",
    "statistics": "n,V,I\n" + rows(np.arange(15), V, AMPS) + "Min,-0.2,0\nMax,0.5,1\nMean,0.1,1\n",
    "pandas index": ",V,I\n" + rows(np.arange(15), V, AMPS),
    "R row names": '"V" "I"\n' + rows([f'"{n + 1}"' for n in range(15)], V, AMPS, separator=" "),
    "time stamps": "Time,V,I\n" + rows([f"2024-03-01 12:00:{n:02}" for n in range(15)], V, AMPS),
    "date and time over spaces": "Date Time V I\n"
    + rows("01.03.2024", [f"12:00:{n:02}" for n in range(15)], V, AMPS, separator=" "),
    "Origin": "Voltage\tCurrent\nV\tmA\n\tDiode 7\n" + rows(V, AMPS * 1e3, separator="\t"),
    "Origin with short names": "A\tB\nVoltage\tCurrent\nmV\tA\n"
    + rows(V * 1e3, AMPS, separator="\t"),
    "Origin with row titles": "Long Name,Voltage,Current\nUnits,V,uA\nComments,,dark\n"
    + rows(np.arange(1, 16), V, AMPS * 1e6),
    "bracketed unit row": "V,I\n[V],[mA]\n" + rows(V, AMPS * 1e3),
    "a unit row under a letter": "V,Amps\nmV,mA\n" + rows(V * 1e3, AMPS * 1e3),
    "units alone": "mV,µA\n" + rows(V * 1e3, AMPS * 1e6),
    "units in cells": "V,I\n"
    + rows([f"{v * 1e3:g} mV" for v in V], [f"{i * 1e6:.9g}uA" for i in AMPS]),
    "units in cells and no header": rows(
        [f"{v:g}V" for v in V], [f"{i * 1e3:.9g}mA" for i in AMPS]
    ),
    "SPICE suffixes": "V,I\n" + rows(V, [f"{i * 1e9:.9g}n" for i in AMPS]),
    "unit columns": "Index,Reading,Unit,Value,Unit\n"
    + rows(np.arange(15), AMPS, "Amp DC", V, "Volt DC"),
    "a unit for each row": "V,I,Unit\n"
    + rows(V, np.where(V > 0.3, AMPS * 1e3, AMPS * 1e6), np.where(V > 0.3, "mA", "uA")),
    "units in the header text": "# Current in mA\n# Voltage in V\nV,I\n" + rows(V, AMPS * 1e3),
    "padding after a crash": CLEAN + "\0" * 500,
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_curve(load, form):
    (curve,) = load(FORMS[form])
    assert_iv(curve)
    assert curve.temperature is None
    assert not curve.warnings


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp850",
        "mac_roman",
    ],
)
def test_encodings(load, encoding):
    (curve,) = load(("T = 25 °C\nV (V),I (µA)\n" + rows(V, AMPS * 1e6)).encode(encoding))
    assert_iv(curve)
    assert curve.temperature == pytest.approx(298.15)


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Ток (мкА);Напряжение (В)", "cp1251"),
        ("Akım (µA);Gerilim (V)", "cp1254"),
        ("電流 (μA);電圧 (V)", "cp932"),
        ("电流 (μA);电压 (V)", "gbk"),
        ("I (μA);V (V)", "cp1253"),
    ],
)
def test_other_alphabets(load, header, encoding):
    assert_iv(*load(f"{header}\n{rows(AMPS * 1e6, V, separator=';')}".encode(encoding)))


@pytest.mark.parametrize("mark", ["9.9e37", "+9.910000E+37", "-9.9E+37", "7e22", "OVERFLOW", "inf"])
def test_overflow_is_flagged_and_is_no_number(load, mark):
    (curve,) = load(CLEAN.replace(LINES[-1], f"0.5,{mark}\n"))
    assert_iv(curve, [*AMPS[:-1], np.nan])
    assert curve.status[-1] == Status.OVERFLOW
    assert curve.understood["rows left out"] == "1 out of the instrument's range (line 16)"


@pytest.mark.parametrize("row", ["0.1,", ",1e-6", "0.1,NaN", "0.1,--", "0.1,#N/A"])
def test_a_row_with_an_empty_cell_is_left_out_and_counted(load, row):
    (curve,) = load(CLEAN.replace(LINES[3], f"{row}\n{LINES[3]}"))
    assert_iv(curve)
    assert curve.understood["rows left out"] == "1 with an empty cell (line 5)"


@pytest.mark.parametrize("row", ["0.1,1e-6x", "0.1O,1e-6", "0,1,1e-6"])
def test_a_mistyped_row_is_left_out_with_a_warning(load, row):
    (curve,) = load(CLEAN.replace(LINES[6], f"{row}\n{LINES[6]}"))
    assert_iv(curve)
    assert "line 8" in curve.warnings[0].message


def test_a_file_cut_at_any_byte_of_its_last_row_gives_no_wrong_number(load):
    text = "V,I\n" + "".join(f"{v:.3e},{i:.5e}\n" for v, i in zip(V, AMPS, strict=True))
    for lost in range(2, 21):
        (curve,) = load(text[:-lost])
        assert_iv(curve, AMPS[:-1], V[:-1])
        assert "truncated" in codes(curve)


def test_a_comma_that_could_group_thousands_is_asked_about(load):
    text = "V (mV)\tI (uA)\n100\t5\n200\t120\n300\t2,400\n400\t31,000\n"
    with pytest.raises(InputError, match="--decimal"):
        load(text)
    assert load(text, decimal=".")[0].current[-1] == pytest.approx(0.031)
    assert load(text, decimal=",")[0].current[-1] == pytest.approx(31e-6)


def test_decimal_commas_between_commas_are_refused(load):
    with pytest.raises(InputError, match="decimal commas"):
        load(
            "V,I\n"
            + "".join(f"{v:.2f},{i:.3e}\n".replace(".", ",") for v, i in zip(V, AMPS, strict=True))
        )


def test_long_files_read_the_same_in_bulk_and_row_by_row(load):
    voltage = np.round(np.linspace(0, 1, 3000), 6)
    lines = rows(voltage, voltage**2 / 1e3).splitlines()
    lines[700], lines[1500] = "# paused", f"{voltage[1500]},"
    lines[2200] = lines[2200].replace("0.000", "0.0D-1x")
    (curve,) = load("V (V),I (A)\n" + "\n".join(lines) + "\n")
    kept = np.delete(voltage, [700, 1500, 2200])
    assert_iv(curve, kept**2 / 1e3, kept)
    assert all(f"line {n}" in curve.understood["rows left out"] for n in (702, 1502, 2202))


def test_a_stray_byte_does_not_spoil_the_units(load):
    assert_iv(*load(b"# \xe9\n" + f"V,I (µA)\n{rows(V, AMPS * 1e6)}".encode()))


def test_a_mistyped_first_row_is_warned_of(load):
    assert "rows_left_out" in codes(*load(CLEAN.replace("\n-0.2,", "\nca. -0.2,")))
