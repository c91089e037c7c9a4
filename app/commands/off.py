"""`diodelab off`."""

from pathlib import Path
from typing import Annotated

from ...common.errors import DiodelabError
from .options import flag, option


def off(
    bench: Annotated[
        Path | None, option("FILE", "This bench. Default: all that may still be on.")
    ] = None,
    by_hand: Annotated[
        bool, flag("--by-hand", "Ask no instrument: you have switched them off yourself.")
    ] = False,
) -> None:
    """Switch off what a run may have left on, or say that you did so by hand."""
    from ...acquisition import load_bench
    from ...acquisition.engine.outcome import state_of
    from ...acquisition.safety import record, switching_off
    from ..terminal.alarms import show_alarms, standing

    loaded = load_bench(bench) if bench else None
    alarms = record.BenchRecord(loaded).alarms() if loaded else standing()
    if loaded and not by_hand:
        if doubts := switching_off.switch_off(loaded, put_on_record=True):
            show_alarms(record.BenchRecord(loaded).alarms())
            raise DiodelabError(state_of(doubts))
        print(state_of(doubts))
    elif not alarms:
        print("Nothing is on record as left on. No instrument was asked.")
    elif by_hand:
        record.strike_off(alarms)
        print(*(f"{alarm.instrument}: off, on your word." for alarm in alarms), sep="\n")
    else:
        left = switching_off.answer(alarms)
        for alarm in alarms:
            if alarm.key not in {each.key for each in left}:
                print(f"{alarm.instrument}: confirmed off.")
        if left:
            show_alarms(left)
            raise DiodelabError("not everything is confirmed off")
