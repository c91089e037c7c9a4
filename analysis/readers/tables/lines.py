"""The lines of a text, cut out only when asked for: a million strings take long to make."""

import numpy as np

from .. import limits


class Lines:
    """By any line end. The last is empty unless the text stops in the middle of a line."""

    def __init__(self, text: str) -> None:
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        for rare in "\x85\u2028\u2029\f":
            text = text.replace(rare, "\n")
        breaks = np.frombuffer(text.encode("ascii", "replace"), np.uint8) == ord("\n")
        limits.enforce(int(np.count_nonzero(breaks)), limits.ROWS, "rows")
        ends = np.concatenate([[-1], np.flatnonzero(breaks), [len(text)]])
        limits.enforce(int(np.diff(ends).max()) - 1, limits.LINE_LENGTH, "characters in a line")
        self._text, self._ends = text, ends.data

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, index: int) -> str:
        return self._text[self._ends[index] + 1 : self._ends[index + 1]]

    def joined(self, start: int, stop: int) -> str:
        return self._text[self._ends[start] + 1 : self._ends[stop]]
