"""Each way in which a choice could be lost, in Chromium."""

import json
import threading

import pytest

from diodelab.acquisition import Control
from diodelab.common.operator import Request

expect = pytest.importorskip("playwright.sync_api").expect

WINDOW = ["0.1V", "0.2V"]


@pytest.fixture
def results(new_tab, folder, diode_csv):
    for name, kelvin in (("a.csv", 300), ("b.csv", 330)):
        (folder / name).write_text(diode_csv(kelvin))
    return lambda query: new_tab(f"#results?{query}", plots=False)


def enter(tab, selector, text):
    tab.fill(selector, text)
    tab.press(selector, "Tab")


def saved_options(folder, name):
    saved = json.loads((folder / f"{name}.analysis.json").read_text(encoding="utf-8"))
    return saved["choices"]["options"]


def test_an_option_is_changed_while_a_file_opens_and_the_file_is_left(results, client, folder):
    client.call("study", files=["a.csv"], choices={"options": {"area": "1 mm2"}}, save=True)
    tab, held = results(""), []
    tab.route("**/api/study", lambda route: held.append(route) if not held else route.continue_())
    with tab.expect_request("**/api/study"):
        tab.click("#files >> text=a.csv")
    enter(tab, "#options [name=material]", "n-Si")
    tab.click("#files >> text=b.csv")
    expect(tab.locator("#study-title")).to_have_text("b.csv")
    held[0].continue_()
    expect(tab.locator("#command")).to_have_text("diodelab analyze b.csv")
    assert saved_options(folder, "a.csv") == {"area": "1 mm2", "material": "n-Si"}


def test_choices_outlive_ticking_unticking_and_another_order(results):
    tab = results("file=b.csv&method=cheung")
    command, tick = tab.locator("#command"), '[aria-label="Include {}.csv"]'.format
    expect(command).to_contain_text("b.csv")
    enter(tab, "#options [name=material]", "n-Si")
    expect(command).to_contain_text("n-Si")
    tab.evaluate(
        "() => { low.value = 0.1; high.value = 0.2;"
        "low.dispatchEvent(new Event('change', {bubbles: true})) }"
    )
    expect(command).to_contain_text("cheung=0.1V:0.2V")

    tab.click(tick("a"))
    expect(command).to_contain_text("b.csv a.csv --material n-Si --window cheung@1=0.1V:0.2V")
    expect(tab.locator("#study-errors")).to_contain_text("Material: you chose it for some")
    tab.click("text=analyse them as one series")
    expect(command).to_contain_text("--series")
    expect(tab.locator("#lead table")).to_be_in_viewport()
    tab.click(tick("b"))
    expect(command).to_have_text("diodelab analyze a.csv --material n-Si")
    tab.click(tick("b"))
    expect(command).to_contain_text(
        "a.csv b.csv --material n-Si --window cheung@2=0.1V:0.2V --series"
    )


def test_two_tabs_save_and_neither_undoes_the_other(results, folder):
    one, other = results("file=a.csv"), results("file=a.csv")
    for tab in (one, other):
        expect(tab.locator("#command")).to_contain_text("a.csv")
    expect(one.locator("#study .flag").first).not_to_contain_text("--")
    enter(one, "#options [name=area]", "1 mm2")
    expect(one.locator("#command")).to_contain_text("--area")
    enter(other, "#options [name=material]", "n-Si")
    expect(other.locator("#options [name=area]")).to_have_value("1 mm2")
    assert saved_options(folder, "a.csv") == {"area": "1 mm2", "material": "n-Si"}


def test_one_curve_goes_back_to_automatic_from_a_common_window(results, client):
    files, choices = ["a.csv", "b.csv"], {"windows": {"cheung": WINDOW, "cheung@1": WINDOW}}
    client.call("study", files=files, choices=choices, save=True)
    tab = results("file=a.csv&file=b.csv&subject=curve-1&method=cheung")
    tab.click("#automatic")
    expect(tab.locator("#window-note")).to_contain_text("Automatic")
    assert client.call("study", files=files)["choices"]["windows"] == {"cheung@2": WINDOW}


def test_save_leaves_a_protocol_that_changed_on_disk(new_tab, folder, protocol):
    (file := folder / "mine.yaml").write_text(protocol())
    tab = new_tab("#new", plots=False)
    tab.fill('#form [name="sample.name"]', "D2")
    tab.click("#save")
    expect(tab.locator("#save")).to_be_hidden()
    file.write_text(theirs := file.read_text() + "# a colleague's\n")
    tab.fill('#form [name="sample.name"]', "D3")
    tab.click("#save")
    expect(tab.locator("#toasts .error")).to_contain_text("changed on disk")
    assert file.read_text() == theirs
    assert "name: D2" in theirs
    assert "name: D3" in tab.input_value("#protocol-text")


def test_an_upload_is_removed(results, client, folder, diode_csv):
    client.upload("c.csv", diode_csv())
    client.call("study", files=["uploads/c.csv"], choices={}, save=True)
    tab = results("")
    tab.on("dialog", lambda dialog: dialog.accept())
    tab.click("#files .remove")
    expect(tab.locator("#files li")).to_have_count(2)
    assert list((folder / "uploads").iterdir()) == []
    for name in ("a.csv", "uploads/../a.csv"):
        client.refusal("remove", name=name)
    assert (folder / "a.csv").exists()


def test_a_mistyped_temperature_is_asked_again(new_tab, served):
    answers = []

    def ask():
        served.operator.ask(Request("set_temperature", "Set it", {"kelvin": 300.0}))
        answers.append(served.operator.ask(Request("read_temperature", "Read it")))

    served.watch(Control())
    (asking := threading.Thread(target=ask)).start()
    tab = new_tab(plots=False)
    tab.click("#done")
    for typed, reason in (("300.1", "no unit"), ("3001 K", "far from the 300 K"), ("27 degC", "")):
        tab.fill("#prompt-answer", typed)
        tab.click("#done")
        expect(tab.locator("#prompt-refusal")).to_contain_text(reason)
    expect(tab.locator("#prompt")).to_be_hidden()
    asking.join()
    assert answers == ["27 degC"]


def test_a_waiting_run_is_resumed_from_live(new_tab, client, protocol, folder):
    client.call("start", text=protocol("wait: 10 h"), sample="own:", speed=1, out="r")
    client.until(lambda view: view["status"]["phase"] == "running")
    client.call("stop")
    client.ending()
    (folder / "r.h5").rename(folder / "earlier.h5")  # so it is not the run that Live shows
    (folder / "b.yaml").write_text("instruments: {}\nsimulation: {}\n")
    tab = new_tab("#live", plots=False)
    tab.click("#waiting .resume")
    expect(tab.locator("#resume-bench option")).to_have_text(["The bench as it was", "b.yaml"])
    tab.click("#resume-go")
    expect(tab.locator("#phase")).to_have_text("Running")
    expect(tab.locator("#waiting")).to_be_hidden()
