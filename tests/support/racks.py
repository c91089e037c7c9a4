"""Racks on the simulator, and on scripted ports, for the drivers' tests."""

from collections import deque
from contextlib import contextmanager
from types import SimpleNamespace

from diodelab.acquisition.protocol.bench import connect, parse_bench
from diodelab.drivers.base import Surroundings
from diodelab.drivers.link.cabling import Cabling
from diodelab.drivers.rack import Rack
from diodelab.drivers.roles import CVLevel, CVSettings, Envelope, IVSettings
from diodelab.sim import serve

ENVELOPE = Envelope(current=0.02, voltage=(-3.0, 1.5))
ROOM = 295.0

SOURCE_METERS = [
    "keithley2400",
    "keithley2400:link=serial",
    "keithley2401:link=gpib",
    "keithley2410",
    "keithley2450",
    "keithley2470",
    "keithley2601b:link=serial",
    "keithley2636b:channel=b",
    "b2902:channel=2",
    "keithley237",
]
CURRENT_SOURCES = [
    "keithley220,keithley614,keithley199",
    "keithley220,keithley199",
    "keithley220,keithley617",
    "keithley220,keithley6514",
    "keithley220,keithley6517",
]
VOLTAGE_SOURCES = ["keithley6517", "keithley6517:link=serial", "keithley617", "keithley6487"]
IV_BENCHES = SOURCE_METERS + CURRENT_SOURCES + VOLTAGE_SOURCES
CV_BENCHES = ["e4980a", "e4980a:link=gpib", "hp4284a:link=gpib", "hp4192a"]
LAKE_SHORES = ["lakeshore321", "lakeshore331", "lakeshore335", "lakeshore336"]
CONTROLLERS = [*LAKE_SHORES, "itc503", "mercuryitc"]


class Person:
    """Notes each request, and types the `answers` in turn."""

    def __init__(self, *answers):
        self.requests, self._answers = [], deque(answers)

    def ask(self, request):
        self.requests.append(request)
        return self._answers.popleft() if request.wants_answer and self._answers else ""

    def asked(self):
        return [(request.action, *request.details.values()) for request in self.requests]


@contextmanager
def simulated(instruments, sample="au-gaas", edit=None, timeout=20, person=None, **more):
    """An open rack. `edit` maps pieces of the bench file to what replaces them."""
    with serve(sample, instruments, **more) as sim:
        text = f"timeout: {timeout} s\n{sim.bench_text}  operator: person\n"
        for old, new in (edit or {}).items():
            assert old in text
            text = text.replace(old, new)
        bench, person = parse_bench(text), person or Person()
        with connect(bench, person) as connection:
            connection.rack.open()
            yield SimpleNamespace(
                sim=sim, bench=bench, rack=connection.rack, clock=connection.clock, person=person
            )


def offline(*entries, wiring="{}"):
    """A rack that is only asked for its objections."""
    lines = "".join(f"  box{number}: {{{entry}}}\n" for number, entry in enumerate(entries))
    return connect(parse_bench(f"instruments:\n{lines}wiring: {wiring}\n")).rack


def iv(levels, compliance=1e-3, source="voltage", envelope=ENVELOPE, **more):
    return IVSettings(source, compliance, (min(levels), max(levels)), envelope, **more), levels


def cv(biases, frequencies=(1e6,), envelope=ENVELOPE, level=0.03, **more):
    levels = [CVLevel(bias, frequency) for frequency in frequencies for bias in biases]
    return CVSettings(level, (min(biases), max(biases)), envelope, **more), levels


def steps(end, count):
    return [round(end * at / count, 9) for at in range(count + 1)]


def start(rack, settings):
    name = "iv" if isinstance(settings, IVSettings) else "cv"
    rack.route(name)
    role = getattr(rack, name)
    role.configure(settings)
    return role


def sweep(rack, settings, levels):
    role = start(rack, settings)
    size = role.batch_size(settings)
    readings = [
        r for at in range(0, len(levels), size) for r in role.measure(levels[at : at + size])
    ]
    role.off()
    return readings


class ScriptedPort:
    """Gives `replies` in turn, whatever it is sent."""

    def __init__(self, replies):
        self.replies, self.sent, self.cable = deque(replies), [], self

    def send(self, data):
        self.sent.append(data.decode().strip())

    def receive(self, timeout):
        if not self.replies:
            raise TimeoutError(b"")
        return self.replies.popleft().encode("latin-1")

    def clear(self):
        self.sent.append("<clear>")

    def poll(self):
        return 0

    def close(self):
        pass


class Stopwatch:
    def __init__(self):
        self.seconds = 0.0

    def now(self):
        return self.seconds

    def sleep(self, seconds):
        self.seconds += max(seconds, 0)


def scripted(model, *replies, keys=""):
    """The driver of one model, on a port that gives `replies`."""

    class OnePort(Cabling):
        def port(self, name, route, nodelay):
            return ScriptedPort(replies if name == "box" else ())

    address = "ASRL9::INSTR" if model == "lakeshore321" else "GPIB0::9::INSTR"
    text = f"instruments:\n  box: {{model: {model}, address: '{address}'{keys}}}\n"
    if model == "keithley220":
        text += "  dmm: {model: keithley199, address: 'GPIB0::8::INSTR'}\n"
    surroundings = Surroundings(Stopwatch(), cabling=OnePort())
    return Rack(parse_bench(text).entries, surroundings).parts["box"]
