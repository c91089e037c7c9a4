"""Starts a simulation, and questions or disturbs one that is running."""

import io
import math
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, Self

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.scalarstring import LiteralScalarString

from ..common.errors import InputError
from ..common.simulation_link import SimulationLink
from . import rack
from .control import ControlConnection
from .faults import Saboteur
from .sample import Sample, load_sample
from .server import Server
from .truth import TrueReading, Truth
from .world import World

DEFAULT_INSTRUMENTS = ("keithley2400", "e4980a", "lakeshore321")


class SimulationClient:
    """A simulation, in any process, by its control port (`simulation.port` in its bench file).

    Each call sees the effect of every byte that had reached an instrument before it.
    """

    def __init__(self, port: int) -> None:
        self.port = port
        self._link = SimulationLink(port)

    def inject(self, fault: str) -> None:
        """Adds a fault, such as `late:smu:after=3`."""
        if refusal := self._link.call("inject", fault=fault):
            raise InputError(refusal)

    def truth(self) -> Truth:
        """What the sample has really seen so far."""
        return Truth.from_json(self._link.call("truth"))

    def readings(self) -> list[TrueReading]:
        """What lay behind each of the latest 50,000 readings, oldest first."""
        return [TrueReading(*fields) for fields in self._link.call("readings")]

    def voltages(self) -> list[tuple[float, float]]:
        """The time and the new voltage, for each of the latest 50,000 changes at the sample."""
        return [(time, volts) for time, volts in self._link.call("voltages")]

    def settings(self, instrument: str) -> dict[str, Any]:
        """A look inside an emulator, which it does not notice."""
        return self._link.call("settings", instrument=instrument)

    def true_current(self, voltage: float, kelvin: float, device: str | None = None) -> float:
        """`device` names one of a chip's diodes; by default it is the connected one."""
        return self._link.call("current", voltage=voltage, kelvin=kelvin, device=device)

    def true_admittance(
        self, voltage: float, frequency: float, kelvin: float, device: str | None = None
    ) -> complex:
        """Of the diode alone, in S, at `voltage` (V), `frequency` (Hz) and `kelvin` (K)."""
        asked = {"voltage": voltage, "frequency": frequency, "kelvin": kelvin, "device": device}
        return complex(*self._link.call("admittance", **asked))

    def close(self) -> None:
        """Ends the connection to the simulation."""
        self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class Simulation(SimulationClient):
    """A simulation that this process serves until `close`. Made by `serve`."""

    def __init__(self, world: World, texts: list[str], faults: list[str], private: bool) -> None:
        cables = rack.install(world, texts)
        saboteur = Saboteur(world, cables)
        for fault in faults:
            saboteur.inject(fault)
        self.sample = world.sample
        self._world = world
        self._server: Server | None = Server(world)
        super().__init__(self._server.listen(partial(ControlConnection, saboteur)))
        entries = rack.listen(self._server, cables)
        self.addresses: dict[str, str] = {name: entries[name]["address"] for name in cables}
        adapters = (entry["adapter"] for entry in entries.values() if "adapter" in entry)
        self.adapter: str | None = next(adapters, None)
        self.bench_text = self._describe(entries, texts, private)
        self._server.start()

    def truth(self) -> Truth:
        """Still answers after `close`, with the state in which the simulation ended."""
        return super().truth() if self._server else self._world.truth()

    def readings(self) -> list[TrueReading]:
        return super().readings() if self._server else list(self._world.readings)

    def voltages(self) -> list[tuple[float, float]]:
        return super().voltages() if self._server else list(self._world.voltages)

    def close(self) -> None:
        super().close()
        if self._server:
            self._server.stop()
            self._server = None

    def _describe(self, entries: dict[str, Any], texts: list[str], private: bool) -> str:
        bench: dict[str, Any] = {
            "instruments": {name: _on_one_line(entry) for name, entry in entries.items()}
        }
        if wiring := rack.wiring(self._world):
            bench["wiring"] = _on_one_line(wiring)
        bench["simulation"] = {
            "port": self.port,
            "sample": self.sample.name,
            "seed": self._world.seed,
            "instruments": _on_one_line(texts),
            "private": private,
            "sample_text": LiteralScalarString(self.sample.text),
        }
        writer, text = YAML(), io.StringIO()
        writer.width = 1000
        writer.dump(bench, text)
        return text.getvalue()


def serve(
    sample: str | Path | Sample,
    instruments: str | Iterable[str] | None = None,
    *,
    speed: float | None = None,
    seed: int = 0,
    faults: str | Iterable[str] = (),
    private: bool = False,
) -> Simulation:
    """Serves emulated instruments around `sample` on free loopback ports, from a thread.

    Each instrument is `model[:option=value…]`. `speed` is bench seconds to a real second, or None
    for no real waiting. `private` tells the bench file that the simulation ends with its run.

    `instruments` are the models to emulate. `seed` fixes the noise. `faults` are injected from the
    start, each written as `late:smu:after=50`.
    """
    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"the speed must be a number above 0, not {speed}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    world = World(sample if isinstance(sample, Sample) else load_sample(sample), speed, seed)
    listed = [faults] if isinstance(faults, str) else list(faults)
    return Simulation(
        world, rack.instrument_texts(instruments or DEFAULT_INSTRUMENTS), listed, private
    )


def _on_one_line(items: dict[str, Any] | list[str]) -> CommentedMap | CommentedSeq:
    flowing = CommentedMap(items) if isinstance(items, dict) else CommentedSeq(items)
    flowing.fa.set_flow_style()
    return flowing
