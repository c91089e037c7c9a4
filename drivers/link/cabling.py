"""Chooses the port for each address."""

import re

from .adapter import Route
from .ports import MessagePort, Port, StreamPort
from .prologix import PrologixAdapter, PrologixPort


class Cabling:
    """One bench's ports. Making one connects nothing."""

    def __init__(self) -> None:
        self._adapters: dict[str, PrologixAdapter] = {}
        self._ports: dict[tuple[str | None, str], Port] = {}

    def port(self, name: str, route: Route, nodelay: bool) -> Port:
        """The channels of one box share a port, as it takes only one connection."""
        if (key := (route.adapter, route.address)) not in self._ports:
            self._ports[key] = self._new_port(route, nodelay)
        return self._ports[key]

    def _new_port(self, route: Route, nodelay: bool) -> Port:
        if route.adapter:
            if route.adapter not in self._adapters:
                self._adapters[route.adapter] = PrologixAdapter(route.adapter, nodelay=nodelay)
            return PrologixPort(self._adapters[route.adapter], route.address)
        if route.bus == "socket":
            return StreamPort(route.address, nodelay=nodelay)
        if route.bus == "RS-232" and route.baud:
            address, serial = _without_url(route.address), route.dialect.serial
            return StreamPort(address, nodelay=nodelay, serial=serial, baud=route.baud)
        return MessagePort(route.address, route.dialect.reply_end)


def _without_url(address: str) -> str:
    """pyserial's own sockets stall small messages, and pyvisa-py spoils their names on Windows."""
    url = re.fullmatch(r"ASRLsocket://(.+):(\d+)::INSTR", address)
    return f"TCPIP0::{url[1]}::{url[2]}::SOCKET" if url else address
