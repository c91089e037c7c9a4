"""One curve in random combinations of forms; and damaged files, which may only be refused."""

import contextlib
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diodelab.analysis.readers import read
from diodelab.common.errors import InputError
from support.saved_files import AMPS, BIAS, C, V, cells, current, rows, write_workbook

STYLES = [
    repr,
    "{:.9e}".format,
    "{:+.9E}".format,
    "{:.10g}".format,
    "{:.22f}".format,
    lambda x: f"{x:.9E}".replace("E-", "E-00").replace("E+", "E+00"),
    lambda x: f"{x:.9E}".replace("E", "D"),
    lambda x: f"{x:.9e}".replace("-", "−"),
]
NAMES = {"V": ["V", "Voltage", "BIAS", "Vd", "U"], "A": ["I", "current", "Id", "CURRENT"]}
PREFIXES = {"V": {"": 1, "m": 1e3}, "A": {"": 1, "m": 1e3, "u": 1e6, "µ": 1e6, "n": 1e9}}
HEADINGS = ["{} ({})", "{}[{}]", "{}/{}", "{}_{}", "rows"]
TITLES = ["Diode 3, dark", "# saved by hand", "% Keithley 2400", "Date: 2024-03-01", "", "NPLC = 1"]


def random_table(rng):
    """Rows of cells, with the curve that they hold."""
    voltage = np.round(
        np.linspace(rng.uniform(-2, 0), rng.uniform(0.3, 0.5), rng.choice([6, 40, 150])), 4
    )
    voltage = voltage[:: rng.choice([1, -1])]
    kelvin = rng.randrange(250, 400)
    amps = current(kelvin, voltage)
    form, columns = rng.choice(HEADINGS), []
    for base, values in (("V", voltage), ("A", amps)):
        prefix = rng.choice(list(PREFIXES[base]))
        columns.append((rng.choice(NAMES[base]), prefix + base, values * PREFIXES[base][prefix]))
    extras = [("Time", "s", np.arange(len(amps)) * 0.25), ("Power", "W", voltage * amps)]
    columns += rng.sample(extras, rng.randrange(3))
    titles = rng.sample(TITLES, rng.randrange(4))
    if rng.random() < 0.5:
        columns.append(("Temperature", "K", np.full(len(amps), float(kelvin))))
    else:
        titles.append(rng.choice([f"T = {kelvin} K", f"# Temperature: {kelvin - 273.15:.2f} °C"]))
    rng.shuffle(columns)
    names, units, values = zip(*columns, strict=True)
    header = [names, units] if form == "rows" else [list(map(form.format, names, units))]
    body = cells(*values)
    for aside in rng.sample([[], ["# paused"], [""] * len(names)], rng.randrange(3)):
        body.insert(rng.randrange(len(body)), aside)
    footer = rng.choice([[], [[], ["End of data"]]])
    return [*([title] for title in titles), *header, *body, *footer], (voltage, amps, kelvin)


def as_bytes(table, rng):
    separator, style = rng.choice([",", ";", "\t", "   ", ", ", "|"]), rng.choice(STYLES)
    quote = rng.choice(["", "", '"'])
    mark = rng.choice(".," if quote or "," not in separator else ".")
    texts = (
        [c if isinstance(c, str) else style(c).replace(".", mark) for c in row] for row in table
    )
    lines = (separator.join(f"{quote}{cell}{quote}" for cell in row) for row in texts)
    end = rng.choice(["\n", "\r\n", "\r"])
    *above, last = (style(row[-1]) for row in table if row and not isinstance(row[-1], str))
    looks_cut = "e" not in last and all("e" in cell for cell in above)  # and is rightly left out
    text = end.join(lines) + rng.choice([end, end * looks_cut])
    legacy = [] if "−" in text else ["cp1252", "mac_roman", "cp850"]
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", *legacy]))


def assert_reads_back(path, voltage, amps, kelvin):
    (curve,) = read(path)
    np.testing.assert_allclose([curve.voltage, curve.current], [voltage, amps], rtol=1e-8)
    assert curve.temperature == pytest.approx(kelvin)
    assert not curve.warnings


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("forms") / "data.txt"


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_text_in_any_form_reads_back(path, seed):
    table, truth = random_table(rng := random.Random(seed))
    path.write_bytes(as_bytes(table, rng))
    assert_reads_back(path, *truth)


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from([".xlsx", ".xls"]))
def test_a_workbook_in_any_form_reads_back(path, seed, suffix):
    table, truth = random_table(random.Random(seed))
    assert_reads_back(write_workbook(path.with_suffix(suffix), {"Sheet1": table}), *truth)


def assert_read_or_refused(path, data):
    path.write_bytes(data)
    try:
        measured = read(path)
    except InputError as error:
        measured, message = None, str(error)
    assert measured or (message and "\n" not in message and len(message) < 1000)


STARTS = [b"", b"\xff\xfe", b"\xef\xbb\xbf", b"V,I\n", b"\x89HDF\r\n\x1a\n", b"PK\x03\x04"]


@settings(max_examples=200)
@given(st.sampled_from(STARTS), st.binary(max_size=300))
def test_random_bytes_give_no_traceback(path, start, data):
    assert_read_or_refused(path, start + data)


SEEDS = [
    "T = 300 K\nV (V),I (mA)\n" + rows(V, AMPS),
    rows(V, AMPS, separator=" "),
    "label,temperature (K),voltage (V),current (A),status\n" + rows("a", 300, V, AMPS, 0),
    "Device,T (K),f (Hz),V,Cs,Rs,Area (mm2)\n" + rows("a", 300, 1e6, BIAS, C, 5, 1),
    "V,I,J (A/cm2),Unit,Vcathode\n" + rows(V, AMPS, AMPS * 2, "mA", 0.5),
    "v300,j300,v310,j310\n" + rows(V, AMPS, V, AMPS),
    "T,I0,n\n" + rows([280, 300, 320, 340], 1e-9, 1.1),
    "SetupTitle, a\nDutParameter, Name, Temp\nDutParameter, Value, 25\nDimension1, 15\n"
    "DataName, V, I\n" + rows(V, AMPS, prefix="DataValue,"),
    "BEGIN_HEADER\nICCAP_INPUTS\nv V\nICCAP_OUTPUTS\ni I\nICCAP_VALUES\nTEMP 27\nEND_HEADER\n"
    f"BEGIN_DB\nICCAP_VAR f 1k\n#v i\n{rows(V, AMPS, separator=' ')}END_DB\n",
    "LabVIEW Measurement\n***End_of_Header***\nChannels,2\nY_Unit_Label,V,A\nX_Value,V,I,Comment\n"
    + rows(0, V, AMPS),
]
SCRAPS = [*',;\t\n "#-.0(', "\n\n", "nan", "inf", "1e999", "9.9e37", "V", "I", "C", "T", "K", "°C"]
SCRAPS += ["Hz", "f", "mA", "1e-400", "label", "n", "²", "٣", "\x00", "e", "0,0,0\n" * 5]


def damaged(text, rng):
    for _ in range(rng.choice([1, 2, 4, 12])):
        start = rng.randrange(min(len(text), rng.choice([80, 10_000])) + 1)
        old, new = (
            text[start : start + rng.choice([0, 1, 1, 3, 30, 999])],
            rng.choice([*SCRAPS, ""]),
        )
        everywhere = old and rng.random() < 0.3
        text = (
            text.replace(old, new) if everywhere else text[:start] + new + text[start + len(old) :]
        )
    return text


@pytest.mark.filterwarnings("error")
@settings(max_examples=600)
@given(st.integers(0, 2**32))
def test_damaged_text_gives_no_traceback(path, seed):
    rng = random.Random(seed)
    assert_read_or_refused(path, damaged(rng.choice(SEEDS), rng).encode())


@pytest.mark.parametrize("suffix", [".xls", ".xlsx"])
def test_damaged_workbooks_give_no_traceback(path, suffix):
    whole = write_workbook(
        path.with_suffix(suffix), {"a": [["V", "I"], *cells(V, AMPS)]}
    ).read_bytes()
    rng = random.Random(0)
    for _ in range(10):
        data = bytearray(whole[: rng.choice([len(whole), rng.randrange(len(whole))])])
        for _ in range(20):
            with contextlib.suppress(IndexError):
                data[rng.randrange(8, len(whole))] = rng.randrange(256)
        assert_read_or_refused(path, bytes(data))
