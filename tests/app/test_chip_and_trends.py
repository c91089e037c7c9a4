"""Simulated runs, from the instruments to every place where statistics and trends are shown."""

import csv
from importlib.resources import files

import openpyxl
import pytest
import yaml

from diodelab.analysis import analyze
from diodelab.app.cli import main
from diodelab.app.export import export
from diodelab.app.page.live_overviews import overviews_so_far
from diodelab.app.page.study_view import study_view
from diodelab.app.report.charts import choose_figures

LIMITS = "limits: {current: 10 mA, voltage: [-5 V, 2 V]}\n"
CHEUNG = {100: (1.14, 4.9, 0.57), 300: (1.12, 3.8, 0.63), 700: (1.40, 145.6, 0.58)}


def run(folder, sample, text):
    (folder / "protocol.yaml").write_text(text + LIMITS, encoding="utf-8")
    out = folder / f"{sample}.h5"
    assert main(["run", str(folder / "protocol.yaml"), "--sim", sample, "--out", str(out)]) == 0
    return out


def test_the_chip_s_bad_diodes_are_named_and_the_rest_recovered(tmp_path, capsys):
    sample = files("diodelab.sim.samples").joinpath("ni-gan-chip.yaml").read_text("utf-8")
    truth = yaml.safe_load(sample)["devices"]
    text = f"""sample: {{name: W7, material: n-GaN, diameter: 300 um}}
devices: [{", ".join(truth)}]
steps: [{{devices: all, steps: [iv: {{from: -1 V, to: 1 V, step: 40 mV}}]}}]
"""
    analysis = analyze(run(tmp_path, "ni-gan-chip", text))
    assert "Yield: 9 of 12" in capsys.readouterr().out
    (found,) = analysis.comparisons
    failures = {name: why.code for name, why in found.failures.items()}
    assert failures == {"D4": "open", "D9": "short", "D7": "leaky"}
    for name in truth.keys() - failures:
        for key in ("ideality", "barrier_height", "series_resistance"):
            item, true = found.devices[name][key], float(str(truth[name][key]).split()[0])
            assert abs(item.value - true) < 4 * item.total
    live = overviews_so_far(analysis.curves)["devices"]
    assert live["figures"][0]["name"] == "overlay_iv"
    assert any("D7, leaky" in note for note in live["notes"])
    *_, parameters = export(analysis, tmp_path / "chip.csv")
    rows = list(csv.DictReader(parameters.read_text("utf-8-sig").splitlines()))
    assert {row["warnings"] for row in rows if row["parameter"] == "failed"} == {*failures.values()}


def test_annealing_stages_as_separate_runs_give_one_table(tmp_path):
    for stage in CHEUNG:
        text = f"""sample: {{material: n-GaAs, diameter: 0.5 mm, richardson: 8.6,
  conditions: {{anneal: {stage} degC}}}}
steps: [iv: {{from: 0 V, to: 1 V, step: 10 mV, stop_at_compliance: true}}]
"""
        run(tmp_path, f"w-gaas-{stage}", text)
    analysis = analyze(tmp_path / "*.h5")
    (trend,) = analysis.trends
    assert [stage.value for stage in trend.stages] == list(CHEUNG)
    for column, key in enumerate(("ideality", "series_resistance", "barrier_height")):
        expected = [row[column] for row in CHEUNG.values()]
        assert [item.value for item in trend.parameters[key]] == pytest.approx(expected, rel=0.01)
        assert f"{key}_against_anneal" in [chart.name for chart in choose_figures(analysis).charts]
    assert study_view(analysis, {}, "trend-1", "")["subject"]["method"]["window_key"] is None
    data, _ = export(analysis, tmp_path / "all.csv")
    assert "condition anneal (degC)" in data.read_text("utf-8-sig")
    assert "change from 100" in export(analysis, tmp_path / "all.tex")[0].read_text("utf-8")
    book = openpyxl.load_workbook(export(analysis, tmp_path / "all.xlsx")[0])
    assert [cell.value for cell in book["Trends"]["B"][3:]] == list(CHEUNG)
