import re
from dataclasses import replace
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.image import imread

from diodelab.analysis import Analysis, InputError
from diodelab.analysis.results import Trace
from diodelab.app.report import render_report, save_figures, style
from diodelab.app.report.charts import choose_figures
from diodelab.app.report.drawing import draw
from diodelab.app.report.marks import marks_of
from diodelab.app.report.scales import Scale
from diodelab.app.report.style import house_style
from support.results import AWKWARD, VOLTAGE, awkwardly_named, made_up, plot

NOISE = np.random.default_rng(0).standard_normal((2, 50_000))


@pytest.fixture(params=["DejaVu Sans", "Arial or its twin"])
def each_font(request, monkeypatch):
    """Figures take whichever the machine has, and the two differ in width and height."""
    if request.param == "DejaVu Sans":  # comes with Matplotlib
        monkeypatch.setattr(style, "_LATIN_FONTS", ())
    elif not set(style._LATIN_FONTS) & set(font_manager.get_font_names()):
        pytest.skip("neither Arial nor Liberation Sans is installed")
    style._settings.cache_clear()
    yield
    style._settings.cache_clear()


def charts_of(*results):
    """The methods' own, without the plain figures."""
    charts = choose_figures(Analysis(list(results))).charts
    return [chart for chart in charts if chart.layers[0].method.plots]


def warmed(count):
    return [made_up(temperature=100.0 + 10 * step) for step in range(count)]


def assert_legible(chart):
    with house_style():
        figure = draw(chart)
        FigureCanvasAgg(figure).draw()
        axes = figure.axes[0]
        texts = list(figure.texts)
        texts += [t for a in figure.axes for t in a.get_xticklabels() + a.get_yticklabels()]
        texts += axes.get_legend().get_texts() if axes.get_legend() else []
        boxes = [(text.get_text(), text.get_window_extent()) for text in texts if text.get_text()]
        for text, box in boxes:
            assert all(figure.bbox.padded(0.5).contains(*corner) for corner in box.corners()), text
        for (one, first), (other, second) in combinations(boxes, 2):
            assert not first.padded(-0.5).overlaps(second), (chart.name, one, other)
        if legend := axes.get_legend():
            for line in axes.lines:
                places = axes.transData.transform(line.get_xydata())
                assert not legend.get_window_extent().count_contains(places), chart.name
        return [text for text, _ in boxes]


@pytest.mark.parametrize(
    "awkward",
    [
        plot(Trace(VOLTAGE, 1e17 + 1e11 * VOLTAGE), y_label="Doping (cm⁻³)"),
        plot(Trace(-1234.5 + 1e-3 * VOLTAGE, -1e-19 * VOLTAGE)),
        plot(Trace(np.geomspace(1e-15, 1, 10), np.geomspace(1e-90, 1, 10)), x_log=True, y_log=True),
        plot(Trace(VOLTAGE, 3e-9 + 1e-10 * VOLTAGE, y_error=1e-8 + 0 * VOLTAGE), y_log=True),
        plot(Trace(VOLTAGE, -VOLTAGE, label="nothing to show"), y_log=True, window=(-1, 0.2)),
        plot(Trace(VOLTAGE[:1], VOLTAGE[:1])),
        plot(Trace(VOLTAGE[:0], VOLTAGE[:0])),
        plot(Trace(VOLTAGE, np.array([np.inf, np.nan, 1e308, -1e308, *[0.0] * 6]))),
        plot(*(Trace(*NOISE[:, 99 * i : 99 * i + 99], label=f"cloud {i}") for i in range(12))),
    ],
)
def test_awkward_numbers_give_a_legible_figure(awkward, each_font):
    (chart,) = charts_of(made_up(awkward))
    assert any(text.startswith("Voltage (") for text in assert_legible(chart))


@pytest.mark.parametrize("y_log", [False, True])
def test_numbers_that_meet_at_the_corner_stay_apart(y_log, each_font):
    # The margins of 5 % bring both axes to end on a round number.
    inner = np.array([1, 21]) / 22
    y = 10.0 ** (10 * inner - 10.0001) if y_log else 10 * inner - 10.0001
    (chart,) = charts_of(made_up(plot(Trace(10 * inner - 10.0001, y), y_log=y_log)))
    texts = assert_legible(chart)
    assert texts.count("−10") + texts.count("10$^{-10}$") == 2


def test_every_figure_of_a_real_series_is_legible(series_analysis, each_font):
    charts = choose_figures(series_analysis).charts
    assert len(charts) > 20
    for chart in charts:
        assert_legible(chart)


def test_users_text_is_not_taken_for_mathematics(each_font):
    names = [AWKWARD, r"$\oops$", "_hidden", "two\nlines\0", "样品", "long " * 40]
    names.append(r"a\²_\|I|\$²")
    (chart,) = charts_of(*(made_up(label=name) for name in names))
    assert {r"\$\oops\$", "_hidden", "two lines", "样品"} <= set(assert_legible(chart))


@pytest.mark.parametrize(
    ("label", "high", "expected", "last"),
    [
        ("Current (A)", 2.1e-5, "Current (µA)", "20"),
        ("Doping (cm⁻³)", 2.1e17, "Doping (10¹⁷ cm⁻³)", "2.0"),
        ("Ratio", 2.1e6, "Ratio (10⁶)", "2.0"),
        ("dV/dI (ohm)", 2100, "dV/dI (kΩ)", "2.0"),
    ],
)
def test_a_common_factor_goes_into_the_unit(label, high, expected, last):
    ticks = Scale(label, False, 0, high).ticks(5)
    assert (ticks.label, ticks.texts[-1]) == (expected, last)
    assert ticks.major[-1] == pytest.approx(high / 1.05)


@pytest.mark.parametrize(("high", "tick"), [(1.2, "1"), (2.8, "2"), (4.1, "5"), (9.0, "10")])
def test_the_residuals_axis_has_three_numbers(high, tick):
    scale = Scale("Miss", False, -0.5, high).about_zero()
    assert scale.ticks(3).texts == [f"−{tick}", "0", tick]
    assert scale.high >= high


def test_temperatures_share_a_figure_with_a_legend_or_a_colour_bar(each_font):
    (few,), (many,) = charts_of(*warmed(3)), charts_of(*warmed(40))
    assert {"100 K", "110 K", "120 K"} <= set(assert_legible(few))
    assert "T (K)" in assert_legible(many)
    assert [many.layers[end].temperature for end in (0, -1)] == [100, 490]
    assert "of 40 curves" in many.note


@pytest.mark.parametrize("count", [2, 12])
def test_every_name_along_the_axis_can_be_read(count):
    names = tuple(f"Diode {number}" for number in range(count))
    (chart,) = charts_of(made_up(plot(Trace(*[np.arange(count)] * 2), x_names=names)))
    assert set(names) <= set(assert_legible(chart))


def test_residuals_are_a_strip_under_their_plot(each_font):
    misses = plot(Trace(VOLTAGE, NOISE[0, :10]), name="fit_residuals", y_label="Miss (%)")
    fit = plot(name="fit", y_label="Current density, in magnitude (A/cm²)")
    first, _ = charts_of(made_up(plot(name="other"), fit, misses))
    assert first.name == "fit"
    assert {"Miss (%)", "Current density, in"} <= set(assert_legible(first))


def test_a_dense_curve_is_thinned_but_keeps_its_outlier():
    y = np.r_[NOISE[1, :-1], 30.0]
    (chart,) = charts_of(made_up(plot(Trace(NOISE[0], y))))
    with house_style():
        drawn = draw(chart).axes[0].lines[0].get_ydata()
    assert 200 < len(drawn) <= 1500
    assert drawn.max() == 30


def test_a_curve_that_no_method_plots_is_shown_as_read():
    chart = choose_figures(Analysis([replace(made_up(), methods={})])).charts[0]
    assert chart.plot.traces[0].y == pytest.approx(1e-3 * VOLTAGE)


def test_a_curve_keeps_its_colour_where_another_is_missing():
    both = [plot(name="common"), plot(name="rare")]
    common, rare = charts_of(made_up(both[0]), made_up(*both), made_up(*both))
    colours = [[m.style["color"] for m in marks_of(c) if m.role == "data"] for c in (common, rare)]
    assert colours[1] == colours[0][1:]
    assert len(set(colours[0])) == 3


def test_in_a_large_batch_a_curve_that_is_no_diode_is_still_drawn():
    plots = [plot(name=f"plot{number}") for number in range(30)]
    resistor = made_up(*plots, source="r.csv", warnings=[("not_rectifying", "a resistor")])
    diodes = [made_up(*plots, source=f"d{n}.csv") for n in range(9)]
    charts = choose_figures(Analysis([resistor, *diodes])).charts
    assert [(chart.name, len(chart.layers)) for chart in charts] == [
        ("iv_linear", 1),
        ("plot0", 4),
        ("plot0-2", 5),
    ]
    assert "r.csv" in charts[0].note


def test_figures_are_saved_at_column_width_and_marked_as_simulated(tmp_path):
    analysis = Analysis([awkwardly_named(simulated=True)])
    *plain, svg, pdf, png = save_figures(analysis, tmp_path / "new")
    assert {path.stem for path in plain} == {"iv_log", "iv_linear"}
    assert [path.name for path in (svg, pdf, png)] == [
        f"invented.{e}" for e in ("svg", "pdf", "png")
    ]
    points = 85 / 25.4 * 72
    text = svg.read_text(encoding="utf-8")
    assert float(re.search(r'width="([\d.]+)pt"', text)[1]) == pytest.approx(points)
    assert float(re.search(rb"MediaBox \[ 0 0 (\S+)", pdf.read_bytes())[1]) == pytest.approx(points)
    assert b"/Type3" not in pdf.read_bytes()
    assert imread(png).shape[1] == pytest.approx(points / 72 * 600, abs=1)
    assert "Simulated data" in text
    assert save_figures(analysis, tmp_path / "new", "PNG, .svg,pdf")[-3:] == [png, svg, pdf]


def test_figures_refuse_a_wrong_format_and_a_picture_that_is_not_ours(tmp_path):
    analysis, photo = Analysis([made_up()]), tmp_path / "invented.png"
    with pytest.raises(InputError, match="unknown figure format 'tiff'"):
        save_figures(analysis, tmp_path, ["tiff"])
    photo.write_bytes(b"a micrograph")
    with pytest.raises(InputError, match="left as it is"):
        save_figures(analysis, tmp_path, ["svg", "png"])
    with pytest.raises(InputError, match="give a folder"):
        save_figures(analysis, photo)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"a micrograph"]


def test_the_users_matplotlib_settings_are_neither_used_nor_changed():
    plain = render_report(Analysis([made_up()]))
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight"}):
        assert render_report(Analysis([made_up()])).split("<main>")[1] == plain.split("<main>")[1]
        assert matplotlib.rcParams["font.size"] == 30
