"""The person at the bench, who is asked for whatever no instrument can do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol


@dataclass(frozen=True)
class Request:
    """`text` is for a person; `action` and `details` say the same to a simulated one.

    | action           | details                                              | answer        |
    |------------------|------------------------------------------------------|---------------|
    | connect          | role: "iv" or "cv"; perhaps device, by its name      | none          |
    | fixture          | state: "open", "short" or "sample"                   | none          |
    | set_switches     | instrument (its name on the bench); function: "volts"| none          |
    |                  | or "amps"; range (full scale, V or A); zero_check    |               |
    | set_temperature  | kelvin, or None for "heater off"                     | none          |
    | read_temperature |                                                      | as "300.1 K"  |
    | set_condition    | name; value (a number, or words) and unit            | none          |
    | confirm          |                                                      | none          |
    """

    action: Literal[
        "connect",
        "fixture",
        "set_switches",
        "set_temperature",
        "read_temperature",
        "set_condition",
        "confirm",
    ]
    text: str
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def wants_answer(self) -> bool:
        """Whether something must be typed, and not only confirmed."""
        return self.action == "read_temperature"


class Operator(Protocol):
    """Whoever does what no instrument can, such as moving a probe or reading a thermometer."""

    def ask(self, request: Request) -> str:
        """Waits until the request is carried out, and returns what was typed."""
        ...
