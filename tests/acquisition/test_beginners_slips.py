"""Protocols as beginners type them."""

import pytest

from diodelab.acquisition import check, parse_protocol
from diodelab.common.errors import InputError

GOOD = """\
name: first
sample: {name: D1, material: n-GaAs, diameter: 0.5 mm}
limits: {current: 20 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}
steps:
  - temperatures: [300 K]
    rate: 1 K/min
    steps:
      - iv: {from: 0 V, to: 1.5 V, step: 5 mV}
      - wait: 1 s
      - wait: 2 s
"""
LIST = "a list is written [300 K, 350 K, 400 K]"


@pytest.mark.parametrize(
    ("right", "typed", "line", "advice"),
    [
        ("[300 K]", "300, 350, 400 K", 5, LIST),
        ("[300 K]", "300 K, 350 K, 400 K", 5, LIST),
        ("[300 K]", "{300 K, 350 K, 400 K}", 5, LIST),
        ("wait: 1 s", "{temperatures: 300, 350, 400 K, steps: [wait: 1 s]}", 9, LIST),
        ("0.5 mm", "0,5 mm", 2, "decimal comma; use a decimal point, as in '0.5 mm'"),
        ("1 K/min", "1,5 K/min", 6, "decimal comma"),
        ("to: 1.5 V", "to:1.5 V", 8, "a space is missing after the colon; write 'to: 1.5 V'"),
        ("rate: 1", "rate:1", 6, "a space is missing"),
        ("wait: 1 s", "wait:1 s", 9, "a space is missing"),
        ("name: first", "name:first", 1, "a space is missing"),
        ("name: first", "name: SiC: first try", 1, 'write name: "SiC: first try"'),
        ("name: first", 'name: "first', 1, "this quote is never closed"),
        ("    rate", "   rate", 6, "this line has 3 spaces, and line 5 has 2"),
        ("      - wait: 1", "     - wait: 1", 9, "this line has 5 spaces, and line 8 has 6"),
        ("0.5 mm}", "0.5 mm", 2, "the '{' on this line is never closed; add '}'"),
        ("5 mV}", "5 mV", 8, "the '{' on this line is never closed"),
        ("1.5 V],", "1.5 V,", 3, "the '[' on this line is never closed"),
        ("    rate", "\trate", 6, "indent with spaces"),
        ("name: first", "%YAML 1.3\n---\nname: first", 1, "version of YAML"),
        ("D1", '"\\UFFFFFFFF"', 2, "no character"),
        ("1 s\n      - wait: 2 s", "1e308 s\n      - wait: 1e308 s", 9, "too large"),
        ("5 mV}", "5 mV, delay: 1e308 s}", 8, "too large"),
        ("1 K/min", "1e-320 K/s", 6, "too small"),
        ("5 mV}", f"5 mV, averages: {'9' * 400}}}", 8, "too large"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_slip_is_named_at_its_line(right, typed, line, advice):
    with pytest.raises(InputError) as refusal:
        check(parse_protocol(GOOD.replace(right, typed, 1)))
    first = str(refusal.value).splitlines()[0]
    assert f"line {line}:" in first
    assert advice in first


@pytest.mark.parametrize(
    ("right", "typed"),
    [
        ("first\n", "first\t\n"),
        ("steps:\n", "steps:\n\t\n"),
        ("1 s", "1 s\t# rest"),
        (": 2", ":\t2"),
    ],
)
def test_a_tab_that_does_not_indent_is_accepted(right, typed):
    assert parse_protocol(GOOD.replace(right, typed, 1)).content == parse_protocol(GOOD).content


def test_a_name_that_a_comment_cuts_short_gets_a_note():
    notes = check(parse_protocol(GOOD.replace("first", "Wafer #3"))).notes
    assert any("line 1" in note and 'write "Wafer #3" in quotes' in note for note in notes)
    assert parse_protocol(GOOD.replace("first", "first  # a remark")).document.notes == ()
