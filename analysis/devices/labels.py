"""Titles and axis labels for a parameter or a condition that is known only by its key."""

_TITLES = {"ideality": "Ideality factor", "barrier_height_cv": "Barrier height from C-V"}
_UNITS = {"degC": "°C", "ohm": "Ω", "cm2": "cm²"}


def title_of(key: str) -> str:
    words = key.replace("_", " ")
    return _TITLES.get(key) or words[:1].upper() + words[1:]


def axis_label(key: str, unit: str) -> str:
    for plain, typeset in _UNITS.items():
        unit = unit.replace(plain, typeset)
    return title_of(key) + f" ({unit})" * bool(unit)
