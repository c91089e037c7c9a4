"""A sweep's settings: what the protocol asks, and what the instruments are told."""

from dataclasses import replace
from typing import Literal

from ...drivers.roles import CVSettings, IVSettings
from .setup import Limits

Source = Literal["voltage", "current"]
SweepSettings = IVSettings | CVSettings

UNITS = {"voltage": "V", "current": "A"}
MEASURED: dict[Source, Source] = {"voltage": "current", "current": "voltage"}
ROLE_NAMES = {"iv": "I-V", "cv": "C-V"}
LONGEST_INSTRUMENT_DELAY = 1.0  # s


def role_of(settings: SweepSettings) -> Literal["iv", "cv"]:
    return "iv" if isinstance(settings, IVSettings) else "cv"


def source_of(settings: SweepSettings) -> Source:
    return settings.source if isinstance(settings, IVSettings) else "voltage"


def as_configured(settings: SweepSettings) -> SweepSettings:
    """What the instrument is told. The runner serves a long delay itself, so that it can stop."""
    return replace(settings, delay=0.0) if settings.delay > LONGEST_INSTRUMENT_DELAY else settings


def widest_compliance(source: Source, span: tuple[float, float], limits: Limits) -> float:
    """A compliance has no sign, so a current that flows both ways gets the nearer voltage limit."""
    if source == "voltage":
        return limits.current
    reverse, forward = abs(limits.voltage[0]), limits.voltage[1]
    if span[0] >= 0:
        return forward
    return reverse if span[1] <= 0 else min(reverse, forward)
