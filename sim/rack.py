"""Builds the instruments of a simulation, serves them, and describes them as a bench file does."""

from collections.abc import Iterable
from functools import partial
from itertools import count
from typing import Any

from ..common.errors import InputError, suggestion
from .emulators.by_hand import AnalogOutput
from .emulators.catalogue import MODELS
from .emulators.device import Device
from .emulators.keithley199 import Keithley199
from .links import Cable, StreamConnection
from .options import parse_options
from .prologix import PrologixConnection
from .server import HOST, Server
from .world import World

WIRING_KEYS = ("polarity", "terminals", "sense")


def instrument_texts(instruments: str | Iterable[str]) -> list[str]:
    listed = [instruments] if isinstance(instruments, str) else instruments
    texts = [text.strip() for item in listed for text in item.split(",") if text.strip()]
    if not texts:
        raise InputError(f"name at least one instrument; choose from {', '.join(MODELS)}")
    return texts


def install(world: World[Device], texts: list[str]) -> dict[str, Cable]:
    """Puts them on the bench, with any 199 that they need; gives the cable of each with a bus."""
    for text in texts:
        device = _build(world, text)
        world.devices[device.name] = device
    while _inputs_wanted(world) > _inputs_offered(world):
        reader = _build(world, Keithley199.MODEL)
        world.devices[reader.name] = reader
    if len(heaters := [d.MODEL for d in world.devices.values() if d.NAME == "thermostat"]) > 1:
        raise InputError(f"the cryostat has one heater; choose one of {', '.join(heaters)}")
    world.circuit.reversed = wiring(world).get("polarity") == "reversed"
    for device in world.devices.values():
        device.install()
    return {name: Cable(name, world) for name, device in world.devices.items() if device.link}


def wiring(world: World[Device]) -> dict[str, str]:
    """What the instruments' options say of the leads, as a bench file's `wiring`."""
    return {
        key: device.options[key]
        for device in world.devices.values()
        for key in WIRING_KEYS
        if device.options.get(key, "any") not in ("any", "normal")
    }


def listen(server: Server, cables: dict[str, Cable]) -> dict[str, dict[str, Any]]:
    """Opens the instruments' ports; gives each instrument's entry in the bench file."""
    bus: dict[int, Cable] = {}
    adapter = ""
    entries = {}
    for name, device in server.world.devices.items():
        entry: dict[str, Any] = {"model": device.MODEL}
        if device.link == "gpib":
            if not bus:
                port = server.listen(partial(PrologixConnection, bus))
                adapter = f"PRLGX-TCPIP0::{HOST}::{port}::INTFC"
            address = next(at % 31 for at in count(device.GPIB_ADDRESS) if at % 31 not in {0, *bus})
            bus[address] = cables[name]
            entry |= {"address": f"GPIB0::{address}::INSTR", "adapter": adapter}
        elif device.link:
            port = server.listen(partial(StreamConnection, cables[name]))
            serial, raw = f"ASRLsocket://{HOST}:{port}::INSTR", f"TCPIP::{HOST}::{port}::SOCKET"
            entry["address"] = serial if device.link == "serial" else raw
        entries[name] = entry | device.bench_keys()
    _put_in_low_lead(server.world, entries)
    return entries


def _put_in_low_lead(world: World, entries: dict[str, dict[str, Any]]) -> None:
    """Beside a source-measure unit, that is the only use for an electrometer."""
    on_sample = [device for device in world.devices.values() if device.SIDE == "iv"]
    meters = [each.name for each in on_sample if each.NAME in ("electrometer", "picoammeter")]
    sources = [each for each in on_sample if each.NAME in ("smu", "source")]
    if (
        meters
        and sources
        and sources[0].NAME == "smu"
        and entries[meters[0]].get("function") != "volts"
    ):
        entries[sources[0].name]["ammeter"] = meters[0]


def _inputs_wanted(world: World[Device]) -> int:
    return sum(isinstance(device, AnalogOutput) for device in world.devices.values())


def _inputs_offered(world: World[Device]) -> int:
    return sum(len(d.channels) for d in world.devices.values() if isinstance(d, Keithley199))


def _build(world: World[Device], text: str) -> Device:
    model, *pairs = (part.strip() for part in text.split(":"))
    if model not in MODELS:
        raise InputError(f"there is no emulator of '{model}'; {suggestion(model, MODELS)}")
    if len(world.devices) >= 30:
        raise InputError("a simulation holds at most 30 instruments")
    kind = MODELS[model]
    options = parse_options(pairs, kind.allowed_options(), text)
    if options["name"] in world.devices:
        raise InputError(f"two instruments have the name '{options['name']}'")
    usual = (kind.NAME if number == 1 else f"{kind.NAME}{number}" for number in count(1))
    name = options["name"] or next(name for name in usual if name not in world.devices)
    return kind.build(name, options, world)
