"""Reading the simulator's record of the voltage at the sample."""

from itertools import pairwise

OFFSET = 0.15  # V that a source may give when it is set to zero, on a range of 1 kV


def steepest(record):
    """The largest change of voltage, divided by the time since the change before it."""
    changes = [*record[:1], *(b for a, b in pairwise(record) if abs(b[1] - a[1]) > 1e-6)]
    assert abs(changes[0][1]) < OFFSET
    return max(
        abs(after - before) / max(now - then, 1e-9)
        for (then, before), (now, after) in pairwise(changes)
        if max(abs(before), abs(after)) > OFFSET
    )


def turns(record):
    """The voltages at which the sample's voltage changed its direction."""
    found, extreme, direction = [], 0.0, 0
    for _, volts in record:
        if (volts - extreme) * direction > 0:
            extreme = volts
        elif abs(volts - extreme) > OFFSET:
            found += [extreme] if direction else []
            extreme, direction = volts, 1 if volts > extreme else -1
    return found
