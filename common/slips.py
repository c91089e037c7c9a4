"""Names the slips that beginners make in YAML, and shows what to write instead."""

import re
from typing import Any

from ruamel.yaml import YAMLError

_NUMBER = r"[-+−]?\.?\d[\d.]*(?:[eE][-+]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER}) *([^\s,:{{}}\[\]]*)")
_DECIMAL_COMMA = re.compile(r"([-+−]?\d+),(\d[^,]*)")
_NO_SPACE = re.compile(r"([a-z_]+):([^\s:/\\].*)")
_KEY = re.compile(r"( *(?:- +)*)[\w.-]+:(?: |$)")
_COLON_IN_TEXT = re.compile(r" *(?:- +)*([\w.-]+): +([^\s\"'{\[#].*: .*)")
_BRACKETS = {"{": "}", "[": "]"}
_LONGEST = 300  # characters; nothing longer is a slip


def in_value(text: str) -> str | None:
    """What is wrong with a value that was refused, if it is one of the usual slips."""
    if len(text) > _LONGEST:
        return None
    if found := _NO_SPACE.fullmatch(text):
        return f"a space is missing after the colon; write '{found[1]}: {found[2]}'"
    if found := _DECIMAL_COMMA.fullmatch(text):
        return f"'{text}' has a decimal comma; use a decimal point, as in '{found[1]}.{found[2]}'"
    items = [_QUANTITY.fullmatch(item.strip()) for item in text.split(",")]
    if len(items) < 2 or not all(items) or not items[-1]:
        return None
    listed = (f"{item[1]} {item[2] or items[-1][2]}".strip() for item in items if item)
    return f"'{text}' is several values; a list is written [{', '.join(listed)}]"


def in_stray_key(text: str, key: Any) -> str | None:
    """For a key without a value, which inside { } is often the rest of the value before it."""
    if key.style or text.startswith(":", key.end_mark.index):
        return None
    if not _QUANTITY.fullmatch(key.value):
        return in_value(key.value)
    start, end = key.start_mark.index, key.end_mark.index
    before = re.split(r"[:{\n]", text[max(start - _LONGEST, 0) : start])[-1]
    after = re.match(rf"(?: *, *{_QUANTITY.pattern}(?= *[,}}]))*", text[end : end + _LONGEST])
    return in_value(f"{before}{key.value}{after[0] if after else ''}".strip())


def in_syntax(name: str, text: str, error: YAMLError) -> str:
    """The parser finds out late, and in its own terms; this names the line that is at fault."""
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        return f"{name}: not a YAML text ({str(error).splitlines()[0]})"
    line, cause = _syntax_cause(text.split("\n"), mark.line, error)
    return f"{name}, line {line + 1}: not valid YAML: {cause}"


def _syntax_cause(lines: list[str], at: int, error: YAMLError) -> tuple[int, str]:
    problem, context = (str(getattr(error, part, "")) for part in ("problem", "context"))
    opened = getattr(error, "context_mark", None) or error.problem_mark  # pyright: ignore[reportAttributeAccessIssue]
    here = lines[at][:_LONGEST] if at < len(lines) else ""
    if "'\\t'" in problem:
        return at, "a tab; indent with spaces"
    if "flow" in context and (unclosed := _unclosed(lines[: at + 1])):
        return unclosed
    if "quoted scalar" in context and "end of stream" in problem:
        return opened.line, "this quote is never closed"
    for line in range(min(at, len(lines) - 1), max(min(opened.line, at - 1), 0) - 1, -1):
        if found := _NO_SPACE.fullmatch(lines[line][:_LONGEST].lstrip(" -")):
            return line, in_value(found[0]) or problem
    if found := _COLON_IN_TEXT.fullmatch(here):
        return at, f'a text with a colon needs quotes; write {found[1]}: "{found[2].strip()}"'
    if "simple key" in context:
        return opened.line, "a colon is missing; write 'key: value'"
    if "block" in context or "not allowed here" in problem:
        return _misaligned(lines, at)
    if opened.line != at:
        problem += f" ({context} from line {opened.line + 1})"
    return at, problem


def _unclosed(lines: list[str]) -> tuple[int, str] | None:
    """The bracket that was opened last, and not closed by its own kind."""
    stack: list[tuple[int, str]] = []
    for number, line in enumerate(lines):
        for sign in re.sub(r"\"[^\"]*\"|(?<!\w)'[^']*'|(?:^| )#.*", "", line):
            if sign in _BRACKETS:
                stack.append((number, sign))
            elif sign in _BRACKETS.values() and stack:
                if _BRACKETS[stack[-1][1]] != sign:
                    return _never_closed(*stack[-1])
                stack.pop()
    return _never_closed(*stack[-1]) if stack else None


def _never_closed(line: int, bracket: str) -> tuple[int, str]:
    return line, f"the '{bracket}' on this line is never closed; add '{_BRACKETS[bracket]}'"


def _misaligned(lines: list[str], at: int) -> tuple[int, str]:
    earlier = (line for line in range(min(at, len(lines)) - 1, -1, -1) if _KEY.match(lines[line]))
    if (above := next(earlier, None)) is None or at >= len(lines):
        return at, "the indentation does not fit the lines around it"
    ours, theirs = (len(lines[line]) - len(lines[line].lstrip(" ")) for line in (at, above))
    return at, (
        f"the indentation does not fit: this line has {ours} spaces, and line {above + 1} has "
        f"{theirs}. Keys or steps of one level must start in the same column"
    )
