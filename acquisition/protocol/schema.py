"""The protocol file: what to measure, on which sample, within which limits."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ...common.documents import (
    Document,
)
from ...common.errors import InputError
from .setup import End, Setup
from .step import AnyStep


def _argument_list(given: Any) -> Any:
    if not isinstance(given, list):
        raise InputError("should be a list, as [python, notify.py, '{file}']; no shell is used")
    return [str(item).lower() if isinstance(item, bool) else item for item in given]


Command = Annotated[list[str], BeforeValidator(_argument_list)]


class ProtocolFile(Setup):
    order: Literal["grouped", "as_written", "two_passes"] = "grouped"
    steps: list[AnyStep] = Field(min_length=1)
    end: End | None = None
    on_finish: Command = Field(default_factory=list)
    on_failure: Command = Field(default_factory=list)


@dataclass(frozen=True)
class Protocol:
    """A protocol whose keys and units are in order. `check` says whether it can be run."""

    document: Document
    content: ProtocolFile

    @property
    def name(self) -> str:
        """As the protocol states it, or else its file's."""
        return self.content.name or Path(self.document.name).stem

    @property
    def text(self) -> str:
        """The YAML as it was written."""
        return self.document.text


def load_protocol(source: str | Path | Protocol) -> Protocol:
    """Reads a protocol file. Raises InputError, with the line of each problem.

    `source` is its path; a `Protocol` is given back as it is.
    """
    if isinstance(source, Protocol):
        return source
    document = Document.read(source)
    return Protocol(document, document.validate(ProtocolFile))


def parse_protocol(text: str, name: str = "protocol") -> Protocol:
    """As `load_protocol`, from the text itself. `name` stands for the file in messages."""
    document = Document.parse(text, name)
    return Protocol(document, document.validate(ProtocolFile))
