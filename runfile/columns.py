"""The columns of I-V and C-V sweeps, as name → unit. Any other sweep names its own."""

EVERY_POINT = {"temperature": "K", "status": "1"}  # the last of every sweep's columns
CV_COLUMNS = {
    "level": "V",
    "voltage": "V",
    "capacitance": "F",
    "conductance": "S",
    "frequency": "Hz",
}


def iv_columns(source: str) -> dict[str, str]:
    return {"level": "V" if source == "voltage" else "A", "voltage": "V", "current": "A"}


def implied_columns(kind: str, source: str) -> dict[str, str]:
    """Of a sweep from the first release, which did not list them."""
    return (iv_columns(source) if kind == "iv" else CV_COLUMNS) | EVERY_POINT
