"""Finds the instruments on this computer's own buses, and writes them down as a bench file."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import NamedTuple

from ..drivers.catalogue import MODELS
from ..drivers.link.address import bus_of
from ..drivers.link.listing import local_addresses
from ..drivers.scan import Sighting, as_adapter, sight, sight_behind
from .safety.locks import addresses_reserved

NAMES = {  # by a model's first role
    "iv": "smu",
    "cv": "lcr",
    "current_source": "source",
    "voltmeter": "meter",
    "sourcing_ammeter": "meter",
}
HEAD = """\
# Found by `diodelab doctor --scan`. Add by hand any instrument that is on a network,
# or has no bus, and set the wiring, which no instrument can tell.
instruments:
"""
WIRING = """\
wiring:
  polarity: normal  # HI goes to the anode; else `reversed`
  sense: 2-wire
  mains: 50 Hz
"""


class Scan(NamedTuple):
    sightings: list[Sighting]
    notes: list[str]  # on what was not searched

    @property
    def bench_text(self) -> str | None:
        """None if nothing was found that a bench file can use as it stands."""
        if not any(_is_ready(each) for each in self.sightings):
            return None
        return HEAD + "".join(f"  {line}\n" for line in _entries(self.sightings)) + WIRING


def scan(serial: bool = True) -> Scan:
    """Energises nothing. With `serial` false, serial ports are listed but not opened."""
    addresses, notes = local_addresses()
    ports = [address for address in addresses if bus_of(address) == "RS-232"]
    sightings = [found for at in addresses if at not in ports for found in _sightings(at)]
    if not serial:
        return Scan(sightings + [Sighting(at, remark="was not opened") for at in ports], notes)
    with ThreadPoolExecutor() as pool:  # a silent port takes some seconds
        return Scan(
            sightings + [each for found in pool.map(_sightings, ports) for each in found], notes
        )


def _sightings(address: str) -> list[Sighting]:
    names = [address, as_adapter(address)] if bus_of(address) == "RS-232" else [address]
    try:
        with addresses_reserved(names):
            found = sight(address)
            return [found, *sight_behind(names[-1])] if found.is_adapter else [found]
    except Exception as error:  # a lock that is held, or anything from a back end
        return [Sighting(address, remark=f"was not searched: {error}".splitlines()[0])]


def _is_ready(sighting: Sighting) -> bool:
    return bool(sighting.model) and "switch" not in MODELS[sighting.model].roles


def _entries(sightings: list[Sighting]) -> Iterator[str]:
    names: set[str] = set()
    for each in sightings:
        if not each.model:
            yield "# " + " ".join(
                filter(None, [each.address, each.identity and f"({each.identity})", each.remark])
            )
            continue
        role = MODELS[each.model].roles[0]
        usual = (NAMES.get(role, role) + (str(number) if number > 1 else "") for number in count(1))
        names.add(name := next(name for name in usual if name not in names))
        keys = {"address": each.address, "adapter": each.adapter, "baud": each.baud}
        listed = "".join(f", {key}: {json.dumps(value)}" for key, value in keys.items() if value)
        if _is_ready(each):
            yield f"{name}: {{model: {each.model}{listed}}}  # {each.identity}"
        else:
            yield f"# List its channels, then remove the #:  ({each.identity})"
            yield f"# {name}: {{model: {each.model}{listed}, iv: [], cv: []}}"
