import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from diodelab.analysis import Analysis, Device, Failure, InputError, SeriesTable, analyze
from diodelab.app.cli import main
from diodelab.app.plots import plain_figures
from diodelab.app.report import render_report, write_report
from diodelab.app.wording import rounded
from support import textbook
from support.results import AWKWARD, awkwardly_named, made_up, plot

EMPTY_SVG = b'<svg viewBox="0 0 1 1"/>'


class Page(HTMLParser):
    def __init__(self, analysis, **options):
        super().__init__()
        self.html = render_report(analysis, **options)
        self.tags, self.sections, self.current = [], {"head": ""}, "head"
        self.feed(self.html)
        self.sections = {key: " ".join(text.split()) for key, text in self.sections.items()}

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "section":
            self.current = dict(attrs)["id"]
            self.sections[self.current] = ""
        self.handle_data(" " * (tag in ("td", "th", "dd", "dt", "p")))

    def handle_data(self, data):
        self.sections[self.current] += data

    def count(self, name):
        return sum(tag == name for tag, _ in self.tags)


@pytest.fixture(scope="module")
def series_page(series_analysis):
    return Page(series_analysis)


def test_the_answer_comes_first(series_page, series_analysis):
    order = ["head", "results", "warnings", "methods", "figures", "conditions", "references"]
    assert list(series_page.sections) == order
    results, (series,) = series_page.sections["results"], series_analysis.series
    assert "inhomogeneous barrier" in results
    assert rounded(series.best["mean_barrier"]).text in results
    for result in series_analysis.curves[:5]:
        assert rounded(result.best["ideality"]).text in results
    assert "circular_richardson" in series_page.sections["warnings"]


def test_every_method_is_shown_with_its_reference(series_page, series_analysis):
    for result in (*series_analysis.curves, *series_analysis.series):
        for method in result.methods.values():
            assert method.title.replace("₀", "0") in series_page.sections["methods"]
            assert method.skipped or method.reference in series_page.sections["references"]


def test_a_series_draws_each_plot_once(series_page, series_analysis):
    results = (*series_analysis.curves, *series_analysis.series)
    names = {item.name for r in results for method in r.methods.values() for item in method.plots}
    names |= {item.name for item in plain_figures(series_analysis.series[0])}
    assert series_page.count("svg") == len({name.removesuffix("_residuals") for name in names})
    assert len(series_page.html) < 1_500_000


def test_the_file_stands_alone(series_page):
    assert not {"script", "link", "img", "iframe"} & {tag for tag, _ in series_page.tags}
    names = [attrs["id"] for _, attrs in series_page.tags if "id" in attrs]
    assert len(set(names)) == len(names)
    targets = re.findall(r'(?:href="|src="|url\()([^")]*)', series_page.html)
    assert targets
    assert set(targets) <= {f"#{name}" for name in names}


def test_simulated_data_is_marked_throughout(series_page):
    for section in ("head", "results", "methods", "conditions"):
        assert "simulated" in series_page.sections[section].lower()
    assert series_page.sections["figures"].count("Simulated data") == series_page.count("svg")
    assert "imulated" not in Page(Analysis([made_up()])).html


def test_among_measured_curves_only_the_simulated_one_is_marked():
    results = [made_up(source=name, simulated=name == "b") for name in "abc"]
    text = Page(Analysis(results)).sections["results"]
    assert "b (simulated)" in text
    assert text.count("simulated") == 1


def test_an_unknown_method_is_rendered_in_full():
    page = Page(Analysis([made_up(warnings=[("odd", "n is odd")])]))
    expected = {
        "results": ["1.301 ± 0.006", "Barrier height needs --material", "not determined"],
        "warnings": ["odd n is odd"],
        "methods": [
            "Odd number = 42.1 ± 0.5 V",
            "regime: uncanny",
            "0.1 to 0.4 V",
            "too few points",
        ],
        "figures": ["An invented plot", "Current (µA)"],
        "conditions": ["d1.csv", "Columns U is the voltage", "(given)"],
        "references": ["Invented method A Handbook of Inventions"],
    }
    for section, texts in expected.items():
        for text in texts:
            assert text in page.sections[section]


@pytest.mark.parametrize("count", [1, 3])
def test_users_text_stays_text(count):
    results = [awkwardly_named(label=f"{AWKWARD}{number}") for number in range(count)]
    page = Page(Analysis(results, errors=[Failure(AWKWARD, AWKWARD)]), title=AWKWARD)
    assert all(attrs.get("id") != "x" for _, attrs in page.tags)
    for section in ("head", "warnings", "conditions"):
        assert AWKWARD in page.sections[section]


def test_a_shared_warning_is_said_once_with_the_curves_it_concerns():
    warned = [made_up(source=name, warnings=[("glitch", "a point jumps")]) for name in "ab"]
    sections = Page(Analysis([*warned, made_up(source="c")])).sections
    assert sections["warnings"] == "Warnings 1 glitch A point jumps a; b"
    assert "b 1.301 ± 0.006 1 c 1.301 ± 0.006 –" in sections["results"]


def test_curves_with_something_in_common_are_named_together():
    results = [
        made_up(label=label, temperature=kelvin, warnings=[("odd", "n is odd")] * (label == "up"))
        for label in ("up", "down")
        for kelvin in (100.0, 200.0, 300.0)
    ]
    assert Page(Analysis(results)).sections["warnings"].endswith("n is odd every “up”")


def test_a_large_batch_lists_every_file_and_keeps_its_figures_few():
    plots = [plot(name=f"plot{number}") for number in range(12)]
    results = [made_up(*plots, source=f"d{n}.csv", warnings=[("odd", "odd")]) for n in range(50)]
    page = Page(Analysis([*results, made_up(*plots, source="e.csv")]))
    assert page.count("svg") == 8
    assert "only the main plot" in page.sections["figures"]
    for section in ("results", "warnings", "figures", "conditions"):
        assert all(f"d{number}.csv" in page.sections[section] for number in range(50))


def test_devices_are_compared_with_mean_and_spread():
    sizes = {"small": 0.001, "middle": 0.003, "large": 0.01}
    devices = [Device(name=name, area=area, material="n-GaAs") for name, area in sizes.items()]
    analysis = analyze([textbook.iv_curve(device=device) for device in devices])
    text = Page(analysis).sections["devices"]
    for words in (*sizes, "all: mean", "all: spread", "follows: area", "Current against area"):
        assert words in text


def test_a_table_from_a_paper_has_a_report():
    page = Page(analyze(SeriesTable(**textbook.AU_GAAS, device=textbook.GAAS, source="t.csv")))
    assert "0.91 ± 0.04 eV" in page.sections["results"]
    assert "t.csv 5 points" in page.sections["conditions"]


def test_a_report_shows_its_call_and_marks_only_the_window_set_by_hand():
    analysis = analyze(textbook.iv_curve(), area=0.01, windows={"cheung": (0.3, 0.6)})
    sections = Page(analysis).sections
    assert "analyze(<Curve>, area=0.01, windows={'cheung': (0.3, 0.6)})" in sections["conditions"]
    assert "Windows set by hand Cheung and Cheung 0.3" in sections["results"]
    assert sections["methods"].count("(set by hand)") == 1
    assert sections["figures"].count("Window set by hand") == 2
    methods = analysis.to_json()["curves"][0]["methods"]
    assert [name for name in methods if methods[name].get("window_by_hand")] == ["cheung"]


def test_a_report_from_the_terminal_shows_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("diodelab.app.report.document.rendered", lambda *_: {"svg": EMPTY_SVG})
    textbook.write_iv(tmp_path / "d.csv", textbook.iv_curve())
    command = "analyze d.csv --temperature 300K --diameter 1mm"
    assert main([*command.split(), "--report", "r.html"]) == 0
    assert f"diodelab {command}<" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_report_of_nothing_says_why():
    page = Page(Analysis(errors=[Failure("notes.txt", "no numeric table found")]))
    assert "notes.txt: no numeric table found" in page.sections["warnings"]


def test_a_report_replaces_only_an_earlier_report(tmp_path):
    analysis = Analysis([replace(made_up(source="caf\udce9.csv"), methods={})])
    path = write_report(analysis, tmp_path / "r.html", title="First")
    write_report(analysis, path, title="Zweiter Bericht über µ")
    assert "<h1>Zweiter Bericht über µ</h1>" in path.read_text(encoding="utf-8")
    for name, cause in {"d1.csv": "must end in .html", "notes.html": "left as it is"}.items():
        (tmp_path / name).write_text("V,I\n0,0\n")
        with pytest.raises(InputError, match=cause):
            write_report(analysis, tmp_path / name)
        assert (tmp_path / name).read_text() == "V,I\n0,0\n"
