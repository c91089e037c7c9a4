"""What a kind of step is: a `Step`, as it is written, which unrolls into `Action`s, which run.

Planning, checking, estimating, running and resuming use these two classes, and know no kind by
name. Each kind is one file in `steps`; another package may add its own.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from pkgutil import iter_modules
from typing import Annotated, Any, ClassVar, NamedTuple

from pydantic import BeforeValidator, Field, PlainValidator
from pydantic_core import PydanticCustomError

from ...common.conditions import Condition
from ...common.documents import Document, Location, Section
from ...common.errors import InputError, suggestion
from ...drivers.rack import Rack
from .. import steps as own_steps
from ..engine.runner import Runner
from .estimate import Estimate
from .settings import SweepSettings
from .setup import Setup

ENTRY_POINT_GROUP = "diodelab.steps"

OneOrMore = BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given])

_KINDS: dict[str, type["Step"]] = {}

log = logging.getLogger(__name__)


class Size(NamedTuple):
    """How many points and steps something unrolls into."""

    points: int = 0
    steps: int = 1

    def turns(self, count: int) -> "Size":
        """Of a loop with this body, and one step of its own at each turn."""
        return Size(count * self.points, count * (self.steps + 1))


class Step(Section):
    """A step as it is written. Defining a subclass with a `key` adds that kind to protocols.

    Its fields are the step's keys: one named as `key`, and any that go with it.
    """

    key: ClassVar[str]

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if key := vars(cls).get("key"):
            if _own_module(key) and _own_module(key) != cls.__module__:
                raise InputError(f"'{key}' is one of diodelab's own steps; choose another key")
            _KINDS[key] = cls

    @property
    def body(self) -> Sequence["Step"]:
        """The steps inside a loop."""
        return ()

    @property
    def role(self) -> str | None:
        """As its actions' `role`."""
        return None

    def roles(self) -> Iterator[str]:
        """Of the instruments that this step, and those inside it, need."""
        if self.role:
            yield self.role
        for step in self.body:
            yield from step.roles()

    def size(self, body: Size, scope: "Scope") -> Size:
        """By arithmetic alone, so that an absurd plan is refused before it is built."""
        return Size()

    @abstractmethod
    def unroll(self, scope: "Scope") -> Sequence["Action"]:
        """A run file names an action by its place in the plan, so this must never change."""


def step_kinds() -> dict[str, type[Step]]:
    """Every kind of step, by its key.

    A kind's `model_json_schema()` gives each field's `description` and `default`; a quantity also
    has its `dimension`, the `unit` of its default, and `examples`.
    """
    _import_kinds()
    return dict(_KINDS)


@cache
def _import_kinds() -> None:
    for module in iter_modules(own_steps.__path__):
        import_module(f"{own_steps.__name__}.{module.name}")
    for point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            point.load()
        except Exception as error:  # another package's code must not stop our own steps
            log.warning("the step '%s' cannot be loaded: %r", point.name, error)


def _own_module(key: str) -> str | None:
    """A kind's file is named after its key."""
    names = (module.name for module in iter_modules(own_steps.__path__))
    return f"{own_steps.__name__}.{key}" if key in names else None


def _read_step(given: Any) -> Step:
    if not isinstance(given, dict):
        raise InputError("should be keys with values, written 'key: value'")
    kinds = step_kinds()
    keys = {
        key: [f.alias or n for n, f in kind.model_fields.items()] for key, kind in kinds.items()
    }
    named = [key for key in given if key in kinds]
    if len(named) > 1:
        raise InputError(f"'{named[0]}' and '{named[1]}' are two steps; begin each with '-'")
    known = list(dict.fromkeys([*kinds, *(key for each in keys.values() for key in each)]))
    if unknown := [key for key in given if key not in known]:
        details = {"key": unknown[0], "advice": suggestion(str(unknown[0]), known)}
        raise PydanticCustomError("unknown_key", "unknown key '{key}'; {advice}", details)
    if not named:
        raise InputError(f"a step needs one of {', '.join(kinds)}")
    kind = kinds[key := named[0]]
    if given[key] in (None, []):
        raise InputError(f"'{key}' is empty")
    if stray := given.keys() - keys[key]:
        raise InputError(f"'{min(stray)}' does not go with '{key}'")
    if "steps" in keys[key] and "steps" not in given and kind.model_fields["steps"].is_required():
        raise InputError(f"'{key}' needs 'steps', indented as far as itself")
    return kind.model_validate(given)


AnyStep = Annotated[Step, PlainValidator(_read_step, json_schema_input_type=dict)]


class Loop(Step):
    """A step with `steps` of its own."""

    steps: list[AnyStep] = Field(min_length=1, description="What is done at each turn")

    @property
    def body(self) -> Sequence[Step]:
        return self.steps


@dataclass(frozen=True, eq=False)
class Scope:
    """Where a step stands in its protocol, and what the loops around it have decided."""

    document: Document
    setup: Setup
    where: Location = ()  # ends in the step's key
    only: str | None = None  # leaves out whatever serves another role alone
    held: bool = False  # inside a temperature loop, and skipped with its temperature
    repeated: bool = False  # inside a `repeat`
    device: str | None = None  # inside a `devices` loop, and skipped if that device fails

    @property
    def line(self) -> int:
        """Of the step in the protocol file."""
        return self.document.line(self.where)

    def refusal(self, cause: str) -> InputError:
        """An error to raise, which names this step's line."""
        return InputError(self.document.problem(self.where, cause))

    def inside(self, steps: Sequence[Step]) -> Iterator[tuple[Step, "Scope"]]:
        """Each of a loop's `steps`, with its own scope."""
        for index, step in enumerate(steps):
            yield step, replace(self, where=(*self.where[:-1], "steps", index, step.key))

    def unroll(self, steps: Sequence[Step], **changes: Any) -> list["Action"]:
        """The actions of a loop's `steps`, with `changes` to their scope."""
        actions: list[Action] = []
        for step, scope in replace(self, **changes).inside(steps):
            roles = set(step.roles())
            if self.only is None or not roles or self.only in roles:
                actions += step.unroll(scope)
        return actions


@dataclass(frozen=True, eq=False)
class Action(ABC):
    """One numbered step of a plan. A step that a loop repeats is the same object each time."""

    scope: Scope

    movable: ClassVar[bool] = False  # among its like, to save changing cables
    guessed: ClassVar[bool] = False  # whether its duration hangs on the cryostat
    disturbs: ClassVar[bool] = False  # whether the sample may behave differently afterwards

    @property
    def role(self) -> str | None:
        """`iv` or `cv`, if the sample must be connected to those instruments."""
        return None

    @property
    def points(self) -> int:
        """In the sweep that it records; 0 if it records none."""
        return 0

    @property
    def drive(self) -> SweepSettings | None:
        """What it applies to the sample, which tells the contact check how far it may go."""
        return None

    @property
    def state(self) -> Hashable | None:
        """Names what it leaves set for later steps, such as `temperature`."""
        return None

    @property
    def sets(self) -> dict[str, Condition]:
        """The conditions that it sets, by which a run can be found."""
        return {}

    @abstractmethod
    def __str__(self) -> str:
        """The step in words, for `check` and the progress line."""

    def problems(self) -> Iterable[str]:
        """Why it breaks the sample's limits, which are `self.scope.setup.limits`."""
        return ()

    def objections(self, rack: Rack) -> Iterable[str]:
        """Why this bench cannot do it. Touches no instrument."""
        return ()

    def notes(self, rack: Rack, seconds: float) -> Iterable[str]:
        """What `check` should tell the user, given the estimated `seconds`."""
        return ()

    def seconds(self, estimate: Estimate) -> float:
        """The bench time that it takes, without the operator's."""
        return 0.0

    def spread(self, rack: Rack) -> tuple[float, float]:
        """The seconds that the quickest and the slowest likely sample add to `seconds`."""
        return 0.0, 0.0

    def prepare(self, runner: Runner) -> None:  # noqa: B027
        """Called before the first step of a run, and of each resumption."""

    @abstractmethod
    def run(self, runner: Runner) -> None:
        """Records one sweep at most. If it is cut short, a resumption runs it again."""

    def restore(self, runner: Runner) -> None:
        """On resuming, sets its `state` again, if it was the last to set that."""
        self.run(runner)
