"""Files as people saved them, to curves.

`formats` brings each kind of file to `tables`. From there on all share one path, in
`interpretation`: `columns` says what each column holds, `pairing` which belong together, `sweeps`
where one curve ends and the next begins, and `temperatures` how warm it was.
"""

from .device_sheet import Listing, check_sheet
from .options import ReadOptions
from .paths import expand
from .reading import read
from .tables.units import Quantity, Unit

__all__ = [
    "Listing",
    "Quantity",
    "ReadOptions",
    "Unit",
    "check_sheet",
    "expand",
    "read",
]
