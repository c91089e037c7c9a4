"""The page's alarm: what the record says may be on, whichever run or server left it so."""

from ...acquisition.safety import record, switching_off
from ...runfile.events import RunEnded
from .figures import Json
from .folder import Folder

_UNRECORDED = "run"


class AlarmBoard:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._unrecorded = ""  # an unsafe ending that the record lacks, as a private simulation's

    def note(self, ending: RunEnded) -> None:
        if not ending.safe and not self._standing():
            self._unrecorded = ending.message

    def view(self) -> list[Json]:
        shown = {_key(alarm): str(alarm) for alarm in self._standing()}
        shown |= {_UNRECORDED: self._unrecorded} if self._unrecorded else {}
        return [{"key": key, "text": text} for key, text in shown.items()]

    def ask_again(self) -> None:
        switching_off.answer(self._standing())

    def off_by_hand(self, keys: list[str]) -> None:
        """Only for the alarms that the operator saw."""
        record.strike_off(alarm for alarm in self._standing() if _key(alarm) in keys)
        if _UNRECORDED in keys:
            self._unrecorded = ""

    def _standing(self) -> list[record.Alarm]:
        return record.alarms(near=[self._folder.root])


def _key(alarm: record.Alarm) -> str:
    return f"{alarm.key} {alarm.guardian}"
