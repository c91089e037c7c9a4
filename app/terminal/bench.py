"""What `check` and `doctor` found."""

from typing import TYPE_CHECKING

from rich.text import Text

from ...common.quantities import format_duration, format_quantity
from ..wording import sentence
from .screen import console, indented, plain, show, table

if TYPE_CHECKING:
    from ...acquisition import Verdict
    from ...acquisition.doctor import Finding
    from ...acquisition.scan import Scan

MOST_STEPS = 200


def show_verdict(verdict: "Verdict") -> None:
    screen = console()
    screen.print(plain(verdict.name, "bold"))
    rows = table("", "", "")
    for number, step in enumerate(verdict.steps[:MOST_STEPS], 1):
        seconds = Text(format_duration(step.seconds), "dim", justify="right")
        rows.add_row(Text(f"{number:4}", "dim"), plain(step.words), seconds)
    if (more := len(verdict.steps) - MOST_STEPS) > 0:
        rows.add_row("", f"and {more:,} more steps", "")
    show(screen, rows)
    for note in verdict.notes:
        screen.print(plain(f"Note: {sentence(note)}", "yellow"))
    screen.print(
        f"The protocol is valid: {verdict.sweeps:,} sweep{'s' * (verdict.sweeps != 1)}, "
        f"{verdict.points:,} points, about {format_duration(verdict.seconds)} "
        f"({format_duration(verdict.measuring_seconds)} of it measuring).",
        style="bold green",
    )


def show_findings(findings: "list[Finding]", simulated: bool) -> None:
    screen = console()
    for finding in findings:
        state = Text("ok", "bold green") if finding.ok else Text("PROBLEM", "bold red")
        where = ", ".join(filter(None, [finding.model, finding.address, "simulated" * simulated]))
        rows = table("", "")
        trip = finding.round_trip
        facts = {
            "identity": finding.identity,
            **finding.details,
            "errors held": "; ".join(finding.errors),
            "round trip": "" if trip is None else format_quantity(trip, "s", 2),
        }
        for key, words in facts.items():
            if words not in ("", None):
                rows.add_row(plain(sentence(key), "dim"), plain(str(words)))
        if finding.problem:
            rows.add_row(Text("Problem", "red"), plain(finding.problem))
        for index, advice in enumerate(finding.advice):
            rows.add_row(Text("" if index else "Check", "yellow"), plain(advice))
        title = Text.assemble(plain(finding.instrument, "bold"), plain(f" ({where}): "), state)
        show(screen, title, indented(rows))


def show_scan(found: "Scan") -> None:
    screen, rows = console(), table("Address", "Model", "")
    for each in found.sightings:
        model = Text(each.model, "bold green") if each.model else Text("-", "yellow")
        words = " ".join(filter(None, [each.identity, each.remark]))
        rows.add_row(plain(each.address), model, plain(words))
    show(screen, rows if found.sightings else plain("Nothing is plugged in."))
    for note in found.notes:
        screen.print(plain(f"Note: {sentence(note)}.", "yellow"))
