"""Errors whose message is meant for the user, and so is shown without a traceback."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class DiodelabError(Exception):
    """The work failed, for the reason that the message gives."""


class InputError(DiodelabError, ValueError):
    """A file, option or argument is wrong."""


def in_keywords(error: InputError) -> InputError:
    """For a caller in Python: `--current-unit` becomes `current_unit=`."""
    flag = re.compile(r"(?<![\w-])--([a-z][a-z-]*)")
    return InputError(flag.sub(lambda match: f"{match[1].replace('-', '_')}=", str(error)))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest choice, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    return "choose from " + ", ".join(by_lower_case.values())
