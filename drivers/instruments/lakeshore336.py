"""Lake Shore 336 temperature controller: a 335 with four inputs, four outputs and a LAN port."""

from ..link.dialect import Dialect
from .lakeshore335 import USB_SERIAL, LakeShore335


class LakeShore336(LakeShore335):
    title = "Lake Shore 336"
    identity_pattern = r"LSCI,MODEL336"
    dialect = Dialect(("GPIB", "RS-232", "socket"), "\n", USB_SERIAL, gap=0.05)
    inputs = "ABCD"
    outputs = (1, 2, 3, 4)
    analog_outputs = (3, 4)
    own_language = ()
