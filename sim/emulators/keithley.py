"""What Keithley's SCPI instruments share."""

import statistics
from collections.abc import Iterator, Sequence

from ..clock import Task, Work
from .scpi import ScpiDevice, Setting, command
from .scpi_syntax import Choice, Flag, Number, ScpiError, whole

OVERFLOW = 9.9e37
NOT_A_NUMBER = 9.91e37
READING_READY, BUFFER_FULL = 64, 512  # in the measurement event register
MNEMONICS = {"VOLT": "VOLTage", "CURR": "CURRent", "RES": "RESistance", "CHAR": "CHARge"}
INITIATE_SECONDS = 4e-3
NPLC = Number(1.0, 0.01, 10.0)
STATISTICS = {
    "MEAN": statistics.fmean,
    "SDEV": lambda values: statistics.stdev(values) if len(values) > 1 else 0.0,
    "MAX": max,
    "MIN": min,
    "PKPK": lambda values: max(values) - min(values),
}

Reading = dict[str, float]  # its elements, by their SCPI names


def sense_path(function: str) -> str:
    return f"[:SENSe1]:{MNEMONICS[function]}" + ("[:DC]" if function in ("VOLT", "CURR") else "")


class KeithleyScpi(ScpiDevice):
    OPTIONS = {"mains": ("50", "60")}

    @property
    def cycle_seconds(self) -> float:
        return 1 / int(self.options["mains"])

    @property
    def timestamp(self) -> float:
        return (self.clock.now - self.switched_on_at) % 100_000

    @command(":SYSTem:LFRequency?")
    def _line_frequency(self) -> str:
        return str(self.settings.get("line_frequency") or self.options["mains"])

    @command(":SYSTem:ERRor:COUNt?")
    def _count_errors(self) -> str:
        return str(len(self.errors))

    @command(":SYSTem:CLEar")
    def _clear_errors(self) -> None:
        self.errors.clear()

    @command(":SYSTem:BEEPer[:IMMediate]")
    def _beep(self, frequency: str, seconds: str) -> None:
        Number(65, 20, 2e6).parse(frequency)
        Number(1, 0, 100).parse(seconds)


class ClassicKeithley(KeithleyScpi):
    """The generation of the 2400 and the 6514: `READ?` is `INIT` then `FETCh?`, with a trace."""

    BUFFER_SIZE = 2500
    BAUDS = ("9600", "300", "600", "1200", "2400", "4800", "19200", "38400", "57600")
    LINKS = ("socket", "serial", "gpib")
    SERIAL_END = "\r"
    SERIAL_CLEAR = "\x03\x18"
    CLEAR_ECHO = "\x13DCL\x11"  # between XOFF and XON
    OPTIONS = {"terminator": ("cr", "lf", "crlf", "lfcr"), "clear_ms": 5.0}
    INTERRUPTS = (*ScpiDevice.INTERRUPTS, "SYST:PRES", "SYSTEM:PRESET", "*RCL")

    @classmethod
    def declare(cls) -> Iterator[Setting]:
        yield from super().declare()
        arm, trigger = ":ARM[:SEQuence1][:LAYer1]", ":TRIGger[:SEQuence1]"
        sources = Choice("IMMediate", "BUS", "TIMer", "MANual", "TLINk")
        yield Setting(f"{arm}:COUNt", "trigger.arm_count", whole(1, 1, 2500))
        yield Setting(f"{arm}:SOURce", "trigger.arm_source", sources)
        yield Setting(f"{arm}:TIMer", "trigger.timer", Number(0.1, 0.001, 99999.99, "S"))
        yield Setting(f"{trigger}:COUNt", "trigger.count", whole(1, 1, cls.BUFFER_SIZE))
        yield Setting(f"{trigger}:SOURce", "trigger.source", Choice("IMMediate", "TLINk"))
        yield Setting(f"{trigger}:DELay", "trigger.delay", Number(0.0, 0.0, 999.9999, "S"))
        yield Setting(":DISPlay:ENABle", "display", Flag(True), kept=True)
        yield Setting(":DISPlay:DIGits", "digits", whole(6, 4, 7))
        yield Setting(":SYSTem:AZERo[:STATe]", "autozero", Flag(True))
        yield Setting(":FORMat[:DATA]", "format", Choice("ASCii"))
        statistic = Choice("MEAN", "SDEViation", "MAXimum", "MINimum", "PKPK")
        yield Setting(":CALCulate3:FORMat", "statistic", statistic)
        for root in (":TRACe", ":DATA"):
            yield Setting(f"{root}:POINts", "trace.size", whole(100, 1, cls.BUFFER_SIZE), kept=True)
            yield Setting(f"{root}:FEED", "trace.feed", Choice("SENSe", "SENSe1"), kept=True)
            yield Setting(f"{root}:FEED:CONTrol", "trace.control", Choice("NEVer", "NEXT"), True)

    def power_on(self) -> None:
        self.trace: list[Reading] = []
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self.latest: list[Reading] = []

    def take_reading(self, index: int) -> Work[Reading | None]:
        """One turn of the trigger layer; None ends the sweep."""
        raise NotImplementedError

    def show(self, reading: Reading) -> str:
        raise NotImplementedError

    def check_ready(self) -> None:
        """Raises the error with which `INIT` is refused, if any."""

    def sweep(self) -> Work[None]:
        settings = self.settings
        for turn in range(settings["trigger.arm_count"]):
            if settings["trigger.arm_source"] == "TIM":
                yield settings["trigger.timer"] if turn else 0.0
            elif settings["trigger.arm_source"] != "IMM":
                yield None
            for index in range(settings["trigger.count"]):
                if settings["trigger.source"] != "IMM":
                    yield None
                if settings["trigger.delay"]:
                    yield self.clock.book("overhead", settings["trigger.delay"])
                if (reading := (yield from self.take_reading(index))) is None:
                    return
                self._store(reading)

    def _store(self, reading: Reading) -> None:
        self.latest.append(reading)
        self.events["MEAS"] |= READING_READY
        if self.settings["trace.control"] == "NEXT":
            self.trace.append(reading)
            if len(self.trace) >= self.settings["trace.size"]:
                self.settings["trace.control"] = "NEV"
                self.events["MEAS"] |= BUFFER_FULL

    def _listing(self, readings: Sequence[Reading]) -> str:
        if not readings:
            raise ScpiError(-230)
        return ",".join(map(self.show, readings))

    @command(":INITiate[:IMMediate]")
    def initiate(self) -> Task:
        if self.activity:
            raise ScpiError(-213)
        self.check_ready()
        self.clock.spend("overhead", INITIATE_SECONDS)
        self.latest = []
        return self.begin(self.sweep())

    @command(":FETCh?")
    def fetch(self) -> Work[str | None]:
        yield from self.wait(None)
        return self._listing(self.latest)

    @command(":READ?")
    def read(self) -> Work[str | None]:
        if "BUS" in (self.settings["trigger.arm_source"], self.settings["trigger.source"]):
            raise ScpiError(-214)
        self.abort()
        sweep = self.initiate()
        yield sweep
        return None if sweep.cancelled else self._listing(self.latest)

    @command("[:SENSe1]:DATA[:LATest]?")
    def _last_reading(self) -> str:
        return self._listing(self.latest[-1:])

    @command(":TRACe:DATA?")
    @command(":DATA:DATA?")
    def _read_trace(self) -> str:
        return self._listing(self.trace)

    @command(":TRACe:POINts:ACTual?")
    def _count_trace(self) -> str:
        return str(len(self.trace))

    @command(":TRACe:CLEar")
    def _clear_trace(self) -> None:
        self.trace = []

    @command(":CALCulate3:DATA?")
    def _statistic(self) -> str:
        if not self.trace:
            raise ScpiError(-230)
        statistic = STATISTICS[self.settings["statistic"]]
        names = [name for name in MNEMONICS if name in self.trace[0]]
        columns = ([reading.get(name, NOT_A_NUMBER) for reading in self.trace] for name in names)
        return ",".join(f"{statistic(column):+.6E}" for column in columns)

    @command(":SYSTem:ERRor:ALL?")
    def _all_errors(self) -> str:
        return ",".join(self.next_error() for _ in range(len(self.errors) or 1))

    @command(":SYSTem:TIME:RESet")
    def _reset_time(self) -> None:
        self.switched_on_at = self.clock.now

    @command(":SYSTem:PRESet")
    def _preset(self) -> None:
        self.reset()

    @command("*RCL")
    def _recall(self, slot: str) -> None:
        whole(0, 0, 4).parse(slot)
        self.reset()  # no set-up was ever saved

    @command(":SYSTem:LOCal")
    @command(":SYSTem:REMote")
    @command(":TRIGger:CLEar")
    def _ignore(self) -> None:
        """These act on the front panel and the trigger link, which are not emulated."""
