"""Checking, starting and steering runs, and what the live view is told of them."""

import math
import threading

import pytest

from diodelab import acquisition, sim
from diodelab.app.page import Page
from diodelab.common.errors import DiodelabError
from diodelab.common.operator import Request
from diodelab.runfile.events import Message, Progress, RunEnded, SweepAnalysed, SweepEnded
from diodelab.runfile.reader import load_run
from diodelab.runfile.writer import RunWriter
from support.runs import HEADER, cv_sweep, iv_point, iv_sweep, started

SIMULATED = {"sample": "shipped:au-gaas"}
SWEEP = "iv: {from: 0 V, to: 0.25 V, points: 40}"
ENDLESS = "iv: {from: 0 V, to: 0.25 V, points: 5000, delay: 1 s}"


def measuring(view):
    return view["run"] and view["sweep"] and view["sweep"]["points"] > 2


@pytest.fixture
def feed(served, folder):
    """Hands events to the page as a run of the command line would."""
    RunWriter.create(folder / "run.h5", HEADER).close()
    listener, first = served.watch(acquisition.Control()), started()
    first.file = str(folder / "run.h5")
    listener(first)
    return lambda *events: [listener(event) for event in events]


def test_check_gives_a_verdict_or_the_line_of_each_problem(client, protocol, folder):
    verdict = client.call("check", text=protocol(SWEEP, SWEEP), **SIMULATED)["verdict"]
    assert (verdict["sweeps"], verdict["points"], verdict["simulated"]) == (2, 80, True)
    harmful = protocol(SWEEP, "iv: {from: 0 V, to: 9 V, points: 5}")
    (problem,) = client.call("check", text=harmful, source="p.yaml", **SIMULATED)["problems"]
    assert problem.startswith("p.yaml, line 5:")
    assert "line 5" in client.refusal("start", text=harmful, **SIMULATED)
    assert list(folder.iterdir()) == []


def test_check_tells_when_the_simulated_diode_is_not_the_protocols(client, protocol):
    def notes(sample):
        return " ".join(client.call("check", text=protocol(), sample=sample)["verdict"]["notes"])

    assert "another diode" not in notes("shipped:au-gaas")
    assert "Write sample: {name: cr-si, material: n-Si" in notes("shipped:cr-si")


def test_a_protocol_is_saved_and_opened_again(client, folder, protocol):
    assert client.call("save", name="mine", text=protocol()) == {"name": "mine.yaml"}
    assert "exists" in client.refusal("save", name="mine.yaml", text=protocol(SWEEP))
    client.call("save", name="mine.yaml", text=protocol(SWEEP), replace=True)
    (folder / "broken.yaml").write_bytes("steps: [5 µA".encode("cp1252"))
    assert [item["key"] for item in client.call("shelf")["protocols"]] == [
        "broken.yaml",
        "mine.yaml",
    ]
    assert client.call("protocol", name="mine.yaml")["text"].splitlines()[-1].endswith(SWEEP)
    assert client.call("protocol", name="broken.yaml")["text"] == "steps: [5 µA"


def test_a_bench_file_is_paused_resumed_and_stopped(client, folder, protocol):
    with sim.serve("au-gaas", speed=50, private=True) as simulation:
        (folder / "bench.yaml").write_text(simulation.bench_text, encoding="utf-8")
        client.call("start", text=protocol(ENDLESS), bench="bench.yaml")
        assert client.until(measuring)["status"]["outputs"]["source"]
        assert "going on" in client.refusal("start", text=protocol(), **SIMULATED)

        client.call("pause")
        paused = client.until(lambda view: view["status"]["phase"] == "paused")
        assert "smu" not in simulation.truth().energised
        client.call("resume")
        client.until(lambda view: view["sweep"]["points"] > paused["sweep"]["points"])

        client.call("stop")
        status = client.ending()
        assert (status["phase"], status["safe"], status["resumable"]) == ("interrupted", True, True)
        assert simulation.truth().energised == []
    assert "no run" in client.refusal("stop")


def test_a_run_that_cannot_open_its_bench_says_why(client, folder, protocol):
    with sim.serve("au-gaas", private=True) as simulation:
        (folder / "bench.yaml").write_text(simulation.bench_text, encoding="utf-8")
    client.call("start", text=protocol(), bench="bench.yaml")
    status = client.ending()
    assert (status["phase"], status["file"]) == ("failed", None)
    assert "simulation" in status["activity"]


def test_closing_the_page_stops_its_run_safely(folder, protocol, simulations, client_of):
    with Page(folder) as page, client_of(page) as client:
        client.call("start", text=protocol(ENDLESS), speed=50, out="run", **SIMULATED)
        client.until(measuring)
        assert "smu" in simulations[-1].truth().energised
    assert simulations[-1].truth().energised == []
    assert (page.result.outcome, page.result.safe) == ("interrupted", True)
    assert load_run(folder / "run.h5").outcome == "interrupted"


def test_a_run_stopped_at_a_prompt_is_resumed_with_its_past(client, folder, protocol):
    cold = f"{{temperatures: [300 K, 320 K], steps: [{{{SWEEP}}}]}}"
    text = protocol(cold, "prompt: Look!", f"{{temperatures: [340 K], steps: [{{{SWEEP}}}]}}")

    def until_told_to_look():
        while (
            "Look!" not in (prompt := client.until(lambda view: view["prompt"])["prompt"])["text"]
        ):
            client.call("answer", key=prompt["key"])
        return prompt

    client.call("start", text=text, asking=True, out="run", **SIMULATED)
    old = until_told_to_look()
    client.call("stop")
    assert client.ending()["phase"] == "interrupted"
    assert "no longer open" in client.refusal("answer", key=old["key"])
    (entry,) = client.call("files")["files"]
    assert (entry["run"]["outcome"], entry["run"]["resumable"]) == ("interrupted", True)

    client.call("finish", name="run.h5")
    until_told_to_look()
    while (view := client.until(lambda view: view["prompt"] or not view["busy"]))["busy"]:
        client.call("answer", key=view["prompt"]["key"])
    assert client.ending()["phase"] == "complete"

    def has_three_points(view):
        figure = view["series"]["methods"].get("gaussian", {}).get("figure")
        return figure and len(figure["traces"][0]["x"]) == 3

    view = client.until(has_three_points)
    assert view["curves"]["iv"]["temperatures"] == pytest.approx([300, 340], abs=1)
    assert view["temperature"]["traces"][0]["role"] == "band"
    assert view["temperature"]["traces"][0]["x"][0] < 1
    mean = view["series"]["methods"]["gaussian"]["values"][0]
    assert float(mean["text"].split()[0]) == pytest.approx(0.912, abs=0.02)
    assert "is complete" in client.refusal("finish", name="run.h5")


def test_the_page_steers_and_answers_a_run_of_the_command_line(served, client):
    control, answers = acquisition.Control(), []
    served.watch(control)
    request = Request("read_temperature", "What does it read?")
    asking = threading.Thread(target=lambda: answers.append(served.operator.ask(request)))
    asking.start()
    key = client.until(lambda view: view["prompt"])["prompt"]["key"]
    assert "needs an answer" in client.refusal("answer", key=key, text=" ")
    client.call("answer", key=key, text="301 K")
    asking.join()
    client.call("pause")
    client.call("stop")
    assert (answers, control.paused, control.stopped) == (["301 K"], True, True)


def test_a_closed_page_neither_stops_a_watched_run_nor_leaves_it_waiting(folder):
    control = acquisition.Control()
    with Page(folder) as page:
        page.watch(control)
    assert not control.stopped
    with pytest.raises(DiodelabError, match="page has closed"):
        page.operator.ask(Request("confirm", "Ready?"))


def test_only_what_has_changed_is_sent_again(client, feed):
    feed(*iv_sweep(1, 20))
    seen = client.call("live")
    feed(Message(1.0, "warning", "retry", "again"), Message(2.0, "warning", "retry", "again"))
    update = client.call("live", run=seen["run"], revision=seen["revision"])
    assert not {"sweep", "curves", "temperature"} & update.keys()
    assert [(entry["text"], entry["count"]) for entry in update["log"]] == [("Again", 2)]
    assert "curves" in client.call("live", run="an earlier run", revision=10**6)


def test_a_huge_sweep_is_thinned_and_keeps_its_spike_and_its_last_point(client, feed):
    events = list(iv_sweep(1, 100_000, outcome=None))
    events[31_417] = iv_point(events[31_417].time, 1, 0.1, 0.05)
    feed(*events)
    sweep = client.call("live")["sweep"]
    (trace,) = sweep["figure"]["traces"]
    assert sweep["points"] == 100_000
    assert len(trace["x"]) <= 600
    assert (max(trace["y"]), trace["x"][-1]) == (0.05, events[-1].voltage)


def test_parameters_come_while_the_sweep_still_runs(client, feed):
    feed(*iv_sweep(1, 60, outcome=None))
    values = client.until(lambda view: view["values"])["values"]
    assert not values["final"]
    assert float(values["values"][0]["text"].split()[0]) == pytest.approx(0.03 / 0.025852, abs=0.01)


def test_a_reverse_sweep_that_passes_for_a_diode_is_kept_out(client, feed):
    for number, (sign, kelvin, ideality) in enumerate(
        [(1, 300, 1.2), (1, 350, 1.1), (-1, 400, 9)], 1
    ):
        events = list(iv_sweep(number, 20, kelvin=float(kelvin), sign=sign))
        best = {
            "ideality": {"value": ideality, "stderr": 0.01, "unit": ""},
            "saturation_current": {"value": 1e-9 * number, "stderr": 1e-11, "unit": "A"},
        }
        feed(*events, SweepAnalysed(0.0, number, [{"best": best, "methods": {}, "warnings": []}]))

    def points(view):
        figure = view["series"]["methods"].get("richardson", {}).get("figure")
        return figure and figure["traces"][0]["x"]

    view = client.until(points)
    assert len(points(view)) == 2
    assert view["values"]["about"] == "I-V at 350 K"


def test_many_curves_share_few_traces(client, feed):
    for number in range(1, 301):
        feed(*iv_sweep(number, 100, kelvin=100.0 + number))
    feed(*cv_sweep(301, [0.0, -1.0], [1e3, 1e6]))
    view = client.call("live")
    traces = view["curves"]["iv"]["traces"]
    assert len(traces) <= 25
    assert sum(trace["x"].count(None) for trace in traces) == 300
    assert [trace["label"] for trace in view["sweep"]["figure"]["traces"]] == ["1 kHz", "1 MHz"]


def test_missing_readings_are_gaps(client, feed):
    feed(*iv_sweep(1, 3, kelvin=math.nan, outcome=None))
    feed(iv_point(9.0, 1, math.nan, math.nan, status=2), SweepEnded(9.0, 1, "complete"))
    feed(Progress(9.0, "waiting", math.nan, math.inf))
    view = client.call("live")
    assert view["sweep"]["figure"]["traces"][0]["y"][-1] is None
    assert view["status"]["reading"] == "out of range"
    assert view["curves"]["iv"]["temperatures"] is None


def test_an_ending_that_is_not_confirmed_safe_is_passed_on(client, feed):
    feed(RunEnded(1.0, "failed", "smu MAY STILL BE ON", safe=False))
    status = client.ending()
    assert not status["safe"]
    assert "MAY STILL BE ON" in status["activity"]
