"""Keithley's TSP: a real Lua interpreter, in which the instrument is a tree of names.

A script sees no files and no Python. It runs as a coroutine that stops at every name of the
instrument, so that a measurement can take bench time.
"""

import struct
from collections.abc import Generator
from importlib import import_module
from typing import Any, ClassVar

from ..clock import Work
from .scpi import COMMAND_SECONDS, ScpiDevice
from .scpi_syntax import ERRORS, ScpiError

SYNTAX_ERROR, RUNTIME_ERROR = -285, -286
MOST_BYTES = 16 << 20
MOST_ACCESSES = 200_000  # in one message, after which a script is taken never to end
BRANCH = object()  # what a name that has names under it, or can be called, reads as
FORMATS = {"ASCII": 1, "SREAL": 2, "REAL32": 2, "REAL": 3, "REAL64": 3}
BYTE_ORDERS = {"NORMAL": 0, "BIGENDIAN": 0, "SWAPPED": 1, "LITTLEENDIAN": 1}

_SANDBOX = """
local yield, paths, branch = coroutine.yield, setmetatable({}, {__mode = "k"})
local function read(path)
  local is_branch, value = yield("get", path)
  if is_branch then return branch(path) end
  return value
end
function branch(path)
  local node = setmetatable({}, {
    __index = function(_, key) return read(path .. "." .. key) end,
    __newindex = function(_, key, value) yield("set", path .. "." .. key, value) end,
    __call = function(_, ...)
      local given = table.pack(...)
      for at = 1, given.n do given[at] = paths[given[at]] or given[at] end
      return select(2, yield("call", path, table.unpack(given, 1, given.n)))
    end})
  paths[node] = path
  return node
end
local names = setmetatable(
  {math = math, string = {format = string.format}, tostring = tostring, tonumber = tonumber,
   type = type, pairs = pairs, ipairs = ipairs},
  {__index = function(_, key) return read(key) end})
return function(text)
  local chunk = load(text, "message", "t", names)
  if not chunk then return nil end
  local script = coroutine.create(function() chunk() end)
  debug.sethook(script, function() error("endless") end, "", 5e6)
  return function(...) return coroutine.resume(script, ...) end
end
"""


class TspDevice(ScpiDevice):
    """The call `a.b(…)` is the method `call_a_b`. A line that begins with `*` is IEEE 488.2."""

    LINKS = ("socket", "gpib")
    INTERRUPTS = ()
    NODE_MODEL: ClassVar[str]

    def power_on(self) -> None:
        lupa = import_module("lupa.lua52")  # the oldest Lua that can stop inside an assignment
        lua = lupa.LuaRuntime(
            encoding="latin-1", register_eval=False, register_builtins=False, max_memory=MOST_BYTES
        )
        self._compile = lua.execute(_SANDBOX)
        self._script: list[str] | None = None  # while one is being loaded
        self._printed: list[str] = []
        super().power_on()

    def reset(self) -> None:
        super().reset()
        self.settings |= {"format.data": 1, "format.byteorder": 1, "format.asciiprecision": 6}

    def clear(self) -> None:
        super().clear()
        self._script = None

    def awaited(self, message: str) -> bool:
        return "print" not in message and super().awaited(message)

    def execute(self, message: str) -> Work[str | None]:
        if message.startswith("*") and ";" not in message:
            return (yield from super().execute(message))
        if message == "loadandrunscript":
            self._script = []
        elif self._script is not None and message != "endscript":
            self._script.append(message)
        elif message != "abort":
            text = message if self._script is None else "\n".join(self._script)
            self._script, self._printed = None, []
            self.clock.spend("overhead", COMMAND_SECONDS)
            try:
                yield from self._run(text)
            except ScpiError as error:
                self.fail(error.code, text)
            return "\n".join(self._printed) or None
        return None

    def _run(self, text: str) -> Work[None]:
        if (resume := self._compile(text)) is None:
            raise ScpiError(SYNTAX_ERROR)
        answer: tuple[Any, ...] = ()
        for _ in range(MOST_ACCESSES):
            request = resume(*answer)
            if request is True:
                return
            if not request[0]:
                break
            try:
                answer = yield from self._serve(*request[1:])
            except ScpiError as error:
                if error.code == RUNTIME_ERROR:
                    raise
                self.fail(error.code, request[2])  # a refused value does not end the script
                answer = (False,)
            self.apply()
        raise ScpiError(RUNTIME_ERROR)

    def _serve(self, act: str, path: str, *given: Any) -> Work[tuple[Any, ...]]:
        if act == "get":
            value = self.get(path)
            return (True,) if value is BRANCH else (False, value)
        if act == "set":
            if not isinstance(given[0], int | float):
                raise ScpiError(RUNTIME_ERROR)
            self.set(path, given[0])
            return ()
        try:
            result = self.call(path, *given)
            if isinstance(result, Generator):
                result = yield from result
        except (TypeError, ValueError, KeyError, OverflowError):  # the wrong arguments
            raise ScpiError(RUNTIME_ERROR) from None
        return (False, *result) if isinstance(result, tuple) else (False, result)

    def get(self, path: str) -> Any:
        """What a name reads as: a value, `BRANCH`, or None if there is no such name."""
        root, _, name = path.partition(".")
        if root == "format" and name.isupper():
            return (FORMATS | BYTE_ORDERS).get(name)
        known = {"localnode.model": self.NODE_MODEL, "errorqueue.count": len(self.errors)}
        if (value := (self.settings | known).get(path)) is not None:
            return value
        branches = ("format", "localnode", "errorqueue")
        return BRANCH if path in branches or hasattr(self, _method(path)) else None

    def set(self, path: str, value: float) -> None:
        if path not in self.settings or "." not in path:
            raise ScpiError(RUNTIME_ERROR)
        self.settings[path] = value

    def call(self, path: str, *given: Any) -> Any:
        if not hasattr(self, _method(path)):
            raise ScpiError(RUNTIME_ERROR)
        return getattr(self, _method(path))(*given)

    def show(self, value: Any) -> str:
        if value is None or isinstance(value, bool):
            return {None: "nil", True: "true", False: "false"}[value]
        digits = min(max(int(self.settings["format.asciiprecision"]), 1), 16)
        return f"{value:.{digits - 1}e}" if isinstance(value, int | float) else str(value)

    def print_numbers(self, values: list[float]) -> None:
        """As `printbuffer` does, in the chosen data format."""
        if (form := self.settings["format.data"]) == FORMATS["ASCII"]:
            self._printed.append(", ".join(map(self.show, values)))
            return
        order = "<" if self.settings["format.byteorder"] else ">"
        packed = struct.pack(f"{order}{len(values)}{'f' if form == 2 else 'd'}", *values)
        self._printed.append("#0" + packed.decode("latin-1"))

    def call_print(self, *values: Any) -> None:
        self._printed.append("\t".join(map(self.show, values)))

    def call_reset(self) -> None:
        self.reset()

    def call_delay(self, seconds: float) -> Work[None]:
        yield self.clock.book("overhead", min(max(seconds, 0.0), 1e5))

    def call_waitcomplete(self) -> None:
        """Nothing here runs in the background."""

    def call_errorqueue_clear(self) -> None:
        self.errors.clear()

    def call_errorqueue_next(self) -> tuple[int, str, int, int]:
        if not self.errors:
            return 0, "Queue Is Empty", 0, 1
        code = self.errors.pop(0)
        return code, ERRORS[code], 20, 1


def _method(path: str) -> str:
    return "call_" + path.replace(".", "_")
