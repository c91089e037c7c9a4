"""Lake Shore's 331, 335 and 336. Output 1 heats the stage. Input A is there, B at the sample."""

import math
from typing import Any, ClassVar

from ..clock import Work
from .lakeshore import BadValueError, LakeShore, from_kelvin, number, whole

EXECUTION_ERROR, COMMAND_ERROR, POWER_ON = 16, 32, 128  # standard events
SENSOR_OVER_RANGE = 128
OFF, PID, OPEN_LOOP, MONITOR = 0, 1, 3, 4  # an output's modes
CURRENT, POWER = 1, 2  # what `HTR?` gives a share of
UNITS = {1: "K", 2: "C", 3: "S"}


class LakeShore33x(LakeShore):
    INPUTS: ClassVar[str] = "AB"
    OUTPUTS: ClassVar[int] = 2
    LONGEST_MESSAGE = 255

    def install(self) -> None:
        self._unwired = {output: self._factory_loop() for output in range(2, self.OUTPUTS + 1)}
        self._cutouts = dict.fromkeys(self.INPUTS, 0.0)
        super().install()

    def _factory_loop(self) -> dict[str, Any]:
        return super()._factory_loop() | {"mode": PID, "input": "A", "percent": 0.0, "shows": POWER}

    def power_on(self) -> None:
        self._events = POWER_ON
        self._cut_heaters()

    def _cut_heaters(self) -> None:
        for loop in (self.settings, *self._unwired.values()):
            loop["range"] = 0

    def loop(self, output: str) -> dict[str, Any]:
        return self._unwired.get(whole(output, 1, self.OUTPUTS), self.settings)

    @property
    def energised(self) -> bool:
        self._notice_cutout()
        return any(loop["range"] for loop in (self.settings, *self._unwired.values()))

    @property
    def heating(self) -> bool:
        return super().heating and self.settings["mode"] != OFF

    def _notice_cutout(self) -> None:
        loop = self.world.cryostat.loop
        if loop.tripped:
            loop.tripped = False
            self._cut_heaters()

    def execute(self, message: str) -> Work[str | None]:
        self._notice_cutout()
        return super().execute(message)

    def apply(self, afresh: bool = False) -> None:
        self._notice_cutout()
        settings, loop = self.settings, self.world.cryostat.loop
        settings["manual"] = settings["percent"] / 100 if settings["mode"] == OPEN_LOOP else None
        loop.offset = settings["percent"] / 100
        loop.reads_sample = settings["input"] == "B"
        loop.cutout = min((limit for limit in self._cutouts.values() if limit), default=math.inf)
        super().apply(afresh)

    def refuse(self, error: Exception) -> None:
        self._events |= EXECUTION_ERROR if isinstance(error, BadValueError) else COMMAND_ERROR

    def input_named(self, name: str) -> str:
        if name not in list(self.INPUTS):
            raise BadValueError
        return name

    def _kelvin(self, name: str) -> float:
        """A faulty or absent sensor still gives a number."""
        cryostat = self.world.cryostat
        if self.input_named(name) == "B":
            return self.rng.gauss(cryostat.sample_temperature, cryostat.spec.sensor_noise)
        return cryostat.sensor_temperature if name == "A" else 0.0

    def _reading(self, name: str, units: str) -> str:
        names = self.INPUTS if name == "0" and len(self.INPUTS) > 2 else [name]
        return self.or_stray(",".join(_text(from_kelvin(self._kelvin(n), units)) for n in names))

    def get_krdg(self, name: str = "A") -> str:
        return self._reading(name, "K")

    def get_crdg(self, name: str = "A") -> str:
        return self._reading(name, "C")

    def get_srdg(self, name: str = "A") -> str:
        return self._reading(name, "S")

    def get_rdgst(self, name: str = "A") -> str:
        return f"{0 if self._kelvin(name) else SENSOR_OVER_RANGE:03}"

    def set_setp(self, output: str, value: str) -> None:
        self.aim_at(number(value, -273.15, 9999), self.loop(output))

    def get_setp(self, output: str = "1") -> str:
        """Follows the moving set point during a ramp."""
        loop = self.loop(output)
        wired = loop is self.settings
        kelvin = self.world.cryostat.loop.working_setpoint if wired else loop["setpoint"]
        return _text(from_kelvin(kelvin, loop["units"]))

    def set_ramp(self, output: str, state: str, rate: str = "") -> None:
        loop = self.loop(output)
        kelvin_a_minute = round(number(rate, 0, 100), 1) if rate else loop["ramp_rate"]
        loop |= {"ramp": bool(whole(state, 0, 1)), "ramp_rate": kelvin_a_minute}

    def get_ramp(self, output: str = "1") -> str:
        return "{ramp:d},{ramp_rate:05.1f}".format_map(self.loop(output))

    def get_rampst(self, output: str = "1") -> str:
        return str(int(self.loop(output) is self.settings and self.ramping))

    def set_pid(self, output: str, p: str, i: str, d: str) -> None:
        self.loop(output)["pid"] = [number(p, 0, 1000), number(i, 0.1, 1000), number(d, 0, 200)]

    def get_pid(self, output: str = "1") -> str:
        return ",".join(f"{term:+07.1f}" for term in self.loop(output)["pid"])

    def set_mout(self, output: str, percent: str) -> None:
        self.loop(output)["percent"] = number(percent, 0, 100)

    def get_mout(self, output: str = "1") -> str:
        return _text(self.loop(output)["percent"])

    def get_htr(self, output: str = "1") -> str:
        loop = self.loop(output)
        percent = self.heater_percent(loop["shows"] == POWER) if loop is self.settings else 0
        return f"{percent:+06.1f}"

    def get_htrst(self, output: str = "1") -> str:
        return str(int(self.loop(output) is self.settings and "heater-open" in self.faults))

    def get_common_esr(self) -> str:
        events, self._events = self._events, 0
        return f"{events:03}"

    def set_common_cls(self) -> None:
        self._events = 0

    def set_common_rst(self) -> None:
        self._cut_heaters()

    def get_common_opc(self) -> str:
        return "1"


class LakeShore331(LakeShore33x):
    MODEL = "lakeshore331"
    IDENTITY = "LSCI,MODEL331S,000001,020399"
    LINKS = ("serial", "gpib", "socket")
    BAUDS = ("9600", "1200", "300")
    GPIB_ADDRESS = 12
    LONGEST_MESSAGE = 64
    WATTS = {0: 0.0, 1: 0.5, 2: 5.0, 3: 50.0}

    @property
    def energised(self) -> bool:
        return super().energised or bool(float(self.get_aout()))

    def set_range(self, heater: str) -> None:
        """Takes no loop number, so `RANGE 1,0` selects range 1."""
        self.settings["range"] = whole(heater, 0, 3)

    def get_range(self) -> str:
        return str(self.settings["range"])

    def get_aout(self) -> str:
        second = self.loop("2")
        return f"{second['percent'] if second['mode'] == OPEN_LOOP else 0:+06.1f}"

    def set_cmode(self, output: str, mode: str) -> None:
        self.loop(output)["mode"] = whole(mode, 1, 6)

    def get_cmode(self, output: str = "1") -> str:
        return str(self.loop(output)["mode"])

    def set_cset(
        self, output: str, name: str, units: str = "1", power_up: str = "0", shows: str = "2"
    ) -> None:
        chosen = {"input": self.input_named(name), "units": UNITS[whole(units, 1, 3)]}
        self.loop(output).update(chosen, shows=whole(shows, CURRENT, POWER))

    def get_cset(self, output: str = "1") -> str:
        loop = self.loop(output)
        return f"{loop['input']},{'KCS'.index(loop['units']) + 1},0,{loop['shows']}"

    def set_intype(self, name: str, kind: str) -> None:
        """As `INCRV`: any change to the control input cuts the heater."""
        whole(kind, 0, 41)
        if self.input_named(name) == self.settings["input"]:
            self.settings["range"] = 0

    set_incrv = set_intype


class LakeShore335(LakeShore33x):
    MODEL = "lakeshore335"
    IDENTITY = "LSCI,MODEL335,0000001/0000001,1.0"
    LINKS = ("serial", "gpib", "socket")
    BAUDS = ("57600",)
    GPIB_ADDRESS = 12
    WATTS = {0: 0.0, 1: 0.5, 2: 5.0, 3: 50.0}
    HEATER_KIND: ClassVar[str] = "0,"  # with which its heater's set-up begins

    _as_331 = _heater_failed = False

    def apply(self, afresh: bool = False) -> None:
        if "heater-open" in self.faults and self.settings["range"]:
            self.settings["range"], self._heater_failed = 0, True
        super().apply(afresh)

    def get_htrst(self, output: str = "1") -> str:
        """Reading the fault clears it."""
        if self.loop(output) is not self.settings:
            return "0"
        failed, self._heater_failed = self._heater_failed, False
        return str(int(failed))

    def set_range(self, output: str, heater: str = "") -> None:
        if self._as_331:
            output, heater = "1", output
        self.loop(output)["range"] = whole(heater, 0, 3 if whole(output, 1, 4) < 3 else 1)

    def get_range(self, output: str = "") -> str:
        """An output that copies a reading is always on. That it then says 1 is assumed."""
        loop = self.loop("1" if self._as_331 else output)
        return "1" if loop["mode"] == MONITOR else str(loop["range"])

    def set_htrset(self, output: str, *set_up: str) -> None:
        """Only the last value, current or power, has an effect."""
        self.loop(output)["shows"] = whole(set_up[-1] if set_up else "", CURRENT, POWER)

    def get_htrset(self, output: str) -> str:
        return f"{self.HEATER_KIND}1,2,+0.000,{self.loop(output)['shows']}"

    def set_outmode(self, output: str, mode: str, source: str, power_up: str) -> None:
        whole(power_up, 0, 1)
        name = self.INPUTS[whole(source, 1, len(self.INPUTS)) - 1]
        self.loop(output).update(mode=whole(mode, 0, 5), input=name)

    def get_outmode(self, output: str) -> str:
        loop = self.loop(output)
        return f"{loop['mode']},{self.INPUTS.index(loop['input']) + 1},0"

    def set_intype(
        self, name: str, kind: str, auto: str, span: str, compensation: str, units: str
    ) -> None:
        """Of all these, only the units have an effect: they are the set point's too."""
        if self.input_named(name) == self.settings["input"]:
            self.settings["units"] = UNITS[whole(units, 1, 3)]

    def get_intype(self, name: str) -> str:
        controls = self.input_named(name) == self.settings["input"]
        return f"1,0,0,0,{'KCS'.index(self.settings['units']) + 1 if controls else 1}"

    def set_tlimit(self, name: str, kelvin: str) -> None:
        self._cutouts[self.input_named(name)] = number(kelvin, 0, 2999)

    def get_tlimit(self, name: str) -> str:
        return f"{self._cutouts[self.input_named(name)]:+07.1f}"

    def set_emul(self, model: str, scaling: str = "0") -> None:
        """Of its imitation of a 331, only `RANGE` is emulated."""
        self._as_331 = bool(whole(model, 0, 1))

    def get_emul(self) -> str:
        return f"{self._as_331:d},0"


class LakeShore336(LakeShore335):
    MODEL = "lakeshore336"
    IDENTITY = "LSCI,MODEL336,LSA0001/LSA0001,2.9"
    LINKS = ("socket", "serial", "gpib")
    INPUTS = "ABCD"
    OUTPUTS = 4
    HEATER_KIND = ""
    WATTS = {0: 0.0, 1: 1.0, 2: 10.0, 3: 100.0}


def _text(value: float) -> str:
    return f"{value:+07.{2 if abs(value) >= 100 else 3 if abs(value) >= 10 else 4}f}"
