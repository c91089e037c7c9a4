"""A program written against the first release keeps working.

`release-1` was recorded from commit 5977442, and is never made anew.
"""

import json
from pathlib import Path

import pytest

from support import surface
from support.examples import examples, run_examples

RELEASE = Path(__file__).with_name("release-1")
PROMISED = json.loads((RELEASE / "surface.json").read_text(encoding="utf-8"))


def missing(promised, present):
    return sorted(set(promised) - set(present))


def accepts_the_same_calls(old, new):
    passed_as = {name: kind for name, kind, _ in new}
    by_position = [[name for name, kind, _ in side if "POSITIONAL" in kind] for side in (old, new)]
    required = [{name for name, _, needed in side if needed} for side in (old, new)]
    return (
        all(name in passed_as or "VAR_KEYWORD" in passed_as.values() for name, _, _ in old)
        and by_position[1][: len(by_position[0])] == by_position[0]
        and required[1] <= required[0]
    )


def test_every_public_name_stays_and_takes_the_same_arguments():
    present = surface.public_names()
    assert missing(PROMISED["names"], present) == []
    changed = [
        name
        for name, arguments in PROMISED["names"].items()
        if arguments is not None and not accepts_the_same_calls(arguments, present[name] or [])
    ]
    assert changed == []


def test_every_command_and_flag_stays():
    present = surface.flags()
    lost = {name: missing(old, present.get(name, ())) for name, old in PROMISED["flags"].items()}
    assert not any(lost.values()), lost
    assert missing(PROMISED["flags"], present) == []


def test_every_route_of_the_page_answers_with_its_keys(tmp_path):
    present = surface.route_keys(tmp_path)
    lost = {route: missing(keys, present[route]) for route, keys in PROMISED["routes"].items()}
    assert not any(lost.values()), lost


def test_every_key_of_the_events_stays(tmp_path):
    present = surface.event_keys(RELEASE / "loops.yaml", tmp_path / "run.h5")
    assert missing(PROMISED["events"], present) == []


def test_every_key_of_the_analysis_stays():
    assert missing(PROMISED["analysis"], surface.analysis_keys(RELEASE / "complete.h5")) == []


@pytest.mark.parametrize("page", sorted((RELEASE / "manual").iterdir()), ids=lambda page: page.name)
def test_the_programs_of_its_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page.name, examples(page))
