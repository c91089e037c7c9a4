"""Setting up a run with no YAML typed, in Chromium."""

import re

import pytest

from diodelab import acquisition
from diodelab.acquisition.protocol import step
from diodelab.runfile.reader import load_run

expect = pytest.importorskip("playwright.sync_api").expect


def type_in(tab, where, fields):
    for name, text in fields.items():
        tab.fill(f'{where} [name="{name}"]', text)


def test_a_new_sample_is_set_up_and_its_own_barrier_comes_back(new_tab, folder):
    tab = new_tab(plots=False)
    expect(tab.locator("#start")).to_be_enabled()
    tab.click("#new")
    expect(tab.locator("#verdict")).to_contain_text("'current' is missing")
    expect(tab.locator('#form [name="sample.name"]')).to_have_value("")
    fields = {
        "sample.name": "Wafer #3",
        "sample.material": "4H-SiC",
        "sample.diameter": "400 um",
        "sample.doping": "8e15 cm-3",
        "limits.current": "10 mA",
        "limits.voltage.0": "-5 V",
        "limits.voltage.1": "2 V",
        "limits.temperature.0": "280 K",
        "limits.temperature.1": "450 K",
        "steps.0.temperatures.values": "300 K, 350 K, 400 K",
        "steps.0.steps.0.iv.to": "1.4 V",
        "steps.0.steps.0.iv.step": "20 mV",
    }
    type_in(tab, "#form", fields)
    expect(tab.locator("#diode [name=barrier_height]")).to_have_attribute("placeholder", "1.25 eV")
    type_in(tab, "#diode", {"barrier_height": "1.37 eV"})
    tab.select_option("#speed", label="No waiting")
    expect(tab.locator("#start")).to_be_enabled()
    tab.click("#start")
    expect(tab.locator("#phase")).to_have_text("Complete")
    (file,) = folder.glob("wafer-3-*.h5")
    run = load_run(file)
    assert "temperatures: [300 K, 350 K, 400 K]" in run.header.protocol
    assert len(run.sweeps) == 3
    tab.click("#run-open")
    barrier = tab.locator("#best [data-key=barrier_height] strong").inner_text()
    value, _, error, _ = barrier.split()
    assert abs(float(value) - 1.37) < 2 * float(error) < 0.08
    of_curves = [sweep.analysis[0]["best"]["barrier_height"]["value"] for sweep in run.sweeps]
    assert of_curves == pytest.approx([1.37] * 3, abs=0.005)


def test_form_and_text_follow_each_other_even_for_a_new_kind(new_tab, protocol, monkeypatch):
    monkeypatch.setattr(step, "_KINDS", acquisition.step_kinds())

    class Anneal(acquisition.Step):
        key = "anneal"
        anneal: acquisition.Seconds

        def unroll(self, scope):
            return []

    tab = new_tab(plots=False)
    text = tab.locator("#protocol-text")
    expect(tab.locator("#start")).to_be_enabled()
    text.fill(protocol("iv: {from: 0 V, to: 0.25 V, points: 9}  # gently"))
    expect(tab.locator('#form [name="steps.0.iv.to"]')).to_have_value("0.25 V")
    tab.select_option('[name="steps+"]', "anneal")
    type_in(tab, "#form", {"steps.1.anneal": "5 min", "devices+": "A, B"})
    tab.keyboard.press("Enter")
    type_in(tab, "#form", {"devices.B.diameter": "2 mm"})
    tab.click('[data-step="steps.1"] [title="Move up"]')
    tab.select_option('[name="steps+"]', "devices around")
    tab.click('[data-step="steps.0.steps.1"] .more')
    tab.select_option('[name="steps.0.steps.1.iv.back"]', "yes")
    expect(tab.locator("#verdict")).to_contain_text("2 sweeps, 34 points")
    assert "devices:\n  A: {}\n  B: {diameter: 2 mm}\n" in text.input_value()
    steps = r"- devices: all\n +steps:\n +- anneal: 5 min\n +- iv: .*back: true} +# gently\n"
    assert re.search(steps, text.input_value())

    type_in(tab, "#diode", {"ideality": "1.3"})
    tab.reload()
    expect(tab.locator('#form [name="devices.B.diameter"]')).to_have_value("2 mm")
    expect(tab.locator("#diode [name=ideality]")).to_have_value("1.3")


def test_a_sample_is_probed_and_then_swept(new_tab, folder, simulations):
    tab = new_tab(plots=False)
    tab.click("#modes >> text=Probe")
    tab.click("#start")
    expect(tab.locator("#sighting")).to_contain_text("Diode, forward at positive voltage")
    tab.click("#stop")
    expect(tab.locator("#phase")).to_have_text("Stopped")
    assert (list(folder.iterdir()), simulations[-1].truth().energised) == ([], [])

    tab.click("nav >> text=New run")
    tab.click("#modes >> text=One sweep")
    type_in(tab, "#sweep-fields", {"start": "-0.2 V", "stop": "0.4 V", "sample.name": "Q"})
    expect(tab.locator("#verdict")).to_contain_text("Give the current limit")
    type_in(tab, "#sweep-fields", {"limit": "5 mA"})
    tab.check('#sweep-fields [name="settings.back"]')
    tab.click("#start")
    expect(tab.locator("#phase")).to_have_text("Complete")
    (file,) = folder.glob("q-*.h5")
    assert len(load_run(file).sweeps[0]) == 201
