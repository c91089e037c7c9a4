import csv
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from diodelab.analysis import Analysis, Device, InputError, Parameter, SeriesTable, analyze, read
from diodelab.app.export import export
from diodelab.app.wording import rounded
from diodelab.app.wording.terms import _TERMS
from support import textbook
from support.results import AWKWARD, VOLTAGE, awkwardly_named, made_up

TABLE = SeriesTable(**textbook.AU_GAAS, device=textbook.GAAS, source="table_1.csv")


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def mixed_curves(**fields):
    curves = [textbook.iv_curve(kelvin, **fields) for kelvin in (300.0, 350.0)]
    flagged = np.r_[np.zeros(79, dtype=int), 1]
    curves.append(replace(curves[0], voltage=-curves[0].voltage, status=flagged))
    return [*curves, textbook.cv_curve(leakage=1e-4, **fields)]


@pytest.mark.parametrize("extension", ["csv", "xlsx"])
@pytest.mark.parametrize("fields", [{}, {"per_area": True, "simulated": True}])
def test_the_data_read_back_as_they_were(tmp_path, extension, fields):
    curves = mixed_curves(**fields)
    analysis = Analysis(
        [replace(made_up(), curve=curve) for curve in curves], analyze(TABLE).series
    )
    path = export(analysis, tmp_path / f"out.{extension}")[0]
    again = read(path)
    assert len(again) == len(curves)
    for before, after in zip(curves, again, strict=True):
        for name in ("voltage", "current", "capacitance", "conductance", "frequency"):
            if (values := getattr(before, name)) is not None:
                assert getattr(after, name) == pytest.approx(values, rel=1e-14, abs=0)
        for name in ("temperature", "per_area", "simulated"):
            assert getattr(after, name) == getattr(before, name)
    assert again[2].status.tolist() == curves[2].status.tolist()


def test_csv_holds_every_point_and_every_parameter(tmp_path):
    current = np.r_[np.nan, 1e-3 * VOLTAGE[1:]]
    result = made_up(current=current, simulated=True, warnings=[("odd", "n is odd")])
    data, parameters = map(rows_of, export(Analysis([result]), tmp_path / "out.csv"))
    assert list(data[0]) == ["label", "temperature (K)", "voltage (V)", "current (A)", "status"]
    assert [float(row["voltage (V)"]) for row in data] == VOLTAGE.tolist()
    assert data[0]["current (A)"] == ""
    assert [list(row.values())[1:] for row in parameters] == [
        ["best", "ideality", "1.30123", "0.0062", "", "", "", "", "odd"],
        ["invented", "ideality", "1.31", "0.05", "", "", "0.1", "0.4", ""],
        ["invented", "odd_number", "42.123", "0.5", "", "V", "0.1", "0.4", ""],
    ]
    assert data[0]["label"] == parameters[0]["result"] == "d1.csv I-V 300 K (simulated)"


def test_a_table_without_curves_exports_its_parameters_alone(tmp_path):
    (path,) = export(analyze(TABLE), tmp_path / "out.csv")
    best = {
        row["parameter"]: float(row["value"]) for row in rows_of(path) if row["method"] == "best"
    }
    assert best["mean_barrier"] == pytest.approx(0.911, abs=0.003)


def test_the_workbook_has_origins_heading_rows(tmp_path):
    (path,) = export(Analysis([made_up(), made_up(temperature=350.0)]), tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["I-V", "Best values", "Methods", "Notes"]
    names, units, comments, first = list(book["I-V"].values)[:4]
    assert (names, units) == (("Voltage", "Current") * 2, ("V", "A") * 2)
    assert "T = 350 K" in comments[3]
    assert first == pytest.approx((0.05, 5e-5) * 2)
    assert list(book["Best values"].values)[4][:4] == ("350 K", 350, 1.30123, 0.0062)


@pytest.mark.parametrize("text", ["=1+1", "+1+1", " -1+1", "@SUM(1)", "{=1+1}", "a;=1+1", "\t=1"])
def test_users_text_is_never_a_formula(tmp_path, text):
    analysis = Analysis([awkwardly_named(text)])
    for path in export(analysis, tmp_path / "out.csv"):
        for row in rows_of(path):
            parts = next(iter(row.values())).split(";")
            assert not any(part.lstrip().startswith(tuple("=+-@")) for part in parts)
    (path,) = export(analysis, tmp_path / "out.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert text.strip() in {cell.value for cell in cells}


def test_latex_rounds_marks_and_escapes(tmp_path):
    best = {"barrier_height": Parameter(0.71234, 0.0008, "eV", 0.005)}
    best["saturation_current"] = Parameter(1.4371e-6, 1.2e-8, "A")
    results = [
        replace(made_up(label=label, simulated=True, warnings=[("odd", "two\nlines")]), best=best)
        for label in (r"\input{a}_50%", "b")
    ]
    text = export(Analysis(results), tmp_path / "out.tex")[0].read_text(encoding="utf-8")
    assert r"Curve & $\phi$\textsubscript{B} (eV) & $I$\textsubscript{0} ($\mu$A) \\" in text
    assert (
        r"\textbackslash{}input\{a\}\_50\% & $0.712 \pm 0.005$ "
        r"& $1.437 \pm 0.012$ \\"
    ) in text
    assert "simulated I-V curves" in text
    assert all(line.startswith("%") for line in text.splitlines() if "lines" in line)


@pytest.fixture(scope="module")
def both_ways():
    """A diode from -2 V, at two temperatures, and its C-V curve."""
    curves = []
    for kelvin in (300.0, 350.0):
        own, back = textbook.iv_curve(kelvin, 0.7), np.linspace(-2, -0.1, 30)
        leak = -textbook.saturation_current(kelvin, 0.7) * np.exp(np.abs(back) ** 0.5)
        both = {"voltage": np.r_[back, own.voltage], "current": np.r_[leak, own.current]}
        curves.append(replace(own, **both))
    return analyze([*curves, textbook.cv_curve()])


def test_latex_holds_the_methods_that_are_asked_for(tmp_path, both_ways):
    def written(**options):
        return export(both_ways, tmp_path / "out.tex", **options)[0].read_text(encoding="utf-8")

    usual, methods = written(), both_ways.curves[0].methods
    for name in ("cheung", "norde", "reverse"):
        assert f"{methods[name].title}, from the I-V curves" in usual
    assert rounded(methods["cheung"].parameters["ideality"]).value in usual
    only = written(methods="norde")
    assert only.count(r"\caption") == only.count("Norde, from the") == 1
    assert "Werner," in written(methods=["all"])
    with pytest.raises(InputError, match="did you mean 'cheung'"):
        written(methods="chung")
    with pytest.raises(InputError, match=r"tables of a \.tex file"):
        export(both_ways, tmp_path / "out.csv", methods="cheung")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_latex_compiles_without_packages_and_fits_the_page(tmp_path, both_ways, size):
    every = {key: Parameter(-1.2345e-7 * n, 1.1e-9, "eV/K") for n, key in enumerate(_TERMS, 1)}
    long = "WAFER_07_MMW_after_anneal_" * 4
    results = [made_up(label=f"[{number}] {AWKWARD} 25 °C α₂Ω") for number in range(40)]
    series = [replace(analyze(TABLE).series[0], device=Device(name=long), best=every)]
    analyses = [both_ways, Analysis(results, series)]
    analyses.append(Analysis([replace(made_up(label=long + n), best=every) for n in "ab"]))
    for number, analysis in enumerate(analyses):
        export(analysis, tmp_path / f"t{number}.tex", methods="all")
    body = r"\begin{document}\input{t0}\input{t1}\input{t2}\end{document}"
    (tmp_path / "paper.tex").write_text(f"\\documentclass[{size}]{{article}}{body}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    assert done.returncode == 0, done.stdout[-800:]
    assert re.findall(rb"Overfull.*|.*Float too large.*", done.stdout) == []


def test_latex_keeps_a_series_values_beside_their_names(tmp_path):
    text = export(analyze(TABLE), tmp_path / "out.tex")[0].read_text(encoding="utf-8")
    assert text.count(r"Method & Parameter & Value \\") == text.count(r"\caption") > 0


def test_latex_needs_a_parameter(tmp_path):
    with pytest.raises(InputError, match="determine no parameter"):
        export(Analysis([replace(made_up(), best={})]), tmp_path / "out.tex")
