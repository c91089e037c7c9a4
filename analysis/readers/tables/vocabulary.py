"""The words and symbols by which columns are known. All are in lower case."""

import re

from .units import Quantity

_NAMES = {
    Quantity.VOLTAGE: "voltage voltages volt volts bias potential vbias dcv vdc spannung tension "
    "tensión tensão tensao tensione voltaje voltagem potencial spanning napięcie napětí gerilim "
    "voltaj напряжение τάση 电压 電圧 電壓 전압",
    Quantity.CURRENT: "current currents curr amp amps ampere amperes amperage dci idc strom "
    "stromstärke stromdichte courant intensité corriente intensidad corrente stroom prąd proud "
    "akım akim ток тока ρεύμα 电流 電流 전류",
    Quantity.CAPACITANCE: "capacitance capacity cap kapazität capacité capacidad capacitancia "
    "capacità kapasitans емкость ёмкость 电容 容量",
    Quantity.CONDUCTANCE: "conductance cond leitwert conductancia",
    Quantity.RESISTANCE: "resistance res esr widerstand",
    Quantity.DISSIPATION: "dissipation tan tand tandelta loss",
    Quantity.FREQUENCY: "frequency freq frequenz fréquence frecuencia frekans частота 频率 周波数",
    Quantity.TEMPERATURE: "temperature temp temperatur température temperatura sıcaklık "
    "температура 温度 온도",
    Quantity.AREA: "area",
    Quantity.IDEALITY: "ideality η",
}
WORDS = {word: quantity for quantity, words in _NAMES.items() for word in words.split()}
FOREIGN_WORDS = [word for word in WORDS if not word.isascii() and len(word) > 1]

SYMBOLS = {
    "v": Quantity.VOLTAGE,
    "u": Quantity.VOLTAGE,
    "i": Quantity.CURRENT,
    "j": Quantity.CURRENT,
    "c": Quantity.CAPACITANCE,
    "g": Quantity.CONDUCTANCE,
    "r": Quantity.RESISTANCE,
    "d": Quantity.DISSIPATION,
    "q": Quantity.QUALITY,
    "f": Quantity.FREQUENCY,
    "t": Quantity.TEMPERATURE,
    "n": Quantity.IDEALITY,
}

# What may follow a symbol with no space between, as in `Vd`, `Ianode` and `Tsample`.
_TERMINALS = (
    "anode|cathode|drain|gate|source|src|sub|subs|bulk|base|top|bot|bottom|high|low|hi|lo|smu|dut"
    "|diode|bias|meas|measured|set|force|sense|read|in|out|app|appl|applied|sweep|sample|dev"
    "|fwd|forward|rev|reverse|dark|light|photo|leak|abs|sat|avg|mean|tot|total|exp|raw|corr"
)
SUBSCRIPTS = {
    Quantity.VOLTAGE: re.compile(f"[a-z]|[abcdegkpst][bcdegknst]|{_TERMINALS}"),
    Quantity.CURRENT: re.compile(f"[a-z]|[abcdegkp][bcdegknst]|sd|{_TERMINALS}"),
    Quantity.CAPACITANCE: re.compile(f"[psmjd]|[abdgj][bcdgks]|par|ser|{_TERMINALS}"),
    Quantity.CONDUCTANCE: re.compile("[pm]|par|meas"),
    Quantity.RESISTANCE: re.compile("[ps]|par|ser"),
    Quantity.TEMPERATURE: re.compile("[abcjs]|set|meas|sample|stage|chuck|sensor|avg|mean"),
}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DEVICE_LABELS = _words("device sample diode dut")
LABELS = DEVICE_LABELS | _words("label name curve sweep run series dataset trace file filename")
LABEL_ENDINGS = _words("id name no nr number label")
SET_POINTS = _words(
    "set setpoint sp target programmed nominal force forced source sourced src applied commanded "
    "ambient room heater"
)
REVERSE = _words("r rev reverse")
MAGNITUDES = _words("abs absolute mod magnitude")
FILLERS = _words("measured meas measurement measure reading value dc at in of the density data")
NOT_MEASURED = _words(
    "log ln lg sqrt fit fitted model sim simulated theory calc calculated err error errors std "
    "stdev stddev sigma uncertainty unc delta deviation noise limit compliance range start stop "
    "step min max time timestamp date index item point points power ratio slope derivative diff "
    "status flag ac rms osc amplitude phase anneal annealing annealed growth residual "
    "errorbar variance sem stderr uncert tolerance fehler unsicherheit erreur incertitude errore"
)
PLACEHOLDER = re.compile(
    r"(?:[a-exy]|col(?:umn)?|untitled|unnamed|channel|ch|var|field|data|value|[xy]_?value)?[\s_:]*\d*"
)
