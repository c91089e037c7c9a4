"""Keysight 34970A, 34972A and DAQ970A, as switches."""

from collections.abc import Sequence

from ..errors import WrongInstrumentError
from .switch import SCANNERS, ScpiSwitch

# A card's channels, where any that is closed joins the sample's leads.
SHARED = {
    "01": range(1, 21),  # its 21 and 22 are the multimeter's current shunts
    "02": range(1, 17),
    "04": [10 * row + column for row in range(1, 5) for column in range(1, 9)],
    "08": range(1, 41),
}
SEPARATE = {"03": range(1, 21)}  # relays that share nothing
ONE_AT_A_TIME = "08"


class Keysight34970A(ScpiSwitch):
    title = "Keysight 34970A"
    identity_pattern = SCANNERS
    channel_pattern = r"[1-3]\d\d"

    _cards: dict[str, str]  # the model in each slot that the bench uses

    def open_channels(self, channels: Sequence[str]) -> None:
        super().open_channels(self.watched)

    @property
    def watched(self) -> Sequence[str]:
        """One that someone left closed would put a second device on the leads."""
        if not self.identity:
            self.identify()
        cards = self._cards.items()
        shared = (f"{slot}{at:02}" for slot, card in cards for at in SHARED.get(_kind(card), ()))
        return list(dict.fromkeys([*self.entry.channels, *shared]))

    def describe(self) -> dict[str, str]:
        return {f"slot {slot}": card for slot, card in self._cards.items()} | super().describe()

    def _learn(self) -> None:
        entry, slots = self.entry, sorted({channel[0] for channel in self.entry.channels})
        self._cards = {
            slot: self.ask_for(r"[^,]*,(\w+),.*", f":SYST:CTYP? {slot}00")[1] for slot in slots
        }
        for channel in entry.channels:
            card = self._cards[channel[0]]
            if int(channel[1:]) not in (SHARED | SEPARATE).get(_kind(card), ()):
                what = "no card" if card == "0" else f"a {card}, where it is no relay that opens"
                raise self._unfit(f"channel {channel} is in a slot with {what}")
        paths = (
            entry.path(role, name) for role in ("iv", "cv") for name in entry.devices or [None]
        )
        for path in paths:
            limited = [at[0] for at in path if _kind(self._cards[at[0]]) == ONE_AT_A_TIME]
            if len(set(limited)) < len(limited):
                raise self._unfit(f"a 34908A closes only one channel, not {', '.join(path)}")

    def _unfit(self, cause: str) -> WrongInstrumentError:
        self.identity = ""  # so that it is refused each time
        return WrongInstrumentError(f"{self.name}: {cause}")


def _kind(card: str) -> str:
    """`01` of a 34901A, or of its successor the DAQM901A."""
    return card[-3:-1]
