"""Tells a failed device, which is marked and skipped, from a fault of the bench, which stops a run.

A device is marked by a flag on one of its sweeps, so the mark and its evidence are stored together.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from ...common.errors import DiodelabError
from ...common.operator import Request
from ...common.status import Status
from ...drivers.errors import LimitError
from ...runfile.columns import iv_columns
from ...runfile.record import DEVICE_FLAGS
from .contact import Contact
from .continuity import CLEAR_CURRENT, NEARBY_TEMPERATURE, ContactLostError
from .recording import Layout, Recording
from .runner import Runner


def admit(runner: Runner, role: str) -> bool:
    """Before a sweep: checks the device's contacts once in each visit. False if it has failed."""
    device, contacts = runner.device, runner.contacts
    if device is None or device in contacts.this_visit or not _can_look(runner, role):
        return True
    contact = runner.contacts.look(device, runner.kelvin)
    if _is_faulty(contact) and not runner.rack.switched_devices:
        runner.ask(Request("confirm", f"{device}: {contact.seen}. Set the probe down again."))
        contact = runner.contacts.look(device, runner.kelvin)
    contacts.this_visit[device] = contact
    if _is_faulty(contact) and _is_its_own_fault(runner, contact):
        _mark_with_readings(runner, "short" if contact.state == "short" else "open", contact)
        return False
    contacts.accept(contact, device)
    return True


def review(runner: Runner, recording: Recording, failure: str = "") -> None:
    """After a sweep, before its end: marks a device that has broken down, or met a `failure`."""
    before = runner.contacts.this_visit.get(runner.device)
    if not failure and before and before.direction and _was_limited_oddly(recording, before):
        after = runner.contacts.look(runner.device, runner.kelvin)
        if not after.direction and _is_its_own_fault(runner, after):
            failure = f"it was a diode before this sweep, and no longer rectifies ({after.seen})"
    if failure and runner.device is not None:
        _mark(runner, recording, "breakdown", failure)


@contextmanager
def sparing_the_rest(runner: Runner, role: str) -> Iterator[None]:
    """Around a sweep. What would stop the run marks the device instead, if it is to blame."""
    try:
        yield
    except (ContactLostError, LimitError) as error:
        lost = isinstance(error, ContactLostError)
        # The instruments keep to every limit but the power's, so any other breach is theirs.
        if not (isinstance(error, ContactLostError) or error.quantity == "power"):
            raise
        if runner.device is None or not _can_look(runner, role):
            raise
        getattr(runner.rack, role).forget()  # so it is cut at once, with no ramp
        runner.attempt(getattr(runner.rack, role).off)
        runner.switched("source" if role == "iv" else "bias", False)
        contact = runner.contacts.look(runner.device, runner.kelvin)
        if not (_is_faulty(contact) if lost else not contact.direction):
            raise
        if not _is_its_own_fault(runner, contact):
            raise
        recording = runner.recording
        if recording and recording.is_open:
            recording.outcome = "interrupted"
            _mark(runner, recording, "open" if lost else "breakdown", str(error))
            runner.end_sweep(recording)
        else:
            _mark_with_readings(runner, "open", contact)


def _can_look(runner: Runner, role: str) -> bool:
    """Only where that needs no change of cables."""
    return bool(runner.contacts.check and (role == "iv" or runner.rack.switched_devices))


def _is_faulty(contact: Contact) -> bool:
    """Through a switch, an open device still passes the switch's own leakage."""
    faint = all(abs(reading.current) < CLEAR_CURRENT for _, reading in contact.readings)
    return contact.state == "short" or faint


def _was_limited_oddly(recording: Recording, before: Contact) -> bool:
    """In compliance where the contact check had found that the diode passes less."""
    columns = recording.so_far().columns
    reached = max(abs(level) for level, _ in before.readings)
    limited = columns["voltage"][columns["status"].astype(int) & Status.COMPLIANCE > 0]
    return "current" in columns and bool((before.direction * limited < reached / 2).any())


def _is_its_own_fault(runner: Runner, contact: Contact) -> bool:
    """True if another device is well. Raises if the bench is at fault; False if nothing tells."""
    contacts, kelvin = runner.contacts, runner.kelvin
    others = [name for name in contacts.devices if name not in (runner.device, *contacts.failed)]
    comparable = any(kelvin > (1 - NEARBY_TEMPERATURE) * then for then in contacts.well.values())
    certain = contact.state in ("open", "short") or not _is_faulty(contact) or comparable
    if not (others and runner.rack.switched_devices):
        return certain
    if not certain and kelvin <= contacts.silent_below:
        return False
    for other in sorted(others, key=lambda name: name not in contacts.well):
        if not _is_faulty(runner.contacts.look(other, runner.kelvin)):
            return True
    if certain:
        raise DiodelabError(
            f"{runner.device}: {contact.seen}. No other device is any better, so the fault seems "
            "to lie in the leads or the switch. Put it right and resume"
        )
    contacts.silent_below = (1 + NEARBY_TEMPERATURE) * kelvin
    return False


def _mark_with_readings(runner: Runner, reason: str, contact: Contact) -> None:
    _require_another(runner, contact.seen)
    assert runner.contacts.check
    settings = {"compliance": runner.contacts.check.settings.compliance}
    layout = Layout("iv", iv_columns("voltage"), "current", "voltage", "voltage", settings)
    with runner.record(layout, "Contact check", len(contact.readings)) as recording:
        for level, (voltage, current, status) in sorted(contact.readings):
            recording.add(level, voltage, current, status=status)
        _mark(runner, recording, reason, contact.seen.partition(":")[0])


def _require_another(runner: Runner, seen: str) -> None:
    contacts = runner.contacts
    if not contacts.well and contacts.failed | {runner.device} >= set(contacts.devices):
        raise DiodelabError(
            f"{runner.device}: {seen}. No device is left; check the leads and resume"
        )


def _mark(runner: Runner, recording: Recording, reason: str, seen: str) -> None:
    code = f"device_{reason}"
    recording.flags[code] = (
        f"{runner.device} {DEVICE_FLAGS[code]}, and is skipped from now on: {seen}"
    )
    runner.contacts.failed.add(runner.device)
