"""Oxford's Mercury iTC: paths of keywords, and an answer to every message."""

import math

from ..clock import Work
from .oxford import HEATER_WATTS, LATENCY, Oxford

STAGE, SAMPLE, HEATER = "MB1.T1", "DB6.T1", "MB0.H1"
BOARDS = {HEATER: "HTR", STAGE: "TEMP", SAMPLE: "TEMP"}
HEATER_OHMS = 25.0
LOOP = f"DEV:{STAGE}:TEMP:LOOP:"
# The loop's numbers: the setting, its highest value and its unit.
NUMBERS = {
    "TSET": ("setpoint", 2000.0, "K"),
    "RSET": ("rate", 1e5, "K/m"),
    "P": ("band", 1e4, ""),
    "I": ("integral", 1e4, ""),
    "D": ("derivative", 1e4, ""),
}


class MercuryITC(Oxford):
    MODEL = "mercuryitc"
    IDENTITY = "IDN:OXFORD INSTRUMENTS:MERCURY ITC:000000001:2.6.04.000"
    LINKS = ("socket", "serial", "gpib")
    BAUDS = ("9600", "19200", "38400", "57600", "115200")

    def power_on(self) -> None:
        super().power_on()
        self.settings |= {"ramp": False, "rate": 5.0}

    def execute(self, message: str) -> Work[str | None]:
        verb, _, path = message.partition(":")
        if message == "*IDN?":
            reply = self.IDENTITY
        elif verb not in ("READ", "SET"):
            reply = f"{verb}:INVALID"
        else:
            board = path.split(":")[1] if path.startswith("DEV:") else STAGE
            outcome = self._read(path) if verb == "READ" else self._set(*path.rpartition(":")[::2])
            echo = path if verb == "READ" else message
            reply = f"STAT:{echo}:{(outcome or 'INVALID') if board in BOARDS else 'NOT_FOUND'}"
        if reply.endswith(("INVALID", "NOT_FOUND")):
            self.world.note("error", self.name, f"refused: {message}")
        self.settings["ramp_rate"] = self.settings["rate"] * self.settings["ramp"]
        self.apply()
        yield self.clock.book("overhead", LATENCY)
        return reply

    def _read(self, path: str) -> str | None:
        settings = self.settings
        watts = 0.0 if "heater-open" in self.faults else HEATER_WATTS * self.power_share
        return {
            "SYS:CAT": ":".join(f"DEV:{board}:{kind}" for board, kind in BOARDS.items()),
            f"DEV:{STAGE}:TEMP:SIG:TEMP": f"{self.kelvin(False):.4f}K",
            f"DEV:{SAMPLE}:TEMP:SIG:TEMP": f"{self.kelvin(True):.4f}K",
            f"DEV:{SAMPLE}:TEMP:LOOP:HTR": "None",
            f"DEV:{HEATER}:HTR:SIG:POWR": f"{watts:.4f}W",
            f"DEV:{HEATER}:HTR:SIG:VOLT": f"{math.sqrt(watts * HEATER_OHMS):.4f}V",
            f"DEV:{HEATER}:HTR:PMAX": f"{HEATER_WATTS:.4f}",
            f"DEV:{HEATER}:HTR:RES": f"{HEATER_OHMS:.4f}",
            f"DEV:{HEATER}:HTR:VLIM": f"{math.sqrt(HEATER_WATTS * HEATER_OHMS):.4f}",
            f"{LOOP}HTR": HEATER,
            f"{LOOP}ENAB": "ON" if settings["automatic"] else "OFF",
            f"{LOOP}RENA": "ON" if settings["ramp"] else "OFF",
            f"{LOOP}HSET": f"{100 * self.power_share:.4f}",
            **{
                LOOP + name: f"{settings[key]:.4f}{unit}"
                for name, (key, _, unit) in NUMBERS.items()
            },
        }.get(path)

    def _set(self, path: str, text: str) -> str | None:
        settings, name = self.settings, path.removeprefix(LOOP)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not path.startswith(LOOP):
            return "VALID" if path == "SYS:LOCK" and text in ("OFF", "SOFT", "ON") else None
        if name == "ENAB" and text in ("ON", "OFF"):
            self.control_automatically(text == "ON")
        elif name == "RENA" and text in ("ON", "OFF"):
            settings["ramp"] = text == "ON"
        elif name == "HSET" and 0 <= value <= 100:
            settings["manual"] = value / 100
        elif name in NUMBERS and 0 <= value <= NUMBERS[name][1]:
            settings[NUMBERS[name][0]] = value
        else:
            return None
        return "VALID"
