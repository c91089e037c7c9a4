"""One parameter against one condition, drawn."""

from collections.abc import Sequence

import numpy as np

from ...common.conditions import Condition
from ..curve import Array
from ..results import MethodResult, Parameter, Plot, Trace
from .labels import axis_label, title_of

_LOG_RANGE = 100  # values that span more are drawn on a logarithmic axis


def drawn(
    name: str, stages: list[Condition], key: str, items: list[Parameter | None], bias: str | None
) -> MethodResult:
    """Stages in words stand side by side; beside numbers, each is a level line."""
    given = {stage: item for stage, item in zip(stages, items, strict=True) if item}
    unit = stages[-1].unit
    numbers = [s for s in given if not isinstance(s.value, str) and s.unit == unit]

    def trace(x: Sequence[float | str], shown: Sequence[Condition], label: str = "") -> Trace:
        y, errors = np.array([(given[stage].value, given[stage].stderr) for stage in shown]).T
        return Trace(np.array(x, dtype=float), y, label=label, y_error=np.nan_to_num(errors))

    if len(numbers) > 1:
        traces, x_label = [trace([s.value for s in numbers], numbers)], axis_label(name, unit)
        traces += [
            Trace(traces[0].x[[0, -1]], np.full(2, item.value), "guide", str(stage))
            for stage, item in given.items()
            if isinstance(stage.value, str) or stage.unit != unit
        ]
    else:
        traces = [trace([place], [stage], str(stage)) for place, stage in enumerate(given, 1)]
        x_label = f"{title_of(name)}, in order"
    y = np.array([item.value for item in given.values()])
    what = title_of(key) + f" at {bias}" * (key == "leakage_current")
    plot = Plot(
        f"{key}_against_{name}",
        f"{what} against {name.replace('_', ' ')}",
        x_label,
        axis_label(key, next(iter(given.values())).unit),
        tuple(traces),
        x_log=_is_wide(traces[0].x),
        y_log=_is_wide(y),
    )
    return MethodResult(plots=(plot,), title=what)


def _is_wide(values: Array) -> bool:
    return bool(values.max() > _LOG_RANGE * values.min() > 0)
