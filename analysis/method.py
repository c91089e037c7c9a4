"""A method is a pure function with a name. This runs a list of them, each apart from the rest."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from .results import MethodResult, NotApplicableError, Window

Subject = TypeVar("Subject")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Method(Generic[Subject]):
    name: str
    title: str
    reference: str
    apply: Callable[[Subject, Window | None], MethodResult]  # None: choose the window yourself

    def __call__(self, subject: Subject, window: Window | None = None) -> MethodResult:
        try:
            with np.errstate(all="ignore"):
                result = self.apply(subject, window)
        except NotApplicableError as reason:
            result = MethodResult(skipped=str(reason))
        except Exception as error:
            log.debug("%s failed", self.name, exc_info=True)
            result = MethodResult(skipped=f"failed on these data ({type(error).__name__}: {error})")
        finite = {name: item for name, item in result.parameters.items() if np.isfinite(item.value)}
        own = {"title": self.title, "reference": self.reference, "by_hand": window is not None}
        return replace(result, parameters=finite, **own)


def apply_all(
    methods: Iterable[Method[Subject]], subject: Subject, windows: Mapping[str, Window]
) -> dict[str, MethodResult]:
    return {method.name: method(subject, windows.get(method.name)) for method in methods}


def windows_of(windows: Mapping[str, Window], index: int) -> dict[str, Window]:
    """The windows for the curve at `index`, whose own (`method@N`) come before the common ones."""
    common = {key: window for key, window in windows.items() if "@" not in key}
    own = {
        key.partition("@")[0]: window
        for key, window in windows.items()
        if key.endswith(f"@{index + 1}")
    }
    return common | own
