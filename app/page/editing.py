"""Changes one value of a YAML text, and keeps the rest as its author wrote it."""

import io
import json
from collections.abc import Sequence
from difflib import SequenceMatcher
from operator import setitem
from typing import Any

from pydantic import Field, JsonValue
from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.scalarstring import PlainScalarString

from ...common.documents import Document, Section
from ...common.errors import InputError

Place = Sequence[str | int]

_CANNOT = "the form cannot make this change without touching something else; make it in the text"


class Change(Section):
    """Sets the value at `path`; None takes it out. One past a list's end adds to the list."""

    path: list[int | str] = Field(min_length=1, max_length=40)
    value: JsonValue = None
    keep: int = 40  # the parts of `path` that stay, even if taking the value out empties them
    move: int = 0  # instead, moves a list's item by so many places
    wrap: bool = False  # instead, the list at `path` becomes the `steps` of the loop `value`


class _ScalarsStayText(VersionedResolver):
    """As in `Document`, so that `007` and `1e3` are written back as they were."""

    def add_version_implicit_resolver(
        self, version: Any, tag: Any, regexp: Any, first: Any
    ) -> None:
        if tag.endswith((":bool", ":null", ":merge")):
            super().add_version_implicit_resolver(version, tag, regexp, first)


def values_of(text: str) -> dict[str, Any]:
    """The values, whether or not they make a protocol yet."""
    blank = all(map(_is_remark, text.splitlines()))
    values = {} if blank else Document.parse(text, "protocol").data
    if not isinstance(values, dict):
        raise InputError("the text should be keys with values, written 'key: value'")
    return values


def edited(text: str, changes: Sequence[Change]) -> str:
    """Raises InputError, unless the new text reads back as just these changes to the old."""
    expected = json.loads(json.dumps(values_of(text)))  # with nothing shared by an alias
    lines, written = text.splitlines(), io.StringIO()
    yaml = YAML()
    yaml.Resolver, yaml.preserve_quotes, yaml.width = _ScalarsStayText, True, 100_000
    dashes = 0 if any(line.startswith("- ") for line in lines) else 2
    yaml.indent(mapping=2, sequence=dashes + 2, offset=dashes)
    try:
        tree = yaml.load("".join(f"{line}\n" for line in lines if not _is_remark(line)))
        tree = CommentedMap() if tree is None else tree
        for change in changes:
            _apply(tree, change)
            _apply(expected, change)
        yaml.dump(tree, written)
    except (YAMLError, LookupError, TypeError, AttributeError, ValueError):
        raise InputError(_CANNOT) from None
    new = _with_remarks(lines, written.getvalue().splitlines())
    if values_of(new) != json.loads(json.dumps(expected)):
        raise InputError(_CANNOT)
    return new


def _apply(tree: Any, change: Change) -> None:
    path, removing = change.path, change.value is None and not change.move
    nodes = [tree]
    for depth, key in enumerate(path[:-1], 1):
        if _at(nodes[-1], key) in (None, "", [], {}):
            if removing:
                return
            empty = [] if isinstance(path[depth], int) else {}
            _put(nodes[-1], key, _styled(empty, path[:depth]))
        nodes.append(nodes[-1][key])
    parent, key = nodes[-1], path[-1]
    if change.move:
        parent.insert(max(int(key) + change.move, 0), parent.pop(key))
    elif removing:
        for depth in reversed(range(len(path))):
            if isinstance(nodes[depth], list) or path[depth] in nodes[depth]:
                del nodes[depth][path[depth]]
            if nodes[depth] or depth <= change.keep:
                break
    elif change.wrap:
        loop = _styled(change.value, [*path, 0])
        loop["steps"] = parent[key]
        parent[key] = CommentedSeq([loop])
    else:
        _put(parent, key, _styled(change.value, path))


def _at(node: Any, key: Any) -> Any:
    return node.get(key) if isinstance(node, dict) else node[key] if key < len(node) else None


def _put(node: Any, key: Any, value: Any) -> None:
    if isinstance(value, str) and _at(node, key) == "":
        node[key] = PlainScalarString(value)  # or it would inherit the quotes of the blank
    elif isinstance(node, list) and key == len(node):
        node.append(value)
    elif isinstance(node, CommentedMap) and key not in node and "steps" in node and key != "end":
        node.insert(list(node).index("steps"), key, value)  # the steps read best at the end
    else:
        setitem(node, key, value)


def _styled(value: Any, path: Place) -> Any:
    """Steps and the main sections have a line for each item; all else goes on one line."""
    if isinstance(value, dict):
        node = CommentedMap({key: _styled(item, [*path, key]) for key, item in value.items()})
    elif isinstance(value, list):
        node = CommentedSeq(_styled(item, [*path, index]) for index, item in enumerate(value))
    else:
        return value
    if "steps" not in path[-2:] and list(path) not in (["sample"], ["devices"], ["limits"]):
        node.fa.set_flow_style()
    return node


def _is_remark(line: str) -> bool:
    return line.lstrip()[:1] in ("", "#")


def _with_remarks(old: list[str], new: list[str]) -> str:
    """Puts each comment and blank line back above the line that followed it.

    ruamel.yaml ties them to the value before, so a heading would go with that value.
    """
    above: list[list[str]] = [[]]
    for line in old:
        if _is_remark(line):
            above[-1].append(line)
        else:
            above.append([])
    before = ["".join(line.split()) for line in old if not _is_remark(line)]
    after = ["".join(line.split()) for line in new]
    spans = SequenceMatcher(None, before, after).get_opcodes()
    fresh = {after[j]: j for tag, _, _, *span in spans if tag != "equal" for j in range(*span)}
    placed: list[list[str]] = [[] for _ in new] + [[]]
    for tag, start, stop, first, last in spans:
        for index in range(start, stop):
            near = min(first + index - start, last)
            placed[near if tag == "equal" else fresh.get(before[index], near)] += above[index]
    woven = [text for remarks, line in zip(placed, new, strict=False) for text in (*remarks, line)]
    return "".join(f"{line}\n" for line in (*woven, *placed[-1], *above[-1]))
