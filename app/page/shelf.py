"""The protocols, benches and samples on offer, and the rule on protocols that name a command.

A request must never choose a program to run. So bench files are only ever read from the folder,
and a protocol with `on_finish` or `on_failure` runs only as it stands in a file there, which the
page cannot have written.
"""

import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ... import acquisition, protocols, sim
from ...acquisition.protocol.bench import read_bench
from ...common.documents import Document, read_text
from ...common.errors import InputError
from ..quick import last_bench
from .folder import Folder, plain_name

_SHIPPED = "shipped:"  # no file's name has a colon on Windows
_SUFFIXES = (".yaml", ".yml")
_TELLING_KEYS = {
    "protocol": {"steps", "limits"},
    "bench": {"instruments"},
    "sample": {"barrier_height"},
}


class Shelf:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._saving = threading.Lock()

    def view(self) -> dict[str, Any]:
        found = list(self._documents())

        def own(wanted: str) -> list[dict[str, str]]:
            return [{"key": name, "label": name} for name, kind in found if kind == wanted]

        def shipped(names: list[str]) -> list[dict[str, str]]:
            return [{"key": _SHIPPED + name, "label": name} for name in names]

        return {
            "protocols": own("protocol"),
            "shipped_protocols": shipped(protocols.names()),
            "benches": own("bench"),
            "simulated_benches": [name for name, kind in found if self._is_served(name, kind)],
            "last_bench": (last := last_bench()) and self._folder.name_of(last),
            "samples": shipped(sim.sample_names()) + own("sample"),
        }

    def protocol_text(self, key: str) -> str:
        if key.removeprefix(_SHIPPED) in protocols.names() and key.startswith(_SHIPPED):
            return read_text(protocols.path_of(key.removeprefix(_SHIPPED)))
        return read_text(self._file(key, "protocol"))

    def protocol(self, text: str, key: str) -> acquisition.Protocol:
        """The editor's text, if it may be run. `key` is what it was opened from."""
        protocol = acquisition.parse_protocol(text, key.removeprefix(_SHIPPED) or "protocol")
        if not _names_a_command(protocol):
            return protocol
        # The file's own, since its command may be handed the protocol's name.
        for trusted in self._protocols():
            if trusted.text == protocol.text:
                return trusted
        raise InputError(
            "this protocol names a command (on_finish or on_failure), so the page runs it only "
            "exactly as it stands in a file of its folder; change that file in a text editor, "
            "or take the command out"
        )

    def save(self, name: str, text: str, replace: bool, was: str | None = None) -> str:
        """Gives the name that it was saved under.

        `replace` allows an existing protocol to go, unless it is no longer as it `was`.
        """
        name += "" if name.lower().endswith(_SUFFIXES) else _SUFFIXES[0]
        if _names_a_command(acquisition.parse_protocol(text, name)):
            raise InputError(
                "the page saves no protocol that names a command (on_finish or on_failure); "
                "use a text editor for that"
            )
        with self._saving:
            if replace:
                present = read_text(self._file(name, "protocol")).splitlines()
                if was is not None and present not in (was.splitlines(), text.splitlines()):
                    raise InputError(
                        f"{name} has changed on disk since you opened it, and is left as it is; "
                        "keep your text under another name with Save as"
                    )
            elif self._folder.path(plain_name(name)).exists():
                raise InputError(f"{name} exists; choose another name")
            self._folder.write(name, text)
        return name

    def bench(self, key: str) -> acquisition.Bench:
        return read_bench(self._file(key, "bench"), key)

    def sample(self, key: str) -> str:
        if key.removeprefix(_SHIPPED) in sim.sample_names() and key.startswith(_SHIPPED):
            return key.removeprefix(_SHIPPED)
        return str(self._file(key, "sample"))

    def _file(self, name: str, kind: str) -> Path:
        path = self._folder.file(name)
        if self._kind_of(name) != kind:
            raise InputError(f"{name} is not one of the folder's {kind} files")
        return path

    def _documents(self) -> Iterator[tuple[str, str]]:
        return ((name, kind) for name in self._folder.names() if (kind := self._kind_of(name)))

    def _protocols(self) -> Iterator[acquisition.Protocol]:
        for name, kind in self._documents():
            if kind == "protocol":
                with suppress(InputError):
                    yield acquisition.parse_protocol(read_text(self._folder.file(name)), name)

    def _kind_of(self, name: str) -> str | None:
        if not name.lower().endswith(_SUFFIXES) or self._folder.is_upload(name):
            return None
        keys = self._outer_keys(name)
        return next((kind for kind, telling in _TELLING_KEYS.items() if keys & telling), None)

    def _is_served(self, name: str, kind: str) -> bool:
        return kind == "bench" and "simulation" in self._outer_keys(name)

    def _outer_keys(self, name: str) -> set[str]:
        """By the margin, so that a protocol with a mistake can be opened and mended."""
        with suppress(InputError):
            text = read_text(self._folder.file(name))
            if re.search(r"\A(\s*(#.*|---)\n)*+\s*\{", text):
                return set(Document.parse(text, name).data)
            keys = re.findall(r"""(?m)^( *)["']?(\w+)["']? *:""", text)
            margin = min((indent for indent, _ in keys), default="")
            return {key for indent, key in keys if indent == margin}
        return set()


def _names_a_command(protocol: acquisition.Protocol) -> bool:
    return bool(protocol.content.on_finish or protocol.content.on_failure)
