import json
import pickle
import subprocess
import sys
from dataclasses import replace
from html import escape

import numpy as np
import pandas as pd
import pytest

from diodelab.analysis import Analysis, Condition, Device, Failure, InputError, analyze, read
from support import textbook
from support.project import ROOT
from support.results import AWKWARD, awkwardly_named, made_up

CURVE = textbook.iv_curve()
V, AMPS = CURVE.voltage, CURVE.current


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (pd.DataFrame({"voltage": V, "current": AMPS}), {}),
        (pd.DataFrame({"I (mA)": 1e3 * AMPS, "note": "ok", "Bias (mV)": 1e3 * V}), {}),
        (pd.DataFrame({"V": V, "I": AMPS}).set_index("V"), {}),
        (pd.DataFrame({"V": V, "I": AMPS}, index=np.arange(80) * 3).convert_dtypes(), {}),
        (pd.DataFrame({"V": V, "I": AMPS, "at": pd.date_range("2024-01-01", periods=80)}), {}),
        (pd.DataFrame({("Voltage", "(V)"): V, ("Current", "(µA)"): 1e6 * AMPS}), {}),
        (pd.Series(AMPS, pd.Index(V, name="V"), name="I"), {}),
        (pd.DataFrame(np.column_stack([V, AMPS])), {}),
        (pd.DataFrame({"a": AMPS, "b": V}), {"voltage_column": "b", "current_column": "a"}),
    ],
)
def test_a_frame_is_read_as_a_file_is(frame, options):
    before = frame.copy()
    (curve,) = read(frame, **options)
    np.testing.assert_allclose([curve.voltage, curve.current], [V, AMPS])
    assert frame.equals(before)


def test_a_long_and_a_pivoted_frame_hold_a_curve_for_each_temperature():
    volts = np.linspace(0.05, 0.4, 30)
    rows = [(t, v, 1e-9 * np.expm1(v / textbook.K / t)) for t in (300, 350) for v in volts]
    long = pd.DataFrame(rows, columns=["T (K)", "V", "I"])
    wide = long.pivot(index="V", columns="T (K)")
    for frame in (long, wide, wide["I"]):
        curves = read(frame)
        assert [curve.temperature for curve in curves] == [300, 350]
        np.testing.assert_allclose(curves[1].current, long["I"][30:])


def test_several_frames_are_several_sources():
    frame = pd.DataFrame({"V": V, "I": AMPS})
    table = analyze([frame, frame], temperature=300, diameter="1 mm", material="n-GaAs").to_frame()
    assert table["source"].tolist() == ["DataFrame 1", "DataFrame 2"]
    assert table["barrier_height"].tolist() == pytest.approx([0.75, 0.75], abs=0.003)


@pytest.mark.parametrize(
    "frame", [pd.DataFrame(), pd.DataFrame({"V": V}), pd.DataFrame({"name": list("abcd")})]
)
def test_a_frame_without_a_curve_is_refused(frame):
    with pytest.raises(InputError, match=r"DataFrame: .*a curve needs two columns"):
        analyze(frame)


def test_a_refusal_names_keywords_and_not_flags():
    with pytest.raises(InputError, match=r"DataFrame: current_column=.*'x'"):
        analyze(pd.DataFrame({"V": V, "I": AMPS}), current_column="x")


def test_a_curves_frame_goes_back_in():
    own = replace(CURVE, status=np.r_[np.zeros(78, int), 1, 1])
    (back,) = read(own.to_frame())
    np.testing.assert_array_equal([back.voltage, back.current, back.status], [V, AMPS, own.status])
    assert back.temperature == 300


def test_an_analysis_has_a_row_for_each_curve_and_a_column_for_each_parameter(warmed):
    table = warmed.to_frame()
    assert table["kind"].tolist() == ["iv"] * 4 + ["cv"]
    for (_, row), result in zip(table.iterrows(), warmed.curves, strict=True):
        for key, item in result.best.items():
            assert row[[key, f"{key}_total"]].tolist() == [item.value, item.total]
    assert table["doping"].isna().tolist() == [True] * 4 + [False]
    assert table.attrs["units"]["barrier_height"] == "eV"
    assert Analysis().to_frame().empty


def test_a_condition_is_a_column_and_hides_no_other():
    stated = [{"dose": Condition(n, "kGy"), "kind": Condition("dark")} for n in (0, 50)]
    table = Analysis([made_up(variables=each) for each in stated]).to_frame()
    assert table[["dose", "kind", "kind_condition"]].to_numpy().tolist()[1] == [50, "iv", "dark"]


def test_a_result_has_a_row_for_each_methods_parameter(warmed):
    result = warmed.curves[0]
    table = result.to_frame().set_index(["method", "parameter"])["value"]
    assert table["cheung", "ideality"] == result.methods["cheung"].parameters["ideality"].value
    assert table["best", "ideality"] == result.best["ideality"].value


def test_plot_puts_the_true_readings_on_the_callers_axes(pyplot, warmed):
    _, ax = pyplot.subplots()
    assert warmed.plot(ax) is ax
    assert (ax.get_yscale(), ax.get_xlabel()) == ("log", "Voltage (V)")
    for line, result in zip(ax.lines, warmed.curves[:4], strict=True):
        np.testing.assert_array_equal(line.get_data(), [result.curve.voltage, result.curve.current])
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["250 K", "300 K"]
    assert len({str(line.get_color()) for line in ax.lines}) == 4
    with pytest.raises(InputError, match="give figure= or y=, not both"):
        warmed.plot(y="n", figure="cheung")


@pytest.fixture(scope="module")
def everything(warmed):
    curves = [
        textbook.iv_curve(
            barrier=0.7 + n / 100 + dose / 1000,
            device=replace(textbook.GAAS, name=f"D{n}"),
            variables={"dose": Condition(dose, "kGy")},
        )
        for n in (1, 2)
        for dose in (0, 50)
    ]
    chip, first = analyze(curves), warmed.curves[0]
    method = first.methods["cheung"]
    own = [first, first.curve, warmed.series[0], method, method.plots[0]]
    return [warmed, chip, chip.comparisons[0], chip.trends[0], *own]


def test_everything_has_a_table_a_plot_and_a_short_display(everything, pyplot):
    for item in everything:
        assert len(item.to_frame())
        assert any(len(line.get_xdata()) for line in item.plot().lines)
        assert repr(item)[1:].partition(":")[0] in {kind.__name__ for kind in type(item).__mro__}
        assert len(repr(item)) < 200
        assert len(item._repr_html_()) < 10_000
    assert "1.100" in repr(pickle.loads(pickle.dumps(everything[4])))


def test_users_text_stays_text(pyplot):
    results = [awkwardly_named(), made_up(label="_b", device=Device(name="$x"))]
    analysis = Analysis(results, errors=[Failure(AWKWARD, AWKWARD)])
    for item in (analysis, results[0], results[0].curve):
        assert '<b id="x">' not in item._repr_html_()
        assert escape("<b id=") in item._repr_html_()
    ax = analysis.plot(labels=[r"$\oops$", "_hidden"])
    ax.figure.canvas.draw()
    assert [t.get_text().strip() for t in ax.get_legend().get_texts()] == [r"\$\oops\$", "_hidden"]


def test_a_display_loads_neither_pandas_nor_matplotlib():
    code = (
        "import sys; from diodelab.analysis import Curve; c = Curve(voltage=[1], current=[1]);"
        "repr(c), c._repr_html_(); sys.exit(bool({'pandas', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_shipped_notebook_runs(tmp_path, monkeypatch, pyplot):
    monkeypatch.chdir(tmp_path)
    cells = json.loads((ROOT / "docs/notebook.ipynb").read_text(encoding="utf-8"))["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    lowered = names["table"]["barrier_height"].between(1.5, 1.6)  # 1.6 eV, less the image force
    assert lowered.tolist() == [True] * 3
    assert len(pyplot.get_fignums()) >= 2
