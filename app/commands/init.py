"""`diodelab init`."""

from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Annotated

from ... import protocols
from ...common.errors import InputError, suggestion
from ...common.shell import command_line
from .options import argument, option


def init(
    folder: Annotated[Path, argument("[DIR]", "Where to write. Default: here.")] = Path(),
    protocol: Annotated[str, option("NAME", "Start from this shipped protocol.")] = "starter",
    bench: Annotated[str, option("NAME", "Start from this shipped bench file.")] = "starter",
) -> None:
    """Write a commented protocol and bench file to start from."""
    shipped = resources.files(protocols)
    texts = {
        folder / "protocol.yaml": _text_of(shipped, protocol, "protocol"),
        folder / "bench.yaml": _text_of(shipped / "benches", bench, "bench file"),
    }
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    for path in texts:
        if path.exists():
            raise InputError(f"{path} exists, and is never overwritten; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
        print(f"Wrote {path}")
    protocol_file, bench_file = texts
    print(
        "\nEdit both, and then check them, rehearse, try the instruments, and measure:",
        command_line("check", protocol_file, "--bench", bench_file),
        command_line("run", protocol_file, "--sim", "au-gaas"),
        command_line("doctor", "--bench", bench_file),
        command_line("run", protocol_file, "--bench", bench_file),
        sep="\n  ",
    )


def _text_of(shelf: Traversable, name: str, kind: str) -> str:
    files = {
        file.name.removesuffix(".yaml"): file
        for file in sorted(shelf.iterdir(), key=lambda file: file.name)
        if file.name.endswith(".yaml")
    }
    if name not in files:
        raise InputError(f"no {kind} named '{name}' is shipped; {suggestion(name, files)}")
    return files[name].read_text(encoding="utf-8")
