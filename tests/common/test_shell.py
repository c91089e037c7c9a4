import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from diodelab.common.shell import command_line


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("sh"), reason="needs a POSIX shell")
def test_a_posix_shell_gives_back_each_word():
    words = ["a b.h5", "$HOME.h5", "it's (1);&.h5", '"x"`y`*', "Ω~#!"]
    script = "diodelab() { printf '%s\\n' \"$@\"; }; " + command_line(*words)
    assert subprocess.check_output(["sh", "-c", script], encoding="utf-8").splitlines() == words


@pytest.mark.parametrize(
    ("word", "cmd", "powershell"),
    [
        (r"C:\data\run-1.h5", r"C:\data\run-1.h5", r"C:\data\run-1.h5"),
        ("R&D (2), a.h5", '"R&D (2), a.h5"', '"R&D (2), a.h5"'),
        ("$it's.h5", '"$it\'s.h5"', "'$it''s.h5'"),
        ("5%Al%.h5", '"5"^%"Al"^%".h5"', '"5%Al%.h5"'),
        ("", '""', '""'),
    ],
)
def test_the_shells_of_windows(word, cmd, powershell):
    assert command_line(word, shell="cmd") == f"diodelab {cmd}"
    assert command_line(word, shell="powershell") == f"diodelab {powershell}"


def test_a_file_is_not_taken_for_an_option():
    assert command_line("resume", Path("-5V.h5"), "--watch") == "diodelab resume ./-5V.h5 --watch"
