"""Keithley's 199 multimeter: across the sample, or on another box's analog output."""

from collections.abc import Mapping
from typing import Any, Protocol

from .ddc import ILLEGAL_OPTION, Span, VoidStringError, scientific
from .ddc_meter import DdcMeter, Sample
from .ranges import Converter, Range, fitting

FUNCTIONS = ("DCV", "ACV", "OHM", "DCI", "ACI", "DBV", "DBI")
REACH = 1.01  # 303,000 counts
VOLTS = [Range(top, top / 3e5, 0.01, top / 1e5) for top in (0.3, 3.0, 30.0, 300.0)]
AMPS = [Range(top, top / 3e5, 0.08, top / 2e4) for top in (0.03, 3.0)]
OHMS = [Range(3 * 10.0**power, 10.0 ** (power - 5), 0.01, 0.0) for power in range(2, 9)]
RANGES = {"V": VOLTS, "I": AMPS, "M": OHMS}  # by the function's last letter
HIGH_INPUT_OHMS, DIVIDER_OHMS = 1e10, 10e6  # up to the 3 V range, and above it
CHANNELS = 8
TERMINATORS = ("\r\n", "\n\r", "\r", "\n")  # by `Y`
OVERFLOW_DIGITS = 9.999999e9


class Signal(Protocol):
    """Another box's analog output."""

    OUTPUT_OHMS: float

    def output_volts(self) -> float: ...


class Keithley199(DdcMeter):
    MODEL = "keithley199"
    NAME = "dmm"
    NUMBER = "199"
    GPIB_ADDRESS = 26
    OPTIONS = {"scanner": ("no", "yes")}
    STATUS_LAYOUT = "A B F G J K MM NN O P QQQQQQ R S T WWWWWW Y Z"
    RESTARTS = "FRSZTN"
    LETTERS = {
        "F": (0, range(7)),
        "R": (4, range(8)),
        "V": (0.0, Span(-3e8, 3e8)),
        "Z": (0, range(3)),
        "P": (0, range(3)),
        "S": (1, range(2)),
        "A": (1, range(2)),
        "B": (0, range(3)),
        "G": (0, range(8)),
        "J": (0, range(1)),
        "K": (0, range(4)),
        "M": (0, range(64)),
        "N": (0, range(CHANNELS + 1)),
        "O": (0, range(2)),
        "Q": (0, range(1_000_000)),
        "I": (0, range(501)),
        "T": (6, range(8)),
        "W": (0, range(1_000_000)),
        "Y": (0, range(4)),
        "U": (0, range(6)),
    }
    HOLD_OFF = dict.fromkeys(LETTERS, 0.05) | dict.fromkeys("FRT", 0.105) | {"S": 0.16, "A": 0.18}

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.inputs: dict[int, Signal] = {}  # by channel; 0 is the front terminals

    @property
    def channels(self) -> range:
        return range(1, CHANNELS + 1) if self.options["scanner"] == "yes" else range(1)

    def power_on(self) -> None:
        super().power_on()
        self._meter = Converter(self, "meter")
        self._on = VOLTS[-1]
        self._baseline = 0.0
        self._storing = False

    @property
    def reply_end(self) -> str:
        return TERMINATORS[self.settings["Y"]]

    @property
    def conversion_seconds(self) -> float:
        once = (0.0067, 0.029)[self.settings["S"]]
        return once * (3.8 if self.settings["A"] else 1)

    @property
    def delay(self) -> float:
        return self.settings["W"] / 1000

    @property
    def store_size(self) -> int:
        return (self.settings["I"] or 500) if self._storing else 0

    def check(self, settings: Mapping[str, Any], commands: Mapping[str, Any]) -> None:
        if (settings["N"] and self.options["scanner"] == "no") or 0 < settings["Q"] < 15:
            raise VoidStringError(ILLEGAL_OPTION)

    def obey(self, letter: str, value: Any) -> None:
        super().obey(letter, value)
        if letter in "FR":
            ranges = RANGES[FUNCTIONS[self.settings["F"]][-1]]
            self._on = ranges[min(self.settings["R"], len(ranges)) - 1]
        elif letter == "Z":
            self._baseline = 0.0
            self._baseline = (0.0, self.sample().value, self.settings["V"])[value]
        elif letter == "I":
            self.store, self._storing = [], True

    def triggered(self) -> None:
        if self.continuous and self._storing and not self.activity:
            self.begin(self.fill_store(self.settings["Q"] / 1000))
        super().triggered()

    @property
    def _input_ohms(self) -> float:
        return HIGH_INPUT_OHMS if self._on.nominal <= 3 else DIVIDER_OHMS

    def input_conductance(self) -> float:
        across_sample = not self.settings["N"] and 0 not in self.inputs
        return 1 / self._input_ohms if across_sample and self.settings["F"] == 0 else 0.0

    def _input(self, function: str) -> float:
        """Nothing here alternates, and no resistor is on the input."""
        if function not in ("DCV", "DCI"):
            return OVERFLOW_DIGITS if function == "OHM" else 0.0
        if box := self.inputs.get(self.settings["N"]):
            share = self._input_ohms / (self._input_ohms + box.OUTPUT_OHMS)
            return box.output_volts() * share if function == "DCV" else 0.0
        if self.settings["N"]:
            return 0.0
        point = self.world.iv_point()
        self.world.record(self.name, point)
        return point.voltage if function == "DCV" else point.current

    def sample(self) -> Sample:
        function = FUNCTIONS[self.settings["F"]]
        true = self._input(function)
        suited = fitting(RANGES[function[-1]], true, REACH)
        if not self.settings["R"] and suited != self._on:
            self._on = suited
            true = self._input(function)  # the range decides how much the input is loaded
        if abs(true) > self._on.nominal * REACH:
            return Sample("O" + function, OVERFLOW_DIGITS if true > 0 else -OVERFLOW_DIGITS)
        on = self._on if self.settings["S"] else self._on._replace(step=10 * self._on.step)
        value = self._meter.read(true, on) - self._baseline
        return Sample(("Z" if self.settings["Z"] else "N") + function, round(value, 9))

    def data_string(self) -> str | None:
        if self.settings["B"] == 2:
            return ",".join(self._text(each, at + 1) for at, each in enumerate(self.store)) or None
        if self.settings["B"]:
            return (stored := self.recall()) and self._text(*stored)
        return (sample := self.live_reading()) and self._text(sample, 0)

    def _text(self, sample: Sample, place: int) -> str:
        form = self.settings["G"]
        labels = (sample.prefix, "B", "C") if form % 2 == 0 else ("", "", "")
        text = labels[0] + scientific(sample.value, 6)
        text += f",{labels[1]}{place:03}" if form & 2 else ""
        return text + (f",{labels[2]}{self.settings['N']}" if form & 4 else "")

    def status_word(self, which: int) -> str:
        if which == 0:
            return super().status_word(0) + f"0{int(self.options['scanner'] == 'yes')}"
        words = {2: "", 3: f"SZ={self.settings['I']:03}", 4: scientific(self.settings["V"], 6)}
        return super().status_word(1) if which == 1 else words.get(which, "RF=0")
