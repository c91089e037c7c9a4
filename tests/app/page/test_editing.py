"""The form's changes to a protocol's text."""

import pytest

from diodelab import protocols
from diodelab.app.page.editing import Change, edited, values_of
from diodelab.common.errors import InputError

TEXT = """\
# About it
sample:
  name: 007
  diameter: 1 mm          # measured

# Careful!
limits: {current: 1e-2 A, voltage: [-2 V, 1 V]}
steps:
  # Forward
  - iv: {from: 0 V, to: 1 V, step: 5 mV}  # slow
  # Rest
  - wait: 5 s
# The end
"""


def change(text, *path, **more):
    return edited(text, [Change(path=list(path), **more)])


def test_one_value_changes_and_nothing_else():
    assert change(TEXT, "steps", 0, "iv", "to", value="2 V") == TEXT.replace("to: 1", "to: 2")
    assert change(TEXT, "sample", "diameter", value="2 mm") == TEXT.replace("1 mm", "2 mm")


@pytest.mark.parametrize("name", protocols.names())
def test_every_shipped_protocol_keeps_its_comments(name):
    text = protocols.path_of(name).read_text(encoding="utf-8")
    new = change(text, "sample", "notes", value="etched")
    assert values_of(new)["sample"]["notes"] == "etched"
    before, after = ([x.partition("#")[2] for x in t.splitlines() if "#" in x] for t in (text, new))
    assert before == after


def test_a_heading_stays_above_its_section():
    new = change(change(TEXT, "sample", "diameter"), "sample", "area", value="1 mm2")
    assert "  name: 007\n  area: 1 mm2\n\n# Careful!\nlimits" in new


def test_steps_are_moved_wrapped_added_and_removed_with_their_comments():
    moved = change(TEXT, "steps", 1, move=-1)
    assert "  # Rest\n  - wait: 5 s\n  # Forward\n  - iv: {" in moved
    wrapped = change(moved, "steps", wrap=True, value={"repeat": "2"})
    added = change(wrapped, "steps", 0, "steps", 2, value={"cv": {}})
    assert added.endswith("# slow\n      - cv: {}\n# The end\n")
    assert list(map(list, values_of(added)["steps"][0]["steps"])) == [["wait"], ["iv"], ["cv"]]
    assert "# Rest" in change(added, "steps", 0, "steps", 0)


def test_a_section_that_is_emptied_goes_too():
    settled = change(TEXT, "end", "settle", "within", value="1 K")
    assert "end: {settle: {within: 1 K}}" in settled
    assert change(settled, "end", "settle", "within", keep=0) == TEXT


@pytest.mark.parametrize("typed", ["Wafer #3", "SiC: first", "true", "a, {b}", "1e3", "*x", "'µ"])
def test_whatever_is_typed_stays_text(typed):
    for section in ("sample", "limits"):
        assert values_of(change(TEXT, section, "notes", value=typed))[section]["notes"] == typed
    assert values_of(change("# nothing yet\n", "name", value=typed)) == {"name": typed}


def test_a_change_that_would_reach_further_is_refused():
    shared = "steps:\n  - iv: &same {to: 1 V}\n  - cv: *same\n"
    for path in (("steps", 1, "cv", "to"), ("steps", 7, "iv"), ("steps", "x", "iv")):
        with pytest.raises(InputError, match="make it in the text"):
            change(shared, *path, value="9 V")
