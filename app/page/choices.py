"""What a person chose for an analysis, which can be written as a command line."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from ...analysis import Device
from ...analysis.results import Window
from ...common.documents import Section
from ...common.errors import InputError, suggestion
from ...common.shell import analyze_command

Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
Edges = tuple[Text, Text]


def option_names() -> list[str]:
    from ...analysis.readers import ReadOptions

    return [
        "temperature",
        "diameter",
        *(item.name for item in fields(Device) + fields(ReadOptions)),
    ]


def _known(options: dict[str, str]) -> dict[str, str]:
    known = option_names()
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"unknown option '{unknown[0]}'; {suggestion(unknown[0], known)}")
    return {name: text for name, text in options.items() if text}


class Choices(Section):
    """All as text, just as the command line takes it, so that both give the same numbers."""

    options: Annotated[dict[str, Text], AfterValidator(_known)] = Field(default_factory=dict)
    series: bool = False
    windows: dict[str, Edges] = Field(default_factory=dict)

    def parsed_windows(self) -> dict[str, Window]:
        from ...analysis.options import parse_windows

        return parse_windows(self.windows)

    def command(self, files: Sequence[str]) -> str:
        """To be run in the page's folder."""
        return analyze_command(files, self.options, self.series, self.windows)


class Changes(Section):
    """Only what a person has just changed, so that it undoes nothing chosen in another tab."""

    options: dict[str, Text] = Field(default_factory=dict)  # an empty text clears one
    series: bool | None = None
    windows: dict[str, Edges | None] = Field(default_factory=dict)  # None: back to automatic

    def to(self, choices: Choices) -> Choices:
        windows = choices.windows | self.windows
        return Choices.model_construct(
            options=_known(choices.options | self.options),
            series=choices.series if self.series is None else self.series,
            windows={key: edges for key, edges in windows.items() if edges},
        )
