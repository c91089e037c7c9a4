"""Commands that we suggest, written so that they can be pasted into the user's shell."""

import os
import re
import shlex
import sys
from collections.abc import Iterable, Mapping
from typing import Literal

Shell = Literal["posix", "cmd", "powershell"]

_BARE_ON_WINDOWS = re.compile(r"[\w.:/\\+-]+")
_QUOTES_IN_POWERSHELL = re.compile("['‘’‚‛]")  # it takes the curly ones for straight ones
_LIVE_IN_DOUBLE_QUOTES = re.compile('[$`"“”„]')  # in PowerShell


def command_line(*words: str | os.PathLike[str], shell: Shell | None = None) -> str:
    """`diodelab` and `words`, each quoted. A path that begins with a dash is kept from being
    taken for an option. `shell` is by default the one that this program was started from.
    """
    quote = {"posix": shlex.quote, "cmd": _for_cmd, "powershell": _for_powershell}
    texts = (word if isinstance(word, str) else _not_an_option(os.fspath(word)) for word in words)
    return " ".join(["diodelab", *map(quote[shell or users_shell()], texts)])


def analyze_command(
    files: Iterable[str],
    options: Mapping[str, str | None],
    series: bool,
    windows: Mapping[str, tuple[str, str]],
) -> str:
    """The command that repeats an analysis."""
    given = [(f"--{key.replace('_', '-')}", v) for key, v in options.items() if v is not None]
    given += [("--window", f"{name}={low}:{high}") for name, (low, high) in windows.items()]
    words = [word for pair in given for word in pair] + ["--series"] * series
    return command_line("analyze", *map(_not_an_option, files), *words)


def users_shell() -> Shell:
    """Git Bash sets MSYSTEM, and cmd sets PROMPT. Most words are quoted alike for cmd and
    PowerShell, so that taking one for the other seldom matters.
    """
    if sys.platform != "win32" or "MSYSTEM" in os.environ:
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def _not_an_option(path: str) -> str:
    return f"./{path}" if path.startswith("-") else path


def _for_cmd(word: str) -> str:
    if _BARE_ON_WINDOWS.fullmatch(word):
        return word
    # %NAME% is expanded even between quotes, and a backslash before a quote escapes it.
    parts = (re.sub(r'(\\+)("|$)', r"\1\1\2", part).replace('"', '""') for part in word.split("%"))
    return "^%".join(f'"{part}"' if part else "" for part in parts) or '""'


def _for_powershell(word: str) -> str:
    if _BARE_ON_WINDOWS.fullmatch(word):
        return word
    if not _LIVE_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    return "'" + _QUOTES_IN_POWERSHELL.sub(r"\g<0>\g<0>", word) + "'"
