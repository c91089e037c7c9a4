"""The one record of what may be on at this computer's benches.

An instrument gets a file in the shared folder before a run can switch it on. Only its own reply,
or the operator's word, removes that file. While the run's guardian lives, the file is no cause for
alarm. After a power cut, or a switching off that was not confirmed, it is.
"""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ...common.files import drafting, put_in_place, write_durably
from ...common.locking import exclusive, is_held
from .locks import digest, is_private, shared_folder, writing_shared

if TYPE_CHECKING:
    from ...drivers.safe_state import SafeReport
    from ..protocol.bench import Bench

UNATTENDED = "its run ended without switching it off, as in a power cut"


@dataclass(frozen=True)
class Alarm:
    """An instrument that may be on."""

    key: str
    instrument: str  # its name on the bench
    address: str = ""  # none, if it is worked by hand
    identity: str = ""
    doubt: str = ""  # why it was not confirmed off; none while its run goes on
    since: str = ""
    run_file: str = ""
    bench_file: str = ""
    bench_text: str = ""
    simulated: bool = False
    guardian: str = ""  # the token of the one that watches it

    def __str__(self) -> str:
        name = f"{self.instrument} at {self.address}" if self.address else self.instrument
        origin = ", ".join(filter(None, [self.since, self.run_file]))
        return (
            f"{'The simulated ' * self.simulated}{name} MAY STILL BE ON: "
            f"{self.doubt or UNATTENDED}{f' ({origin})' * bool(origin)}"
        )


def alarms(near: Iterable[Path] | None = None) -> list[Alarm]:
    """Everything that is not confirmed off, and not in the care of a run.

    A simulated instrument can harm nothing. So, given folders, it is listed only if its run file
    or its bench file is in one of them.
    """
    found = [entry for entry in _entries() if entry.doubt or not is_held(_token(entry.guardian))]
    if near is None:
        return found
    folders = list(near)

    def is_near(alarm: Alarm) -> bool:
        files = map(Path, (alarm.run_file, alarm.bench_file))
        return any(file.is_relative_to(folder) for file in files for folder in folders)

    return [alarm for alarm in found if not alarm.simulated or is_near(alarm)]


def strike_off(confirmed: Iterable[Alarm]) -> None:
    """On the operator's word, or on an instrument's."""
    for alarm in confirmed:
        with writing_shared():
            _path(alarm.key).unlink(missing_ok=True)


class BenchRecord:
    """One bench's part of the record, for whoever has reserved that bench.

    A private simulation has none. `guardian` is a token that a run shares with its guardian.
    """

    def __init__(self, bench: "Bench", guardian: str = "") -> None:
        self._bench, self._guardian = bench, guardian
        self._keys = {} if is_private(bench) else {n: _key(bench, n) for n in bench.entries}
        self._opened: dict[str, Alarm] = {}

    def watched(self) -> AbstractContextManager[None]:
        """Held by the guardian. The system lets go of it when the guardian dies."""
        return exclusive(_token(self._guardian), 1.0, "in use") if self._keys else nullcontext()

    def alarms(self) -> list[Alarm]:
        return (
            [alarm for alarm in alarms() if alarm.key in self._keys.values()] if self._keys else []
        )

    def moved(self, run_file: Path, identities: Mapping[str, str]) -> list[Alarm]:
        """Alarms that this run left about its instruments when they had other addresses."""
        return [
            alarm
            for alarm in (alarms() if self._keys else ())
            if alarm.run_file == str(run_file) and alarm.key not in self._keys.values()
            if alarm.address and alarm.identity in identities.values()
        ]

    def open(
        self, outputs: Iterable[str], identities: Mapping[str, str], run_file: Path | None
    ) -> None:
        """Before any of `outputs` goes on. An alarm that stands is left as it is."""
        bench = self._bench
        for name in (name for name in outputs if name in self._keys):
            self._opened[name] = entry = Alarm(
                self._keys[name],
                name,
                getattr(bench.entries[name], "address", ""),
                identities.get(name, ""),
                since=f"{datetime.now():%Y-%m-%d %H:%M:%S}",
                run_file=str(run_file or ""),
                bench_file=os.path.realpath(bench.name) if os.path.isfile(bench.name) else "",  # noqa: PTH113
                bench_text=bench.text,
                simulated=bench.simulation is not None,
                guardian=self._guardian,
            )
            with writing_shared():
                if not _path(entry.key).exists():
                    _write(entry)

    def settle(
        self, reports: Sequence["SafeReport"], operator_asked: bool = False
    ) -> dict[str, str]:
        """Strikes off what is confirmed, and gives the doubt about each of the others, by name.

        Something that is worked by hand knows only of this run. So an older alarm about it stands,
        unless `operator_asked` to switch it off.
        """
        found = {
            report.instrument: report.detail or "it did not confirm"
            for report in reports
            if not report.confirmed
        }
        for name in filter(self._keys.get, {report.instrument for report in reports}):
            entry = _read(_path(self._keys[name])) or self._opened.get(name)
            if entry is None:
                continue
            by_hand = not hasattr(self._bench.entries[name], "address")
            if by_hand and entry.guardian != self._guardian and not operator_asked:
                found.setdefault(name, entry.doubt or UNATTENDED)
            with suppress(OSError):  # what is on record then stays, which errs on the safe side
                if name in found:
                    _write(replace(entry, doubt=found[name]))
                else:
                    _path(entry.key).unlink(missing_ok=True)
        return found


def _key(bench: "Bench", name: str) -> str:
    """The same for one output in any bench file. A simulation's ports are used again."""
    entry = bench.entries[name]
    place = getattr(entry, "address", None) or f"{name} beside {bench.addresses}"
    if adapter := getattr(entry, "adapter", None):
        place = f"{adapter} {place.partition('::')[2]}"  # behind it, the board is only a label
    channel, port = getattr(entry, "channel", ""), bench.simulation and bench.simulation.port
    return digest(f"{place} {channel} {port}")


def _path(key: str) -> Path:
    return shared_folder() / f"{key}.json"


def _token(guardian: str) -> Path:
    return shared_folder() / f"diodelab-watch-{digest(guardian)}.lock"


def _entries() -> list[Alarm]:
    try:
        paths = list(shared_folder().glob("?" * 16 + ".json"))
    except OSError:
        return []
    return sorted(
        filter(None, map(_read, paths)), key=lambda entry: (entry.since, entry.instrument)
    )


def _read(path: Path) -> Alarm | None:
    blank = Alarm(path.stem, "An instrument")
    try:
        stored = json.loads(path.read_bytes()) | {"key": path.stem}
        known = {
            name: type(value)(stored.get(name, value)) for name, value in asdict(blank).items()
        }
        return Alarm(**known)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError):
        return (
            replace(blank, doubt=f"its record, {path}, cannot be read") if path.exists() else None
        )


def _write(entry: Alarm) -> None:
    path = _path(entry.key)
    with drafting(path) as draft:
        write_durably(draft, json.dumps(asdict(entry), indent=1).encode("ascii"))
        draft.chmod(0o666)  # the next to look may be another user
        put_in_place(draft, path)
