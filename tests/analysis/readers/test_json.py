import json

import pytest

from diodelab.analysis.readers import expand
from diodelab.common.errors import InputError
from support.saved_files import AMPS, V, assert_iv, current, rows

VOLTS, COLD, WARM = V.tolist(), AMPS.tolist(), current(320).tolist()
MILLI = (AMPS * 1e3).tolist()
PAIRS = [list(pair) for pair in zip(VOLTS, COLD, strict=True)]
RECORDS = [{"V": volts, "I": amps} for volts, amps in PAIRS]
BOTH = {300: COLD, 320: WARM}

ONE = {
    "lists": {"voltage": VOLTS, "current": COLD},
    "texts": {"V": list(map(str, VOLTS)), "I": [f"{value} mA" for value in MILLI]},
    "records": RECORDS,
    "pairs": PAIRS,
    "two lists": [VOLTS, COLD],
    "rows under names": [["V (V)", "I (A)"], *PAIRS],
    "pandas split": {"columns": ["V", "I"], "index": list(range(15)), "data": PAIRS},
    "pandas columns": {"V": dict(enumerate(VOLTS)), "I": dict(enumerate(COLD))},
    "pandas index": dict(enumerate(RECORDS)),
    "pandas table": {"schema": {"fields": [{"name": "V"}, {"name": "I"}]}, "data": RECORDS},
    "units in keys": {"V_V": VOLTS, "I_mA": MILLI, "range": [0, 1], "tags": []},
    "units beside values": {
        "V": {"unit": "V", "values": VOLTS},
        "I": {"unit": "mA", "data": MILLI},
    },
    "units by name": {"units": {"V": "V", "I": "mA"}, "data": {"V": VOLTS, "I": MILLI}},
    "units by quantity": {"meta": {"current_unit": "mA"}, "V": VOLTS, "I": MILLI},
    "units in order": {
        "columns": ["V", "I"],
        "units": ["V", "mA"],
        "data": list(zip(VOLTS, MILLI, strict=True)),
    },
}
TWO = {
    "by key": {f"{k}K": {"V": VOLTS, "I": amps} for k, amps in BOTH.items()},
    "by bare key": {"data": {k: {"V": VOLTS, "I": amps} for k, amps in BOTH.items()}},
    "in a list": [{"temperature_K": k, "V": VOLTS, "I": amps} for k, amps in BOTH.items()],
    "with a unit": [
        {"meta": {"T": {"value": k, "unit": "K"}}, "iv": {"V": VOLTS, "I": amps}}
        for k, amps in BOTH.items()
    ],
    "long records": [
        {"T_K": k, "V": v, "I": i} for k in BOTH for v, i in zip(VOLTS, BOTH[k], strict=True)
    ],
    "one voltage": {"V": VOLTS, "sweeps": [{"T (K)": k, "I": amps} for k, amps in BOTH.items()]},
    "currents by key": {"V": VOLTS, "I": {f"{k} K": amps for k, amps in BOTH.items()}},
    "a matrix": {"V": VOLTS, "T_K": [300, 320], "I": [COLD, WARM]},
    "pairs by key": {f"T={k}K": list(zip(VOLTS, amps, strict=True)) for k, amps in BOTH.items()},
}


@pytest.mark.parametrize("shape", ONE)
def test_shapes_of_one_curve(load, shape):
    assert_iv(*load(json.dumps(ONE[shape], indent=1), "a.json"))


@pytest.mark.parametrize("shape", TWO)
def test_shapes_of_two_temperatures(load, shape):
    cold, warm = load(json.dumps(TWO[shape]), "a.json")
    assert (cold.temperature, warm.temperature) == (300, 320)
    assert_iv(cold)
    assert_iv(warm, WARM)


def test_keys_that_are_temperatures_are_no_index(load):
    curves = load(json.dumps({"V": VOLTS, "I": dict.fromkeys((280, 300, 320), COLD)}))
    assert [curve.temperature for curve in curves] == [280, 300, 320]


def test_lines_of_json_and_json_above_a_table(load):
    assert_iv(*load("\n".join(map(json.dumps, RECORDS))))
    assert_iv(*load('{"sample": "D1"}\nV,I\n' + rows(V, AMPS)))


def test_null_is_an_empty_cell_and_the_area_is_read(load):
    (curve,) = load(json.dumps({"area_mm2": 2, "V": VOLTS, "I": [*COLD[:-1], None]}))
    assert_iv(curve, AMPS[:-1], V[:-1])
    assert curve.device.area == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(PAIRS, indent=1)[:-30], "damaged or cut short"),
        ('{"name": "D1"}', "no two lists"),
        (json.dumps({"V": VOLTS, "I": COLD[:-1]}), "of one length"),
        ("[" * 100_000, "nested too deeply"),
        ('{"schema": 1, "curves": [], "errors": []}', "diodelab's results"),
    ],
    ids=range(5),
)
def test_json_that_holds_no_curve(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_a_folder_gives_its_json_only_if_it_has_nothing_else(tmp_path):
    for name in ("a.json", "a.json.analysis.json"):
        (tmp_path / name).touch()
    assert expand(tmp_path) == [str(tmp_path / "a.json")]
    (tmp_path / "b.csv").touch()
    assert expand(tmp_path) == [str(tmp_path / "b.csv")]
    assert expand(tmp_path / "*.json") == [str(tmp_path / "a.json")]
