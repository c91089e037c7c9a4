"""The operator's desk: a run's question waits here until someone answers it on the page."""

import secrets
import threading
from concurrent.futures import Future
from typing import Any, NamedTuple

from ...common.errors import DiodelabError, InputError
from ...common.operator import Request
from ...common.quantities import parse_quantity

_LIKELY_KELVIN = 5.0  # from the set point; a wrong digit in the tens is further


class _Question(NamedTuple):
    key: str  # so that a late click, or a second tab, never answers the next question
    request: Request
    answer: Future[str]


class Desk:
    def __init__(self) -> None:
        self._question: _Question | None = None
        self._setpoint: float | None = None  # the last that the operator was asked for
        self._doubted: tuple[str, float] | None = None  # the question, and its unlikely answer
        self._closed = False
        self._lock = threading.RLock()

    def ask(self, request: Request) -> str:
        question = _Question(secrets.token_hex(8), request, Future())
        with self._lock:
            if self._closed:
                raise DiodelabError(f"the page has closed, so nobody can answer: {request.text}")
            self.withdraw()
            self._question = question
            if request.action == "set_temperature":
                self._setpoint = request.details.get("kelvin")
        return question.answer.result()

    def view(self) -> dict[str, Any] | None:
        if (question := self._question) is None:
            return None
        request = question.request
        return {"key": question.key, "text": request.text, "wants_answer": request.wants_answer}

    def answer(self, key: str, text: str) -> None:
        with self._lock:
            question = self._question
            if question is None or question.key != key:
                raise InputError("that question is no longer open")
            if question.request.wants_answer and not text.strip():
                raise InputError("this question needs an answer")
            if question.request.action == "read_temperature":
                self._refuse_a_slip(key, parse_quantity(text, "temperature"))
            self._question = None
            question.answer.set_result(text.strip())

    def _refuse_a_slip(self, key: str, kelvin: float) -> None:
        """A wrong temperature would end the run, or spoil its barrier. The question stays open."""
        is_far = self._setpoint and abs(kelvin - self._setpoint) > _LIKELY_KELVIN
        if is_far and self._doubted != (key, kelvin):
            self._doubted = key, kelvin
            raise InputError(
                f"{kelvin:g} K is far from the {self._setpoint:g} K that was asked for; "
                "type it anew, or press Done again if it is right"
            )

    def withdraw(self) -> None:
        with self._lock:
            question, self._question = self._question, None
            if question:
                error = DiodelabError(f"nobody answered: {question.request.text}")
                question.answer.set_exception(error)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self.withdraw()
