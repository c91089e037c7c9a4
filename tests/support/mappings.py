"""The manual's mappings of PyMeasure classes, to put in place of a simulated bench's models."""

import json
import re

from diodelab.common.documents import Document
from support.project import ROOT

_MANUAL = (ROOT / "docs" / "own-instruments.md").read_text(encoding="utf-8")
_EXAMPLE = re.search(r"# mapped.yaml\n(.*?)```", _MANUAL, re.DOTALL)[1]
SOURCE, OVEN = (
    {key: value for key, value in entry.items() if key != "address"}
    for entry in Document.parse(_EXAMPLE, "manual").data["instruments"].values()
)


def mapped(model, mapping):
    """An edit of a bench file's text."""
    return {f"model: {model}": json.dumps(mapping)[1:-1]}
