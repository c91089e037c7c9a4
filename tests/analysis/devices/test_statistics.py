from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Curve, CurveResult, Device, Notice, Parameter, analyze
from diodelab.analysis.pipeline import assemble
from diodelab.app.wording import overview
from support.textbook import GAAS, analysed, codes, iv_curve

BIAS = np.linspace(-1, 0.3, 14)


def diode(name, n=1.1, leak=1e-9, kelvin=300.0, offset=0.0, group=None, **fields):
    device = replace(GAAS, name=name, group=group, position=(int(name[1:]) / 10, 0))
    result = analysed(kelvin, 1e-9, n, device=device, source="chip.h5", **fields)
    barrier = Parameter(0.95 - 0.3 * (n - 1) + offset, 1e-4, "eV")
    curve = replace(result.curve, voltage=BIAS, current=np.where(BIAS < 0, -leak, 1e-3))
    return replace(result, curve=curve, best=result.best | {"barrier_height": barrier})


def chip(count=11, seed=0, **fields):
    scatter = np.random.default_rng(seed).normal(1.1, 0.03, count)
    return [diode(f"D{number}", n, **fields) for number, n in enumerate(scatter)]


def failed(name, code):
    curve = replace(diode(name).curve, voltage=[], current=[])
    return CurveResult(curve, {}, {}, (Notice(code, f"{name} has failed"),))


def test_outliers_are_named_and_move_neither_the_mean_nor_the_line():
    (usual,) = assemble(chip()).comparisons
    (found,) = assemble([*chip(), diode("D20", 1.9, offset=0.1), diode("D21", 1.8)]).comparisons
    assert found.to_json()["outliers"] == ["D20", "D21"]
    assert found.groups["all"]["ideality"] == usual.groups["all"]["ideality"]
    assert found.medians["all"]["ideality"].value == pytest.approx(1.1, abs=0.03)
    line = found.methods["barrier_vs_ideality"].parameters
    assert line["barrier_height"].value == pytest.approx(0.95)
    assert sum(found.methods["histograms"].details["ideality"]["counts"]["all"]) == 13


def test_ordinary_scatter_has_no_outliers():
    flagged = [bool(assemble(chip(8, seed)).comparisons[0].outliers) for seed in range(60)]
    assert sum(flagged) <= 1


def test_a_device_that_failed_counts_against_the_yield_from_then_on():
    first = [*chip(), failed("D30", "device_open"), diode("D31", leak=1e-6)]
    later = [
        *chip(kelvin=302.0, variables={"day": 2}),
        diode("D31", leak=1e-6, variables={"day": 2}),
    ]
    for found in assemble(first + later).comparisons:
        assert {name: why.code for name, why in found.failures.items()} == {
            "D30": "open",
            "D31": "leaky",
        }
        assert found.to_json()["yield"] == {"working": 11, "total": 13, "fraction": 11 / 13}
        labels = [trace.label for trace in found.methods["map"].plots[0].traces]
        assert {"open: D30", "leaky: D31"} <= set(labels)


def test_a_device_that_gives_no_values_does_not_vanish():
    unfitted = [replace(diode("D30", leak=1e-6), best={}), replace(diode("D31"), best={})]
    (found,) = assemble(chip() + unfitted).comparisons
    assert [why.code for why in found.failures.values()] == ["leaky", "no_parameters"]


def test_groups_on_different_lines_get_a_line_each():
    results = chip(6, group="Ni") + chip(6, group="Pt", offset=0.1)
    found = assemble(results).comparisons[0].methods["barrier_vs_ideality"].parameters
    assert [found[f"barrier_height_{n}"].value for n in (1, 2)] == pytest.approx([0.95, 1.05])


def test_unrelated_diodes_keep_their_keys_but_show_no_mean():
    types = {"1N4148": 3e-9, "1N5819": 4e-7, "BAT43": 3e-7, "MBR10100CT": 1e-7, "VS-10BQ": 5e-5}
    results = [analysed(300.0, i0, 1.04, device=Device(name=name)) for name, i0 in types.items()]
    (found,) = assemble(results).comparisons
    assert codes(found) == {"unlike_devices"}
    assert "saturation_current" in found.to_json()["groups"]["all"]
    assert [table.corner for table in overview(found.to_json()).tables] == ["Device"]


def test_conditions_are_never_averaged_over_or_joined_into_a_series():
    results = [
        diode(name, n, kelvin=kelvin, variables={"dose": dose})
        for dose, n, kelvin in (("0 kGy", 1.1, 300.0), ("5 kGy", 1.5, 300.0), ("9 kGy", 2, 350.0))
        for name in ("D1", "D2")
    ]
    analysis = assemble(results)
    assert not analysis.series
    assert [item.groups["all"]["ideality"].value for item in analysis.comparisons] == [1.1, 1.5, 2]
    assert [(item.device, len(item.stages)) for item in analysis.trends] == [
        (None, 2),
        ("D1", 2),
        ("D2", 2),
    ]


def test_a_trend_converts_units_and_holds_the_other_conditions():
    results = [
        diode("D1", 1.1 + step / 10 + lit, variables={"anneal": anneal, "light": lit})
        for step, anneal in ((2, "400 degC"), (1, "573.15 K"), (0, "as deposited"))
        for lit in (0, 1)
    ]
    dark, _ = (item for item in assemble(results).trends if item.condition == "anneal")
    assert list(map(str, dark.stages)) == ["as deposited", "300 degC", "400 degC"]
    assert dark.to_json()["conditions"] == {"light": {"value": 0, "unit": ""}}
    assert [item and item.value for item in dark.changes["ideality"]] == pytest.approx(
        [None, 0.1, 0.2]
    )


@pytest.mark.parametrize(("after", "warned"), [(1.101, set()), (1.25, {"repeats_differ"})])
def test_a_stage_that_does_not_come_back_as_it_was_is_pointed_out(after, warned):
    stages = (("dark", 1.1), ("lamp", 1.4), ("dark", after))
    (trend,) = assemble([diode("D1", n, variables={"light": word}) for word, n in stages]).trends
    assert codes(trend) == warned


def test_the_change_of_a_group_is_not_blurred_by_the_scatter_of_its_devices():
    results = chip(variables={"day": 0}) + chip(offset=0.002, variables={"day": 9})
    change = assemble(results).trends[0].changes["barrier_height"][1]
    assert (change.value, change.stderr) == pytest.approx((0.002, 0), abs=1e-9)


def test_holds_in_the_dark_and_under_light_give_a_ratio():
    time = np.arange(20.0)
    holds = [
        Curve(voltage=time * 0 - 1, current=time * 0 - amps, time=time, variables={"light": light})
        for light, amps in (("dark", 1e-9), ("lamp", 4e-7))
    ]
    (trend,) = analyze(holds).trends
    assert trend.parameters["on_off_ratio"][1].value == pytest.approx(400)


def test_further_columns_of_a_sheet_are_conditions(tmp_path):
    curve = iv_curve()
    for name in "ab":
        columns = np.column_stack([curve.voltage, curve.current])
        np.savetxt(tmp_path / f"{name}.csv", columns, delimiter=",", header="V,I", comments="")
    sheet = tmp_path / "sheet.txt"
    rows = "file;anneal (degC);gas;x (um);y (um);notes\na;300,5;N2;0;500;=good\nb;400;N2;900;0;\n"
    sheet.write_text(rows, encoding="utf-8")
    analysis = analyze(tmp_path / "*.csv", devices=sheet, temperature=300)
    first = analysis.curves[0]
    assert first.to_json()["conditions"] == {
        "anneal": {"value": 300.5, "unit": "degC"},
        "gas": {"value": "N2", "unit": ""},
    }
    assert (first.curve.device.position, first.curve.conditions["notes"]) == ((0, 0.05), "=good")
    assert not analysis.comparisons
    assert [(trend.condition, trend.counts) for trend in analysis.trends] == [("anneal", (1, 1))]
