"""Files in which a careless reading gives a wrong number with no sign of it."""

import numpy as np
import pytest

from diodelab.analysis import analyze
from diodelab.analysis.readers import limits
from diodelab.app.export import export
from diodelab.app.report import write_report
from diodelab.common.errors import InputError
from support.saved_files import AMPS, BIAS, C, V, assert_iv, codes, current, rows

CLEAN = "V,I\n" + rows(V, AMPS)
TIMES = np.arange(30) / 2
DECAY = -1e-8 * (1 + np.exp(-TIMES / 5))


@pytest.mark.parametrize(
    "sample", ["W_A_3", "PA_1", "Na", "chipA", "C_12", "D1", "V_2", "T-A", "Ga"]
)
@pytest.mark.parametrize(
    "form", ["{0}__V,{0}__I", "{0} Voltage,{0} Current", "{0}_V (V),{0}_I (A)"]
)
def test_the_name_of_a_sample_is_neither_unit_nor_quantity(load, sample, form):
    assert_iv(*load(form.format(sample) + "\n" + rows(V, AMPS)))


@pytest.mark.parametrize(
    ("header", "voltage", "reading", "option"),
    [
        ("V_A,I_A", V, AMPS * 1e4, "--current-unit"),
        ("V,I_diode_A", V, AMPS * 1e4, "--current-unit"),
        ("V,I_chipA", V, AMPS * 1e4, "--current-unit"),
        ("V,I_PA", V, AMPS, "--current-unit"),
        ("V (V),I (A)", V, AMPS * 1e9, "--current-unit"),
        ("V (mV),I (A)", V, AMPS, "--voltage-unit"),
        ("V (V),C (F)", BIAS, C * 1e12, "--capacitance-unit"),
        ("V (V),C (pF)", BIAS, C, "--capacitance-unit"),
    ],
)
def test_a_unit_that_makes_the_curve_absurd_is_asked_about(load, header, voltage, reading, option):
    with pytest.raises(InputError, match=f"unlikely; give {option}$"):
        load(f"{header}\n{rows(voltage, reading)}")


def test_a_unit_that_is_given_is_not_doubted(load):
    assert_iv(*load("V,I_A\n" + rows(V, AMPS * 1e9), current_unit="A"), AMPS * 1e9)


@pytest.mark.parametrize("stray", ["1,5", "1,500", "2,5E-3", "1.500,25"])
@pytest.mark.parametrize("suffix", ["", " V"])
def test_a_stray_comma_changes_no_other_column(load, stray, suffix):
    volts, amps = V + 1.3, np.arange(15) ** 3 + 1
    cells = [f"{v:.3f}{suffix}" for v in volts]
    (curve,) = load("V (V);I (nA);Supply\n" + rows(cells, amps, [stray, *[2] * 14], separator=";"))
    assert_iv(curve, amps * 1e-9, volts)
    assert not curve.warnings


def test_marks_that_differ_from_cell_to_cell(load):
    volts = V + 0.8
    cells = [f"{v:.3f}".replace(".", ".,"[n % 3 > 0]) for n, v in enumerate(volts)]
    amps = [f"{i:.5e}".replace(".", ",") for i in AMPS]
    (curve,) = load("V (V);I (A)\n" + rows(cells, amps, separator=";"))
    assert_iv(curve, AMPS, volts)
    assert codes(curve) == {"number_assumed"}


def test_marks_of_thousands_join_their_neighbours(load):
    volts = V + 0.8
    text = rows([f"{v * 1e3:,.0f}" for v in volts], [f"{i:.5e}" for i in AMPS], separator="\t")
    for marks in (".,", ",."):
        (curve,) = load("V (mV)\tI (A)\n" + text.translate(str.maketrans(".,", marks)))
        assert_iv(curve, AMPS, volts)
        assert not curve.warnings


def test_a_spreadsheet_that_took_points_for_thousands(load):
    volts = V + 0.8
    cells = [f"{v:.3f}" if v < 1 else round(v * 1e3) for v in volts]
    (curve,) = load({"a": [["V (V)", "I (A)"], *zip(cells, AMPS, strict=True)]}, "a.xlsx")
    assert_iv(curve, AMPS, volts)
    assert codes(curve) == {"number_assumed"}


def test_a_cell_that_lost_its_unit(load):
    cells = [f"{v * 1e3:g}" + "mV" * (n != 11) for n, v in enumerate(V)]
    (curve,) = load("V (V),I (A)\n" + rows(cells, AMPS))
    assert_iv(curve)
    assert "line 13 of 'V (V)' was read as 0.35" in curve.warnings[0].message


@pytest.mark.parametrize(
    "form",
    [
        *("σ_{}", "σ{} ({})", "Δ{} ({})", "δ{} ({})", "d{} ({})", "u({})", "s_{}", "e{} [{}]"),
        *("{} SD", "{}_se", "{}err ({})", "Err{} ({})", "{} ± ({})", "{} SEM", "Fehler {} ({})"),
    ],
)
def test_error_columns_are_left_alone(load, form):
    header = f"V (V),{form.format('V', 'V')},I (A),{form.format('I', 'A')}\n"
    (curve,) = load(header + rows(V, abs(V) / 30 + 0.01, AMPS, abs(AMPS) ** 0.5 / 1e4))
    assert_iv(curve)
    assert not curve.warnings


def test_source_to_drain_is_no_standard_deviation(load):
    assert_iv(*load("V_SD,Vg,I_SD,Ig\n" + rows(V, 0, AMPS, 1e-13 * V)))


def test_a_potentiostat_with_its_own_signals(load):
    names = "\tPt\tT\tVf\tIm\tVu\tSig\tAch\tIERange\tOver\tTemp\n"
    units = "\t#\ts\tV vs. Ref.\tA\tV\tV\tV\t#\tbits\tdeg C\n"
    count = np.arange(15)
    body = rows(
        "", count, count / 5, V, AMPS, V / 9, V * 1.1, V**2, 7, ".....a", -327.5, separator="\t"
    )
    (curve,) = load("EXPLAIN\nTAG\tCV\nCURVE\tTABLE\t15\n" + names + units + body)
    assert_iv(curve)
    assert (curve.temperature, curve.warnings) == (None, ())


FORCED = np.logspace(-7, -2, 11)
DROPS = [1.1 - kelvin * 1e-4 * np.log(1e2 / FORCED) for kelvin in (273, 298, 348)]


@pytest.mark.parametrize("corner", ["If (A)", "I", "1N5819", "40V 1A", "", "0"])
def test_a_grid_of_voltages_over_a_forced_current(load, corner):
    curves = load(f"{corner},0,25,75\n" + rows(FORCED, *DROPS))
    assert [curve.temperature for curve in curves] == pytest.approx([273.15, 298.15, 348.15])
    assert_iv(curves[2], FORCED, DROPS[2])


@pytest.mark.parametrize("corner", ["D7", "0"])
@pytest.mark.parametrize("scale", [1, 1e3])
def test_a_grid_of_currents_over_a_forced_voltage(load, corner, scale):
    text = f"{corner},280,300,320\n" + rows(V, *(current(k) * scale for k in (280, 300, 320)))
    curves = load(text, current_unit="A" if scale == 1 else "mA")
    assert [curve.temperature for curve in curves] == [280, 300, 320]
    assert_iv(curves[1])


def test_numbered_headings_that_cannot_be_counts(load):
    assert_iv(*load(",0,1\n" + rows(np.arange(15), V, AMPS), voltage_column=0, current_column=1))


@pytest.mark.parametrize("header", ["V,I,T (K)\n", "V,I,T\nV,A,K\n"])
@pytest.mark.parametrize("column", [0, 1])
def test_text_in_the_first_row_is_as_in_any_other(load, header, column):
    cells = [list(V), list(AMPS)]
    cells[column][0] = f"about {cells[column][0]}"
    (curve,) = load(header + rows(*cells, 300))
    assert_iv(curve, AMPS[1:], V[1:])
    assert (curve.temperature, codes(curve)) == (300, {"rows_left_out"})


@pytest.mark.parametrize("between", ["", "\n"])
@pytest.mark.parametrize(
    "late", [[0.075, 0.17, 0.22, 0.33, 0.43, 0.12], [0.125, 0.275], [0.32] * 1]
)
def test_points_added_later_join_their_curve(load, between, late):
    early, late = V[5:], np.array(late)
    text = f"V,I\n{rows(early, current(voltage=early))}{between}{rows(late, current(voltage=late))}"
    volts = np.r_[early, late]
    assert_iv(*load(text), current(voltage=volts), volts)


def test_a_shorter_sweep_of_another_diode_is_no_addition(load):
    early, late = V[5:], V[5:11] + 0.02
    text = "V,I\n" + rows(early, current(voltage=early)) + rows(late, current(320, late))
    assert [len(curve) for curve in load(text)] == [10, 6]


@pytest.mark.parametrize(("count", "readings"), [(502, 1), (3, 5)])
def test_any_number_of_repeated_sweeps_stay_apart(load, count, readings):
    curves = load("V,I\n" + rows(V.repeat(readings), AMPS.repeat(readings)) * count)
    assert [len(curve) for curve in curves] == [15 * readings] * count


@pytest.mark.parametrize("labelled", [False, True])
def test_sweeps_beyond_the_limit_are_refused_and_not_merged(load, monkeypatch, labelled):
    monkeypatch.setattr(limits, "CURVES", 11)
    back_and_forth = (rows(V[::way], AMPS[::way], n) for n, way in enumerate([1, -1] * 6))
    text = "V,I,Pad\n" + "".join(back_and_forth) if labelled else "V,I\n" + rows(V, AMPS) * 12
    with pytest.raises(InputError, match="more than 11 curves"):
        load(text)


@pytest.mark.parametrize(
    ("name", "kelvin"),
    [
        *((name, 158) for name in ("161-155K", "163,5-152,5K", "d1_163p5-152p5K", "T161-155K")),
        *((name, 158) for name in ("161K-155K", "155 to 161 K", "155K_to_161K", "155~161K")),
        ("25-27C", 299.15),
        ("iv_-42--38C", 233.15),
    ],
)
def test_a_narrow_range_of_temperatures_gives_its_middle(load, name, kelvin):
    for curves in (load(CLEAN, f"{name}.csv"), load(f"Temperature: {name}\n{CLEAN}")):
        (curve,) = curves
        assert (curve.temperature, codes(curve)) == (pytest.approx(kelvin), {"temperature_assumed"})
        assert curve.temperature_stderr > 0.5


@pytest.mark.parametrize("above", ["Pad:\tf2", "Pad\tT1", "Pad\tT", "Die\tf"])
@pytest.mark.parametrize(
    "line",
    [
        *("Cell Area (cm²)\t0.04", "Area [mm^2]:\t4", "A = 4 mm2", "Fläche / mm²\t4,0"),
        *("area_cm2\t4e-2", "Radius\t1.1283792 mm", "Area in cm^2: 0.04", "Area\t4e6\tum2"),
    ],
)
def test_the_area_in_a_header(load, above, line):
    (curve,) = load(f"{above}\n{line}\n\nV\tC\n" + rows(BIAS, C, separator="\t"))
    assert (curve.device.area, curve.temperature) == (pytest.approx(0.04), None)


DROP = AMPS * 470


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("Vin (V),V_R (mV),Vd (V)", (V + DROP, DROP * 1e3, V), {}),
        ("Supply (V),Resistor (V)", (V + DROP, DROP), {}),
        ("U_source,U_diode (mV)", (V + DROP, V * 1e3), {}),
        ("Bias (V),Current (V)", (V, DROP), {}),
        ("CH1 (V),CH2 (V)", (DROP, V), {"current_column": 1}),
        ("CH1 (V),CH2 (V)", (DROP, V), {"voltage_column": "CH2"}),
        ("a,b", (V, DROP * 1e3), {"voltage_column": 1, "current_column": 2, "current_scale": 1e-3}),
    ],
)
def test_a_sense_resistor(load, header, columns, options):
    (curve,) = load(f"{header}\n{rows(*columns)}", sense_resistor="470", **options)
    np.testing.assert_allclose(curve.voltage, V, atol=1e-9)
    np.testing.assert_allclose(curve.current, AMPS, atol=1e-12)
    assert "across 470 Ω" in curve.understood["units"]


def test_scale_factors(load):
    text = "V (mV),Out (V)\n" + rows(V * 100, AMPS * -1e6)
    assert_iv(*load(text, current_column=2, current_scale="-1e-6", voltage_scale=10))
    (curve,) = load(rows(BIAS, C * 2e12), capacitance_scale=0.5e-12)
    np.testing.assert_allclose(curve.capacitance, C)


def record(title, kind, entry, body, more=""):
    return (
        f"SetupTitle, {title}\n{kind}, {title}\n{more}MetaData, TestRecord.EntryPoint, {entry}\n"
        f"DataName, V1, I1\n{body}"
    )


def test_the_records_that_an_application_test_ran_count_once(load):
    def values(volts, amps):
        return rows(volts, amps, prefix="DataValue,")

    warm = "DutParameter, Name, Temp\nDutParameter, Value, 50\n"
    text = record("Outer", "ApplicationTest", "true", values(V, AMPS), warm)
    text += record("Reverse", "PrimitiveTest", "false", values(V[:5], AMPS[:5]))
    text += record("Forward", "PrimitiveTest", "false", values(V[5:], AMPS[5:]))
    text += record("Other", "PrimitiveTest", "false", values(V, AMPS * 1.01))
    text += record("Again", "PrimitiveTest", "true", values(V, AMPS))
    found = [(curve.label, curve.temperature) for curve in load(text)]
    assert found == [("Outer", 323.15), ("Other", 323.15), ("Again", None)]


@pytest.mark.parametrize(
    ("header", "columns", "volts"),
    [
        ("t (ms),V,I", (TIMES * 1e3, -1, DECAY), -1),
        ("Time,V (V),I (A)", (TIMES, np.r_[0, -200 + np.sin(TIMES[1:]) / 50], DECAY), -200),
        ("Current (A),Elapsed (min)", (DECAY, TIMES / 60), np.nan),
        ("t/s,V,C (F)", (TIMES, -2, -DECAY / 100), -2),
    ],
)
def test_readings_against_time(load, header, columns, volts):
    (curve,) = load(f"{header}\n{rows(*columns)}")
    np.testing.assert_allclose(curve.time, TIMES)
    assert (curve.kind, curve.voltage[-1]) == ("hold", pytest.approx(volts, 1e-3, nan_ok=True))


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_a_hold_beside_a_sweep_is_exported_and_reported(load, tmp_path, name):
    analysis = analyze([*load("t (s),V,I\n" + rows(TIMES, -1, DECAY)), *load(CLEAN)])
    export(analysis, tmp_path / name)
    found = {result.curve.kind: result.curve for result in analyze(tmp_path / name).curves}
    np.testing.assert_allclose([found["hold"].time, found["hold"].current], [TIMES, DECAY])
    assert_iv(found["iv"])
    if name == "out.csv":
        write_report(analyze(found["hold"]), tmp_path / "report.html")
        assert "against Time (s)" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_space_in_one_cell_does_not_make_spaces_the_separator(load):
    cells = ["about 0", *BIAS[1:]]
    (curve,) = load(
        "Bias (V)\tCapacitance (F)\tFrequency (Hz)\n" + rows(cells, C, 1e6, separator="\t")
    )
    assert (len(curve), curve.frequency, codes(curve)) == (12, 1e6, {"rows_left_out"})


def test_an_empty_first_cell_is_no_corner_of_a_grid(load):
    assert_iv(*load("time,V,I\n" + rows(["", *range(1, 15)], V, AMPS)))


@pytest.mark.parametrize("header", ["V (V),I (A)\n", ""])
@pytest.mark.parametrize("separator", [",", " "])
def test_a_word_before_the_first_reading_is_warned_of(load, header, separator):
    text = header + rows(V, [f"about {AMPS[0]}", *AMPS[1:]])
    (curve,) = load(text.replace(",", separator))
    assert "rows_left_out" in codes(curve)
