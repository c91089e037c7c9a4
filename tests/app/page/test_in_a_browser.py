"""The page as people use it, in Chromium."""

import json
import re

import pytest

from diodelab.acquisition import Control
from diodelab.app.page import Page
from diodelab.runfile.events import Outputs, RunEnded
from diodelab.runfile.reader import load_run

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "<b>x</b><img src=x onerror=alert(1)>"


def number_in(locator):
    return float(locator.inner_text().split()[0])


def drag(tab, handle, pixels):
    """Leaves the button down."""
    handle.scroll_into_view_if_needed()
    box = handle.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x + pixels, y, steps=3)


def test_a_run_is_started_watched_reloaded_and_stopped(tab, folder, protocol, simulations):
    expect(tab.locator("#start")).to_be_enabled()
    tab.fill("#protocol-text", protocol("iv: {from: 0 V, to: 9 V, points: 5}"))
    expect(tab.locator("#gutter .wrong")).to_have_text("4")
    expect(tab.locator("#start")).to_be_disabled()

    # The voltage sweep dwells at its end, so that it is still running however slow the test is.
    levels = [f"{0.005 * step:.3f} V" for step in range(60)] + ["0.3 V"] * 3000
    sweep = f"iv: {{values: [{', '.join(levels)}], delay: 3 s}}"
    held = f"{{temperatures: [300 K], steps: [{{{sweep}}}]}}"
    tab.fill("#protocol-text", protocol(held, more=f"name: '{MARKUP}'\n"))
    tab.select_option("#bench", label="Simulated au-gaas")
    tab.fill("#out", "run")
    tab.click("#start")

    ideality = tab.locator("#readout .provisional[data-key=ideality] strong")
    points = tab.locator("#sweep .scatterlayer .trace")
    expect(points).to_have_count(1)
    expect(ideality).to_have_text(re.compile(r"^1\.3[01]"))
    expect(tab.locator("#readout [data-key=barrier_height] strong")).to_contain_text("0.57")
    expect(tab.locator("#readout [data-key=series_resistance] strong")).to_contain_text("Ω")
    expect(tab.locator("#run-simulated")).to_be_visible()
    expect(tab.locator("#run-name")).to_have_text(MARKUP)

    tab.reload()
    expect(points).to_have_count(1)
    expect(tab.locator("#temperature .main-svg").first).to_be_visible()
    expect(tab.locator("#outputs .on")).to_have_text(["Source on", "Heater on"])
    tab.click("#sweep >> text=Linear")
    expect(tab.locator("#sweep .ytitle")).to_have_text("Current (mA)")
    assert sorted(simulations[-1].truth().energised) == ["smu", "thermostat"]

    tab.click("nav >> text=Results")
    tab.click("#stop")
    expect(tab.locator("#outputs li")).to_have_text(["Source off", "Bias off", "Heater off"])
    expect(tab.locator("#files .resume")).to_be_visible()
    assert simulations[-1].truth().energised == []
    run = load_run(folder / "run.h5")
    assert (run.outcome, len(run.sweeps)) == ("interrupted", 1)


def test_prompts_are_answered_and_a_run_is_paused(tab, protocol):
    expect(tab.locator("#start")).to_be_enabled()
    tab.fill("#protocol-text", protocol(f"prompt: '{MARKUP}'", "wait: 10 h"))
    tab.check("#asking")
    tab.dblclick("#start")
    expect(tab.locator("#prompt-text")).to_have_text(MARKUP)
    tab.click("#prompt >> text=Done")
    expect(tab.locator("#prompt")).to_be_hidden()
    tab.dblclick("#pause", delay=300)
    expect(tab.locator("#phase")).to_have_text("Paused")
    tab.click("#steering >> text=Resume")
    expect(tab.locator("#phase")).to_have_text("Running")
    expect(tab.locator("#toasts p")).to_have_count(0)


def test_a_file_is_uploaded_and_a_window_dragged(tab, folder, diode_csv):
    tab.click("nav >> text=Results")
    content = diode_csv(280, 300, 320, 340).encode()
    tab.set_input_files("#upload", {"name": "d.csv", "mimeType": "text/csv", "buffer": content})
    tab.click("[data-subject=curve-2] button")
    tab.click("#more")
    for name, text in {"area": "1 mm2", "material": "n-Si", "name": MARKUP}.items():
        tab.fill(f"[name={name}]", text)
    tab.keyboard.press("Enter")
    expect(tab.locator("#study-title")).to_contain_text(MARKUP)
    assert number_in(tab.locator("#best [data-key=barrier_height] strong")) == pytest.approx(
        0.7, abs=0.002
    )

    tab.click("[data-method=thermionic]")
    expect(tab.locator("#method-title")).to_have_text("Thermionic emission")
    expect(tab.locator("#figures .y2title").first).to_contain_text("Residual")
    ideality = tab.locator("#method-values [data-key=ideality]")
    before = ideality.inner_text()
    drag(tab, tab.locator(".handle").nth(1), 150)
    expect(ideality).not_to_have_text(before)
    tab.mouse.up()
    expect(tab.locator("#window-note")).to_contain_text("Your choice")
    window = [f"{tab.input_value(edge)}V" for edge in ("#low", "#high")]
    expect(tab.locator("#command")).to_contain_text(f"--window thermionic@2={':'.join(window)}")
    tab.wait_for_function("() => document.querySelector('#figures .canvas').layout.xaxis.autorange")

    tab.click("[data-subject=series-1] button")
    tab.click("[data-method=richardson]")
    expect(tab.locator("#method-title")).to_have_text("Richardson plot")
    tab.locator(".handle").first.press("ArrowLeft")  # cold is on the right
    expect(tab.locator("#command")).to_contain_text("--window richardson=300K:340K")
    saved = json.loads((folder / "uploads/d.csv.analysis.json").read_text(encoding="utf-8"))
    assert saved["choices"]["windows"] == {"thermionic@2": window, "richardson": ["300K", "340K"]}

    tab.reload()
    expect(tab.locator("#low")).to_have_value("300")
    tab.click("#automatic")
    expect(tab.locator("#command")).not_to_contain_text("richardson")
    with tab.expect_download() as download:
        tab.click("#downloads >> text=LaTeX")
    assert download.value.suggested_filename == "d.tex"
    assert tab.locator("main b, main img").count() == 0


def test_outputs_are_never_shown_as_off_unless_that_is_known(tab, folder):
    unknown = ["Source unknown", "Bias unknown", "Heater unknown"]
    with Page(folder) as page:
        tab.goto(page.url)
        page.watch(Control())(RunEnded(1.0, "failed", "smu MAY STILL BE ON", safe=False))
        expect(tab.locator("#unsafe")).to_contain_text("MAY STILL BE ON")
        expect(tab.locator("#outputs li")).to_have_text(unknown)
        page.watch(Control())(Outputs(0.0, source=True, bias=False, heater=False))
        expect(tab.locator("#outputs .on")).to_have_text("Source on")
        expect(tab.locator("#unsafe")).to_be_visible()
        tab.click("#off-by-hand")
        expect(tab.locator("#unsafe")).to_be_hidden()
    expect(tab.locator("#offline")).to_contain_text("out of date")
    expect(tab.locator("#outputs li")).to_have_text(unknown)
