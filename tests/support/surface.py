"""What a program can see of the installed diodelab: names, arguments, flags, routes and keys."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import time
from importlib import import_module

import httpx
import pydantic
import typer

from diodelab.app import cli
from diodelab.app.page import Page

PACKAGES = [
    "acquisition",
    "analysis",
    "analysis.readers",
    "app.export",
    "app.page",
    "app.report",
    "app.testing",
    "drivers",
    "protocols",
    "sim",
]
PROTOCOL = """\
sample: {name: D1, material: n-GaAs, diameter: 1 mm}
limits: {current: 20 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}
steps:
  - iv: {from: 0 V, to: 0.4 V, points: 40}
"""


def public_names():
    """Each public name and its public members, with the arguments of what can be called."""
    found = {}
    for package in PACKAGES:
        module = import_module(f"diodelab.{package}")
        for name in module.__all__:
            item = getattr(module, name)
            found[f"{package}.{name}"] = _arguments(item)
            if inspect.isclass(item):
                found |= {f"{package}.{name}.{key}": value for key, value in _members(item)}
    return found


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("diodelab")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    if issubclass(kind, pydantic.BaseModel):
        names -= set(dir(pydantic.BaseModel))
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        yield name, _arguments(member) if inspect.isroutine(member) else None


def _arguments(item):
    """Each argument as [name, how it is passed, whether it must be given]."""
    made_by_us = inspect.isroutine(item) or dataclasses.is_dataclass(item)
    try:
        parameters = inspect.signature(item).parameters.values()
    except (TypeError, ValueError):
        assert not (made_by_us and callable(item)), item
        return None
    return [
        [p.name, p.kind.name, p.default is p.empty and not p.kind.name.startswith("VAR")]
        for p in parameters
    ]


def flags(command=None, path="diodelab"):
    command = command or typer.main.get_command(cli.app)
    found = {path: sorted(f for p in command.params for f in p.opts if f.startswith("-"))}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def key_paths(value, path=""):
    """Every way down through a JSON value, as `curves[].best.ideality.value`."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    inner = {found for key, item in value.items() for found in key_paths(item, f"{path}.{key}")}
    return inner | {f"{path}.{key}" for key in value}


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert cli.main([str(argument) for argument in arguments]) == 0
    return output.getvalue()


def analysis_keys(*arguments):
    """Leaves out the keys that come and go with the findings."""
    paths = key_paths(json.loads(printed("analyze", *arguments, "--json")))
    varying = re.compile(r"\.(omitted|understood|assumptions)\.|\.skipped$")
    return sorted(path for path in paths if not varying.search(path))


def event_keys(protocol, out):
    """Also runs the protocol, into `out`."""
    lines = printed("run", protocol, "--sim", "au-gaas", "--out", out, "--events").splitlines()
    events = map(json.loads, lines)
    return sorted({f"{event['event']}.{key}" for event in events for key in event})


def route_keys(folder):
    """Calls every route of the page, and gives the keys of each answer."""
    found = {}
    with Page(folder) as page:
        origin, token = page.url.split("/?token=")
        with httpx.Client(base_url=f"{origin}/{token}/api/", trust_env=False, timeout=120) as web:

            def call(route, refused=False, **request):
                response = web.post(route, **request)
                assert response.status_code == (400 if refused else 200), (route, response.text)
                is_json = response.headers["content-type"] == "application/json"
                answer = response.json() if is_json else None
                found[route] = sorted(answer or ())
                return answer

            call("shelf")
            name = call("save", json={"name": "p", "text": PROTOCOL, "replace": False})["name"]
            call("protocol", json={"name": name})
            order = {"text": PROTOCOL, "source": name, "sample": "shipped:au-gaas", "out": "r.h5"}
            call("check", json=order)
            call("start", json=order | {"bench": None, "speed": None, "asking": False})
            while call("live", json={"run": "", "revision": 0})["busy"]:
                time.sleep(0.05)
            call("live")
            call("files")
            call("study", json={"files": ["r.h5"], "subject": "", "method": "", "save": False})
            call("download", json={"files": ["r.h5"], "kind": "csv"})
            call("upload", params={"name": "d.csv"}, content=b"V,I\n0,0\n")
            call("finish", refused=True, json={"name": "none.h5", "speed": 10})
            call("answer", refused=True, json={"key": "none", "text": ""})
            for action in ("pause", "resume", "stop"):
                call(action, refused=True)
    return found
