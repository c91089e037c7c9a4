import os
import subprocess
from pathlib import Path

import pytest

from support.project import DIODELAB

RUN = Path(__file__).parents[1] / "promises" / "format-1.h5"
WITHOUT_UTF8 = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}


@pytest.mark.parametrize(
    ("setting", "encoding", "symbols"),
    [
        ({}, "utf-8", ["Ω", "φ", "10¹⁷ cm⁻³"]),
        ({"PYTHONIOENCODING": "cp1252"}, "ascii", ["ohm", "phi", "10^17 cm^-3"]),
    ],
)
def test_redirected_output_loses_no_symbol(setting, encoding, symbols):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONIOENCODING"}
    command = [*DIODELAB, "analyze", str(RUN), "--details"]
    text = subprocess.check_output(command, env=environment | WITHOUT_UTF8 | setting)
    assert [symbol for symbol in symbols if symbol not in text.decode(encoding)] == []
    assert b"?" not in text
    assert b"\\u" not in text
