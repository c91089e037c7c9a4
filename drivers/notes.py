"""What a user should know of a bench: the local code that it loads, and what would go unused."""

import inspect
from collections.abc import Iterator, Mapping

from .base import Parts, in_role
from .roles.combined.assembly import AMMETER_ROLES

USES = {"iv": "I-V", "cv": "C-V", "thermostat": "the temperature"}


def notes_on(parts: Parts, filling: Mapping[str, list[str]]) -> Iterator[str]:
    """`filling` has the names in each role of `USES`, beginning with the one that is used."""
    for name, part in parts.items():
        if ":" in part.entry.model:
            yield f"Local code is loaded for {name}: {inspect.getfile(type(part))}."
    busy = {tee.entry.source for tee in in_role(parts, "bias_tee").values()}
    meters = [name for name, part in parts.items() if AMMETER_ROLES.intersection(part.roles)]
    for role, names in filling.items():
        for name in (each for each in names[1:] if each not in (*busy, *meters)):
            advice = " To drive a lamp, a gate or a heater with it, give it 'sets'." * (
                role == "iv"
            )
            yield f"For {USES[role]}, {names[0]} is used; {name} is only kept off.{advice}"
    source = next(iter(filling["iv"]), None)
    if source and "current_source" not in parts[source].roles:  # which needs a voltmeter
        for name in meters:
            if name not in (source, *busy) and not parts[name].entry.sets:
                yield f"No step reads {name}. If in the low lead, give {source} 'ammeter: {name}'."
