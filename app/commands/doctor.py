"""`diodelab doctor`."""

from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from ...common.errors import InputError
from ...common.shell import command_line
from .options import option


def doctor(
    bench: Annotated[
        Path | None,
        option("FILE", "The bench file: what is plugged in. With --scan, the one to write."),
    ] = None,
    transcript: Annotated[
        Path | None, option("FILE", "Save all that is sent and received, to replay as a test.")
    ] = None,
    scan: Annotated[
        bool,
        typer.Option(
            "--scan", help="Find instruments on GPIB, USB and serial ports, and write a bench file."
        ),
    ] = False,
    no_serial: Annotated[
        bool, typer.Option("--no-serial", help="With --scan: send nothing to any serial port.")
    ] = False,
) -> None:
    """Identify and check each instrument, without energising the sample."""
    if scan and transcript:
        raise InputError("--transcript goes with a bench file, not with --scan")
    if scan:
        _scan(bench, serial=not no_serial)
    elif no_serial:
        raise InputError("--no-serial goes with --scan")
    elif bench is None:
        raise InputError("name a bench file with --bench, or find the instruments with --scan")
    else:
        _examine(bench, transcript)


def _examine(bench: Path, transcript: Path | None) -> None:
    from ...acquisition import load_bench
    from ...acquisition.doctor import examine
    from ..terminal.bench import show_findings
    from ..terminal.screen import tell

    loaded = load_bench(bench)
    findings = examine(loaded, transcript)
    show_findings(findings, simulated=loaded.simulation is not None)
    if transcript:
        tell(f"Transcript: {transcript}")
    if not all(finding.ok for finding in findings):
        raise typer.Exit(1)


def _scan(file: Path | None, serial: bool) -> None:
    from ...acquisition.scan import scan
    from ..terminal.bench import show_scan
    from ..terminal.screen import tell

    usual = (Path("bench.yaml" if number == 1 else f"bench-{number}.yaml") for number in count(1))
    file = file or next(path for path in usual if not path.exists())
    if file.exists():
        raise InputError(f"{file} exists, and is never overwritten; name another file")
    if not file.parent.is_dir():
        raise InputError(f"there is no folder {file.parent}")
    tell("Looking on this computer's GPIB, USB and serial ports. No network is searched.")
    show_scan(found := scan(serial))
    if (text := found.bench_text) is None:
        tell(f"No bench file was written. To write one by hand, start with: {command_line('init')}")
        raise typer.Exit(1)
    with file.open("x", encoding="utf-8") as stream:
        stream.write(text)
    tell(f"Wrote {file}. Set its wiring, and then: {command_line('doctor', '--bench', file)}")
