"""Figures are tested by the data and the labels that they hold."""

from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Analysis, Condition, Curve, CurveResult, Device, InputError, analyze
from diodelab.app.plots import Pool, choose, plain_figures
from diodelab.app.report.charts import choose_figures
from support import textbook

KELVINS = np.linspace(250, 400, 4)


def unfitted(*curves):
    return Pool([CurveResult(curve, {}, {}, ()) for curve in curves])


def points(part):
    trace = next(trace for trace in part.plot.traces if trace.role == "data")
    return trace.x, trace.y


def test_the_default_is_every_iv_curve_whole_on_a_logarithmic_axis(warmed):
    parts = choose(Pool.of(warmed))
    assert [part.label for part in parts] == ["250 K", "300 K", "350 K", "400 K"]
    for part, result in zip(parts, warmed.curves, strict=False):
        assert (part.plot.y_label, part.plot.y_log) == ("|Current| (A)", True)
        np.testing.assert_array_equal(points(part), [result.curve.voltage, result.curve.current])


def test_a_linear_axis_keeps_the_sign_and_a_logarithmic_one_shows_reverse_bias():
    curve = Curve(voltage=[-1, 0.1, 0.2], current=[-1e-9, 1e-6, 1e-3], device=Device(area=0.01))
    (linear,), (log,) = (choose(unfitted(curve), y="J", log=log) for log in (False, True))
    assert linear.plot.y_label == "Current density (A/cm²)"
    assert points(linear)[1] == pytest.approx([-1e-7, 1e-4, 0.1])
    assert points(log)[1] == pytest.approx([1e-7, 1e-4, 0.1])


def test_forward_bias_turns_a_curve_that_was_measured_the_other_way():
    own = textbook.iv_curve()
    turned = analyze(replace(own, voltage=-own.voltage, current=-own.current))
    (part,) = choose(Pool.of(turned), x="forward_bias", log=False)
    np.testing.assert_array_equal(points(part), [own.voltage, own.current])


def test_points_at_the_limit_are_drawn_apart():
    curve = Curve(voltage=[0.1, 0.2, 0.3], current=[1e-6, 1e-4, 1e-3], status=[0, 16, 1])
    data, limited = choose(unfitted(curve))[0].plot.traces
    assert (data.x.tolist(), limited.role, limited.x.tolist()) == ([0.1, 0.2], "excluded", [0.3])


def test_sweeps_that_continue_each_other_share_a_name_and_others_do_not():
    def sweep(label, *volts, kelvin=300):
        return Curve(voltage=volts, current=volts, label=label, temperature=kelvin)

    halves = [sweep(n, 0, v, kelvin=t) for t in (300, 350) for n, v in (("fwd", 1), ("rev", -1))]
    assert [part.label for part in choose(unfitted(*halves))] == ["300 K"] * 2 + ["350 K"] * 2
    lit = choose(unfitted(sweep("dark", -1, 1), sweep("lit", -1, 1)))
    assert [part.label for part in lit] == ["dark", "lit"]


def test_each_frequency_is_labelled_with_its_own_and_divides_its_conductance():
    curves = [textbook.cv_curve(frequency=f, resistance=50) for f in (1e3, 1e4, 1e5)]
    parts = choose(unfitted(*curves), y="G/w")
    assert [part.label for part in parts] == ["1 kHz", "10 kHz", "100 kHz"]
    for part, curve in zip(parts, curves, strict=True):
        assert part.plot.y_label == "G/ω (F)"
        np.testing.assert_allclose(points(part)[1], curve.conductance / 2 / np.pi / curve.frequency)


def test_conductance_against_frequency_holds_siemens_on_logarithmic_axes():
    hertz = np.geomspace(1e3, 1e6, 16)
    curve = textbook.cv_curve(np.zeros(16), resistance=50, leakage=1e-5, frequency=hertz)
    (part,) = choose(Pool.of(analyze(curve)), figure="conductance_frequency")
    assert (part.plot.x_log, part.plot.y_log) == (True, True)
    np.testing.assert_allclose(points(part), [hertz, curve.conductance])


def test_a_rejected_curve_is_not_in_the_doping_profile():
    rising = textbook.depletion_capacitance(np.linspace(0, -3, 41))[0] * np.ones(41)
    curves = [textbook.cv_curve(label="good"), textbook.cv_curve(junction=rising, label="flat")]
    analysis = analyze(curves)
    assert "doping" not in analysis.curves[1].best
    charts = {chart.name: chart for chart in choose_figures(analysis).charts}
    assert [layer.label for layer in charts["doping_profile"].layers] == ["good"]
    assert [layer.label for layer in charts["cv"].layers] == ["good", "flat"]


def test_a_parameter_against_1000_over_t(warmed):
    (part,) = choose(Pool.of(warmed), y="Rs", x="1000/T")
    assert (part.plot.x_label, part.plot.y_label) == ("1000/T (1/K)", "Series resistance (Ω)")
    np.testing.assert_allclose(points(part), [1000 / KELVINS, KELVINS / 10], rtol=0.01)


def test_barriers_from_iv_and_cv_are_told_apart(warmed):
    from_iv, from_cv = choose(Pool.of(warmed), y="barrier_height")
    assert (from_iv.label, from_cv.label) == ("I-V", "C-V · 1 MHz")
    np.testing.assert_allclose(points(from_iv), [KELVINS, np.full(4, 0.75)], rtol=0.01)


def test_one_methods_value_against_another_parameter(warmed):
    (part,) = choose(Pool.of(warmed), y="cheung.series_resistance", x="n")
    assert part.plot.x_label == "Ideality factor"
    found = [r.methods["cheung"].parameters["series_resistance"].value for r in warmed.curves[:4]]
    assert points(part)[1].tolist() == found


def test_the_richardson_plot_moves_to_1000_over_t_with_its_line(warmed):
    (own,), (moved,) = (choose(Pool.of(warmed), figure="richardson", x=x) for x in (None, "1000/T"))
    np.testing.assert_allclose(points(moved), [1000 / KELVINS, points(own)[1]])
    line = next(trace for trace in moved.plot.traces if trace.role == "fit")
    assert np.polyfit(line.x, line.y, 1)[0] * 1000 * textbook.K == pytest.approx(-0.75, abs=0.01)


def staged(name, stage, ideality):
    known = {"device": Device(name=name), "variables": {"anneal": stage}}
    return textbook.analysed(300.0, 1e-9, ideality, **known)


def test_against_a_condition_each_device_has_its_own_points():
    stages = [Condition(300, "degC"), Condition(400, "degC")]
    results = [staged(n, s, i + s.value / 1e3) for n, i in (("A", 1), ("B", 2)) for s in stages]
    a, b = choose(Pool(results), y="ideality")
    assert (a.label, b.label, a.plot.x_label) == ("A", "B", "Anneal (°C)")
    np.testing.assert_allclose(points(b), [[300, 400], [2.3, 2.4]])


def test_two_files_that_each_hold_a_series_are_told_apart():
    results = [textbook.analysed(t, 1e-9, 1.1, source=name) for name in "ab" for t in (300, 350)]
    assert [part.label for part in choose(Pool(results), y="n")] == ["a", "b"]


def test_stages_in_words_are_named_along_the_axis():
    results = [staged("A", Condition("as grown"), 1.5), staged("A", Condition(400, "degC"), 1.1)]
    (part,) = choose(Pool(results), y="n", x="anneal")
    assert part.plot.x_names == ("as grown", "400 °C")
    np.testing.assert_allclose(points(part), [[0, 1], [1.5, 1.1]])


def test_only_and_labels(warmed):
    parts = choose(Pool.of(warmed), only="300 K, 400K", labels=["cool", "hot"])
    assert [part.label for part in parts] == ["cool", "hot"]
    np.testing.assert_array_equal(points(parts[1])[0], warmed.curves[3].curve.voltage)


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"y": "idealty"}, "did you mean 'ideality'"),
        ({"y": "ideality", "x": "dose"}, "has a value for 'dose'"),
        ({"y": "current", "x": "1000/T"}, "can be drawn against voltage"),
        ({"x": "1000/T"}, "give --y"),
        ({"figure": "richardsn"}, "did you mean 'richardson'"),
        ({"figure": "cheung", "x": "1000/T"}, "cannot be drawn against 1000/T"),
        ({"figure": "cheung", "y": "n"}, "not both"),
        ({"figure": "richardson", "log": True}, "no point is above zero"),
        ({"only": "77 K"}, "no curve has '77 K'"),
        ({"labels": ["one"]}, "each of the 4"),
    ],
)
def test_a_wrong_choice_says_what_there_is(warmed, choices, cause):
    with pytest.raises(InputError, match=cause):
        choose(Pool.of(warmed), **choices)


def test_what_needs_an_area_says_so():
    with pytest.raises(InputError, match="needs --area"):
        choose(unfitted(textbook.iv_curve(device=Device())), y="current_density")


def test_the_report_and_the_page_get_the_plain_figures(warmed):
    plain = {"iv_log", "iv_linear", "jv_log", "cv", "gv"}
    plain |= {
        f"{key}_vs_temperature" for key in ("ideality", "barrier_height", "series_resistance")
    }
    charts = choose_figures(warmed).charts
    assert charts[0].name == "iv_log"
    assert plain <= {chart.name for chart in charts}
    offered = {plot.name: plot for plot in plain_figures(warmed.series[0])}
    assert set(offered) == plain
    assert [t.label for t in offered["iv_log"].traces] == [f"{t:g} K" for t in KELVINS]


def test_nothing_to_draw():
    with pytest.raises(InputError, match="no figure to draw"):
        choose(Pool.of(Analysis()))
