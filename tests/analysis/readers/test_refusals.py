"""Doing what a refusal says leads to the curve, and it asks for nothing that is not needed."""

import json
import re

import numpy as np
import pytest

from diodelab.app.cli import main
from support.saved_files import AMPS, BIAS, C, V, rows

COUNT = np.arange(15)
TABLES = {
    "no names": (rows(COUNT, V, AMPS), "voltage-column 2", "current-column 3"),
    "no names or units": (
        rows(COUNT, V * 1e3, AMPS * 1e6),
        *("voltage-column 2", "current-column 3", "voltage-unit mV", "current-unit uA"),
    ),
    "no units": ("V,I\n" + rows(V * 1e3, AMPS * 1e6), "voltage-unit mV", "current-unit uA"),
    "a wrong unit": ("V (mV),I\n" + rows(V, AMPS), "voltage-unit V"),
    "two voltages": ("Va,Vb,I\n" + rows(V * 2, V, AMPS), "voltage-column Vb"),
    "no voltage": ("x,y,I\n" + rows(COUNT, V, AMPS), "voltage-column y"),
    "a held voltage": ("V,x,I\n" + rows(5, V, AMPS), "voltage-column x"),
    "no current": ("V,x,y\n" + rows(V, COUNT * 0 + 1, AMPS), "current-column y"),
    "a resistor": ("Vr,Vd\n" + rows(AMPS * 1e3, V), "sense-resistor 1k"),
    "two channels": (
        "t (s),CH1 (V),CH2 (V)\n" + rows(COUNT, AMPS * 1e3, V),
        *("sense-resistor 1kohm", "current-column CH1"),
    ),
    "an amplifier": (
        "Bias (V),Current (V)\n" + rows(V, AMPS * 1e3),
        *("current-column Current", "current-scale 1e-3"),
    ),
    "commas": (
        "V (V);I (nA)\n"
        + rows([f"{v + 1.3:.3f}".replace(".", ",") for v in V], COUNT, separator=";"),
        "decimal ,",
    ),
    "a bare temperature": ("Temp: 25\nV,I\n" + rows(V, AMPS), "temperature-unit C"),
    "two temperatures": ("T = 80 K, T = 90 K\nV,I\n" + rows(V, AMPS), "temperature 80K"),
    "two thermometers": ("TA (K),TB (K),V,I\n" + rows(80, 95, V, AMPS), "temperature-column TB"),
    "a series circuit": ("V,Cs,Rs\n" + rows(BIAS, C, 10), "frequency 1MHz"),
    "no names for C-V": (
        rows(BIAS, C * 1e12),
        *("voltage-column 1", "capacitance-column 2", "capacitance-unit pF"),
    ),
}


@pytest.mark.parametrize("case", TABLES)
def test_following_the_messages_leads_to_the_curve(tmp_path, capsys, case):
    text, *known = TABLES[case]
    (path := tmp_path / "a.csv").write_text(text, encoding="utf-8")
    answers, given = dict(f"--{answer}".split() for answer in known), {}
    for _ in range(3):
        main(["analyze", str(path), "--json", *(word for pair in given.items() for word in pair)])
        found = json.loads(capsys.readouterr().out)
        if not found["errors"]:
            break
        named = set(re.findall(r"--[a-z-]+", message := found["errors"][0]["message"]))
        assert not named & set(given), message
        assert named & set(answers), message
        given |= {option: answers[option] for option in named & set(answers)}
    assert (len(found["curves"]), given) == (1, answers)
