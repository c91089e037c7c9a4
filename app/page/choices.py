"""What a person chose for an analysis: kept beside the data, and written as a command line."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import fields
from typing import Annotated, Any

from pydantic import Field, StringConstraints, ValidationError, field_validator

from ...analysis import Analysis, Device
from ...analysis.results import Window
from ...common.documents import Section
from ...common.errors import InputError, suggestion
from ...common.shell import command_line
from .folder import Folder

_SUFFIX = ".analysis.json"
_FORMAT = "diodelab analysis"

Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]


def option_names() -> list[str]:
    from ...analysis.readers import ReadOptions

    return [
        "temperature",
        "diameter",
        *(item.name for item in fields(Device) + fields(ReadOptions)),
    ]


class Choices(Section):
    """All as text, just as the command line takes it, so that both give the same numbers."""

    options: dict[str, Text] = Field(default_factory=dict)
    series: bool = False
    windows: dict[str, tuple[Text, Text]] = Field(default_factory=dict)

    @field_validator("options")
    @classmethod
    def _known(cls, options: dict[str, str]) -> dict[str, str]:
        known = option_names()
        if unknown := [name for name in options if name not in known]:
            raise InputError(f"unknown option '{unknown[0]}'; {suggestion(unknown[0], known)}")
        return {name: text for name, text in options.items() if text}

    def parsed_windows(self) -> dict[str, Window]:
        from ...analysis.options import parse_windows

        return parse_windows(self.windows)

    def command(self, files: Sequence[str]) -> str:
        """To be run in the page's folder."""
        words = ["analyze", *(f"./{f}" if f.startswith("-") else f for f in files)]
        for name, text in self.options.items():
            words += [f"--{name.replace('_', '-')}", text]
        words += ["--series"] * self.series
        for key, (low, high) in self.windows.items():
            words += ["--window", f"{key}={low}:{high}"]
        return command_line(*words)


def saved_name(files: Sequence[str]) -> str:
    if len(files) == 1:
        return files[0] + _SUFFIX
    digest = hashlib.sha256(json.dumps(list(files)).encode()).hexdigest()[:8]
    return f"{files[0]}+{len(files) - 1}-{digest}{_SUFFIX}"


def load(folder: Folder, files: Sequence[str]) -> Choices | None:
    """None if nothing was saved. Raises InputError if something else is in its place."""
    name = saved_name(files)
    try:
        saved = json.loads(folder.path(name).read_text(encoding="utf-8"))
        if saved["format"] == _FORMAT:
            return Choices.model_validate(saved["choices"])
    except FileNotFoundError:
        return None
    except (OSError, ValueError, ValidationError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{name} is not a saved analysis, and is left as it is; move it or delete it")


def save(folder: Folder, files: Sequence[str], choices: Choices, analysis: Analysis) -> None:
    load(folder, files)  # so that nobody else's file is replaced
    saved: dict[str, Any] = {
        "format": _FORMAT,
        "files": list(files),
        "choices": choices.model_dump(),
        "command": choices.command(files),
        "analysis": analysis.to_json(),
    }
    folder.write(saved_name(files), json.dumps(saved, indent=1, ensure_ascii=False) + "\n")
