import itertools
from contextlib import ExitStack
from functools import partial

import pytest

from diodelab import sim
from diodelab.acquisition import parse_bench, parse_protocol, resume, run
from diodelab.acquisition.engine.live_analysis import Analyst
from diodelab.runfile.reader import load_run
from diodelab.runfile.writer import RunWriter

HEAD = """\
sample: {name: D1, material: n-GaAs, diameter: 1 mm}
limits: {current: 20 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}
"""


class Rig:
    """A simulated bench, and one run file."""

    def __init__(self, simulation, file):
        self.sim, self.file, self.events = simulation, file, []
        self.bench = parse_bench(simulation.bench_text + "timeout: 0.4 s\n", "bench")

    def run(self, *steps, head=HEAD, more="", listeners=(), **options):
        text = head + more + "\nsteps:\n" + "".join(f"  - {step}\n" for step in steps)
        listeners = [self.events.append, *listeners]
        return run(parse_protocol(text), self.bench, self.file, listeners=listeners, **options)

    def resume(self, **options):
        return resume(self.file, listeners=[self.events.append], **options)

    @property
    def stored(self):
        return load_run(self.file)

    def said(self, code):
        return [event["message"] for event in self.stored.events if event.get("code") == code]

    def heard(self, name):
        return [event for event in self.events if event.event == name]


@pytest.fixture
def rig(tmp_path, monkeypatch):
    """Makes rigs. Analysis is the slowest part of a short run, so it is left out unless asked."""
    with ExitStack() as stack:
        made = []

        def make(*faults, sample="au-gaas", instruments=None, analysis=False, **options):
            if not analysis:
                monkeypatch.setattr(Analyst, "submit", lambda *_: None)
                monkeypatch.setattr(Analyst, "conclude", lambda self: None)
            options = {"private": True} | options
            simulation = stack.enter_context(
                sim.serve(sample, instruments, faults=faults, **options)
            )
            made.append(Rig(simulation, tmp_path / f"run{len(made)}.h5"))
            return made[-1]

        yield make


@pytest.fixture
def before(monkeypatch):
    """Makes something happen just before each call of a method, on the caller's own thread."""

    def patch(owner, name, action):
        original = getattr(owner, name)

        def preceded(*arguments, **keywords):
            action(*arguments, **keywords)
            return original(*arguments, **keywords)

        monkeypatch.setattr(owner, name, preceded)

    return patch


@pytest.fixture
def at_event(before):
    """Acts just before the event of that kind and number is stored."""

    def arrange(kind, number, action):
        seen = itertools.count(1)
        before(
            RunWriter, "append", lambda _, e: e.event == kind and next(seen) == number and action()
        )

    return arrange


@pytest.fixture
def at_point(at_event):
    return partial(at_event, "point")
