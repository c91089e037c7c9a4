"""Looks at the sample again and again, while somebody sets the probes down. It keeps no data."""

from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple

from ..common.errors import InputError
from ..common.operator import Operator
from ..common.quantities import format_quantity
from ..runfile.events import Listener
from ..runfile.record import Header
from .engine.contact import Contact, plan_contact_check
from .engine.control import Control
from .engine.job import Job
from .engine.outcome import RunResult
from .protocol.bench import Bench
from .protocol.setup import Setup
from .safety.supervision import Supervisor

REST_SECONDS = 0.3  # between two looks, with the output off


class Sighting(NamedTuple):
    """`conducting` is neither a short nor a diode: a resistor, or two opposed contacts."""

    state: Literal["diode", "open", "short", "conducting"]
    words: str
    forward: int  # the sign of the voltage at which a diode conducts; else 0


def probe(
    setup: Setup,
    bench: Bench,
    see: Callable[[Sighting], bool],
    *,
    device: str | None = None,
    landing: bool = True,
    listeners: Iterable[Listener] = (),
    operator: Operator | None = None,
    control: Control | None = None,
) -> RunResult:
    """Calls `see` after each look, until it returns False. It ends as a run does.

    `landing` says that a probe may be set down meanwhile, which takes a source with a compliance.
    """
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        header = Header("probe", "", bench.text, {}, bench.simulation is not None)
        job = Job(setup, bench, Path(scratch, "probe.h5"), header)
        supervisor = Supervisor(job, listeners, operator, control)
        with supervisor.supervising() as runner:
            rack = runner.rack
            runner.start()
            if (check := plan_contact_check(setup, (), rack, worthwhile=True)) is None:
                raise InputError("this bench has no I-V source that can probe within these limits")
            if landing and rack.iv and (surge := rack.iv.surge(check.settings)):
                raise InputError(
                    "this source has no compliance to set, so a probe that comes down under bias "
                    f"can draw {format_quantity(surge, 'A')}. Set it down first and look once "
                    "(--once), or raise the current limit to that if the sample can bear it"
                )
            runner.contacts.check = check
            while see(_sighting(runner.contacts.look(device, runner.kelvin))):
                runner.pause_if_asked()
                runner.wait(REST_SECONDS)
    return supervisor.result


def _sighting(contact: Contact) -> Sighting:
    if contact.state in ("open", "silent"):
        return Sighting("open", f"Open: {contact.seen}", 0)
    if contact.state == "short":
        return Sighting("short", f"Short: {contact.seen}", 0)
    last = (reading for _, reading in contact.readings[-2:])
    at = max(last, key=lambda reading: abs(reading.current))
    point = f"{format_quantity(at.current, 'A', 2)} at {format_quantity(at.voltage, 'V', 2)}"
    if not contact.direction:
        return Sighting("conducting", f"Conducts both ways, and does not rectify ({point})", 0)
    side = "positive" if contact.direction > 0 else "negative"
    return Sighting("diode", f"Diode, forward at {side} voltage ({point})", contact.direction)
