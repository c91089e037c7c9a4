"""`diodelab list`."""

import json
from pathlib import Path
from typing import Annotated

from .options import argument, flag, option

_HEADINGS = ("Date", "File", "Sample", "Protocol", "Conditions", "Sweeps", "Outcome")
_WIDEST = 40  # characters of a cell; a file's name is never cut


def list_runs(
    folder: Annotated[Path, argument("[DIR]", "Searched with its subfolders.")] = Path(),
    sample: Annotated[str | None, option("NAME", "Of the sample; * stands for anything.")] = None,
    device: Annotated[str | None, option("NAME", "Of one of its devices.")] = None,
    date: Annotated[
        str | None, option("WHEN", "As 2026-03, 2026-03-14, or a range: 2026-03..2026-05.")
    ] = None,
    notes: Annotated[str | None, option("TEXT", "Stands in the sample's notes.")] = None,
    condition: Annotated[
        list[str] | None, option("NAME[=VALUE]", "As anneal=400degC. May be repeated.")
    ] = None,
    search: Annotated[str | None, option("WORDS", "Each stands somewhere in the header.")] = None,
    as_json: Annotated[bool, flag("--json", "Print the runs as JSON.")] = False,
) -> None:
    """List the runs in a folder, newest first."""
    from ..finding import Query, find_runs

    query = Query(sample, device, date, notes, condition or (), tuple((search or "").split()))
    runs, unread = find_runs(folder, query)
    if as_json:
        errors = [{"source": source, "message": cause} for source, cause in unread.items()]
        print(json.dumps({"runs": [run.to_json() for run in runs], "errors": errors}))
        return

    from ..terminal.screen import plain, tell

    rows: list[tuple[str, ...]] = [_HEADINGS] if runs else []
    for run in runs:
        devices = f" ({len(run.devices)} devices)" if len(run.devices) > 1 else ""
        conditions = "; ".join(f"{key} {', '.join(each)}" for key, each in run.conditions.items())
        texts = map(_shortened, (run.sample + devices, run.name, conditions))
        outcome = run.outcome + (", simulated" if run.simulated else "")
        rows.append((run.date[:16].replace("T", " "), run.file, *texts, str(run.sweeps), outcome))
    # Laid out here, as a table of rich would take longer than reading the files.
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        line = "  ".join(map(str.ljust, row, widths))
        print(plain(line.replace("\n", " ")).plain.rstrip())
    for source, cause in unread.items():
        tell(f"{source}: {cause}", "yellow")
    if not runs:
        tell(f"No run in {folder} matches." if query != Query() else f"No runs in {folder}.")


def _shortened(text: str) -> str:
    return text if len(text) <= _WIDEST else f"{text[: _WIDEST - 1]}…"
