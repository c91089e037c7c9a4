"""The control port: the clock, the operator, fault injection and the truth, as JSON lines."""

import json
import socket
from dataclasses import asdict
from typing import Any

from ..common.errors import InputError, suggestion
from .chip import Part
from .clock import Task, Work
from .faults import Saboteur
from .operator import operate
from .server import Connection, Server

LONGEST_SLEEP = 1e6  # s
OPERATIONS = (
    *("now", "sleep", "operator", "inject"),
    *("truth", "readings", "voltages", "settings", "current", "admittance"),
)


class ControlConnection(Connection):
    def __init__(self, saboteur: Saboteur, server: Server, stream: socket.socket) -> None:
        super().__init__(server, stream)
        self.saboteur = saboteur
        self.world = server.world
        self._is_run = False
        self._sleep: Task | None = None

    def rank(self) -> int:
        return 2

    def take_message(self) -> bool:
        line, end, rest = self.received.partition(b"\n")
        if not end:
            return False
        self.received = rest
        try:
            request = json.loads(line)
            if request["op"] == "sleep":
                self._start_sleep(request["seconds"])
            else:
                self._answer(result=self._carry_out(request))
        except InputError as error:
            self._answer(error=str(error))
        except (ValueError, TypeError, KeyError, AttributeError, ArithmeticError) as error:
            self._answer(error=f"the simulation cannot follow {line[:200]!r}: {error!r}")
        return True

    def close(self) -> None:
        if self.open:
            self.world.clock.cancel(self._sleep)
            self.world.clock.runs -= self._is_run
        super().close()

    def _carry_out(self, request: dict[str, Any]) -> Any:
        world = self.world
        match request["op"]:
            case "now":
                return self._attach()
            case "operator":
                return operate(world, request["action"], request.get("details", {}))
            case "inject":
                return self._inject(request["fault"])
            case "truth":
                return asdict(world.truth())
            case "readings":
                return list(world.readings)
            case "voltages":
                return list(world.voltages)
            case "settings":
                if (name := request["instrument"]) not in world.devices:
                    raise InputError(
                        f"no instrument is '{name}'; {suggestion(name, world.devices)}"
                    )
                return world.devices[name].settings
            case "current":
                return self._part(request).current(request["voltage"], request["kelvin"])
            case "admittance":
                value = self._part(request).admittance(
                    request["voltage"], request["frequency"], request["kelvin"]
                )
                return value.real, value.imag
            case other:
                raise InputError(f"'{other}' is no request; {suggestion(other, OPERATIONS)}")

    def _part(self, request: dict[str, Any]) -> Part:
        circuit, name = self.world.circuit, request.get("device")
        if name is not None and name not in circuit.chip:
            raise InputError(f"the sample has no device '{name}'")
        name = name or min(circuit.probed, default=None)
        return circuit.diode if name is None else circuit.chip[name].part

    def _inject(self, fault: str) -> str | None:
        """Gives the reason for a refusal as a result, since the mistake is the user's."""
        try:
            return self.saboteur.inject(fault)
        except InputError as error:
            return str(error)

    def _attach(self) -> None:
        if not self._is_run:
            self._is_run = True
            self.world.clock.runs += 1
            self.world.clock.follow_real_time()  # which it now stops doing

    def _start_sleep(self, seconds: float) -> None:
        if not 0 <= seconds <= LONGEST_SLEEP:
            raise InputError(f"a sleep lasts from 0 to {LONGEST_SLEEP:.0f} s, not {seconds} s")
        self._attach()
        self._sleep = self.world.clock.start(self._wait(seconds))

    def _wait(self, seconds: float) -> Work[None]:
        yield seconds
        self._answer()

    def _answer(self, **fields: Any) -> None:
        self.send(json.dumps({"now": self.world.clock.now, **fields}).encode() + b"\n")
