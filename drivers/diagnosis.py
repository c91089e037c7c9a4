"""Looks at one instrument without energising anything, and says why it may be silent."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ..common.errors import DiodelabError
from .base import Driver, Part
from .errors import LinkError, WrongInstrumentError
from .link.adapter import Route
from .link.visa import BackEndError

LISTEN_SECONDS = 0.5
UNASKED_DATA = r"[NOZU][A-Z]{3} *[+-]?\d*\.\d"  # how a 220, 199, 617 or 4192A begins to talk
CAUSED_BY_LISTENING = ("-420,", "a query error")

BACK_ENDS = {
    "GPIB": "Install the GPIB card's VISA (NI-VISA or Keysight IO Libraries), or gpib-ctypes with "
    "linux-gpib. For a Prologix adapter, give its address as 'adapter' in the bench file.",
    "USB": "Install a vendor's VISA, or pyusb with libusb.",
}


@dataclass(frozen=True)
class Finding:
    """What `examine` learnt of one instrument. `problem` is empty if it can be used."""

    instrument: str
    model: str
    address: str = ""
    identity: str = ""
    details: dict[str, str] = field(default_factory=dict)  # options and state
    errors: list[str] = field(default_factory=list)  # that it held, and now no longer does
    round_trip: float | None = None  # seconds
    problem: str = ""
    advice: list[str] = field(default_factory=list)  # likely causes, the likeliest first

    @property
    def ok(self) -> bool:
        """Whether no problem was found."""
        return not self.problem


def diagnose(part: Part[Any]) -> Finding:
    driver = part if isinstance(part, Driver) else None
    found = Finding(part.name, part.entry.model, driver.entry.address if driver else "")
    try:
        listened = driver is not None and _listen_first(driver)
        found = replace(found, identity=part.identify())
        if driver:
            errors = driver.pending_errors()
            if listened and errors and errors[-1].startswith(CAUSED_BY_LISTENING):
                errors.pop()
            found = replace(found, errors=errors, round_trip=driver.round_trip())
        return replace(found, details=part.describe())
    except DiodelabError as error:
        silent = driver is not None and isinstance(error, LinkError) and not found.identity
        advice = _advice(driver.link.route, error.__cause__) if driver and silent else []
        return replace(found, problem=str(error).removeprefix(f"{part.name}: "), advice=advice)


def _listen_first(driver: Driver[Any]) -> bool:
    """SCPI upsets the old GPIB boxes, which give themselves away by talking unasked."""
    if driver.link.route.bus != "GPIB" or driver.dialect.talks_unasked:
        return False
    heard = ""
    with suppress(LinkError), driver.link.hurried(LISTEN_SECONDS):
        heard = driver.link.read()
    if re.match(UNASKED_DATA, heard):
        raise WrongInstrumentError(
            f"{driver.name}: expected a {driver.title}, but an instrument from before SCPI is "
            f"there, which says {heard[:60]!a}; are two addresses swapped?"
        )
    return True


def _advice(route: Route, cause: BaseException | None) -> list[str]:
    """`cause` is None if something answered, but made no sense."""
    if isinstance(cause, BackEndError):
        return [BACK_ENDS.get(route.bus, "Install a vendor's VISA, or pyserial for a serial port.")]
    if cause is not None and not isinstance(cause, TimeoutError):
        return _unreachable(route)
    spoke = cause is None or any(cause.args)
    if route.baud and (serial := route.dialect.serial):
        framing = f"Set it to {serial.describe(route.baud)}, or give its rate as 'baud'."
        cable = f"It needs a {serial.cable} cable; check that, and that it is switched on."
        causes = [framing] if spoke else [cable, framing]
        if serial.parity == "none":  # the Lake Shores, at 7O1, have neither setting
            causes += [] if spoke else ["Choose the serial port as its interface, on its panel."]
            causes.append("Set its terminator to CR, LF or both, and its flow control to none.")
        return causes
    if spoke:
        return ["Another kind of instrument may be at this address, or its terminator is not LF."]
    if route.bus == "GPIB":
        return [
            "Check the GPIB address on its panel, and that no other instrument has the same.",
            "Check the cable, that it is switched on, and that GPIB is its chosen interface.",
        ]
    return ["Check the address and the port number, and that no other program is connected to it."]


def _unreachable(route: Route) -> list[str]:
    where = route.adapter or route.address
    if "TCPIP" in where or "://" in where:
        return [
            "Check the host and the port number, the network cable, and that it is switched on.",
            "Close any other program that is connected to it.",
        ]
    if "ASRL" in where:
        return [
            "Check the port's name, and that no other program has it open.",
            "On Linux, your user must be in the group that owns the port, usually dialout.",
        ]
    return ["Check the address, the cable, and that it is switched on."]
