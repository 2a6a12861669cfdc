"""Parses the original firmware's lines. With no checksum, neighbours vouch for each other."""

import re
from array import array

import numpy as np
from numpy.typing import NDArray

from pisada.floor._original_samples import COUNTS_PER_G

# The separator is a comma or a hyphen: `7--312` is sample 7, value -312.
_LINE = re.compile(rb"\s*(-?\d{1,10})\s*[,-]\s*(-?\d{1,6})\s*")
_LONGEST_LINE = 64
_FULL_SCALE = 1 << 19
_WRAP = 1 << 16  # an Arduino's int runs over after 38 s
_SPIKE = COUNTS_PER_G // 20


class Lines:
    """Those that look like samples, in the order in which they came."""

    def __init__(self) -> None:
        self.unreadable = 0
        self._counters, self._raw = array("q"), array("q")
        self._unfinished = b""
        self._number = 0
        self._vouched: int | None = None

    def __len__(self) -> int:
        return len(self._raw)

    def add(self, received: bytes, most: int) -> list[tuple[int, int]]:
        """Take up to `most` lines in all. Gives (number, raw) of those that follow on the last."""
        *whole, rest = (self._unfinished + received).split(b"\n")
        self._unfinished = rest[:_LONGEST_LINE]
        following = []
        for line in whole:
            if len(self) >= most:
                break
            found = _LINE.fullmatch(line) if len(line) < _LONGEST_LINE else None
            if not found or not -_FULL_SCALE <= int(found[2]) < _FULL_SCALE:
                self.unreadable += bool(line.strip())
                continue
            counter, raw = map(int, found.groups())
            if self._counters and (counter - self._counters[-1]) % _WRAP == 1:
                self._number += 0 if self._vouched is None else (counter - self._vouched) % _WRAP
                self._vouched = counter
                following.append((self._number, raw))
            self._counters.append(counter)
            self._raw.append(raw)
        return following

    def sound(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The numbers, from zero, and the values of the lines that fit their neighbours."""
        counters, raw = np.array(self._counters), np.array(self._raw)
        if len(raw) < 2:
            return counters[:0], raw[:0]
        kept = _counter_fits(counters)
        counters, raw = counters[kept], raw[kept]
        if len(raw) < 2:
            return counters, raw
        # A counter that goes back has begun again, or has lost a digit. Time goes on regardless.
        steps = np.diff(counters) % _WRAP
        numbers = np.append(0, np.cumsum(np.where((steps > 0) & (steps < _WRAP // 2), steps, 1)))
        kept = _value_fits(numbers, raw)
        return numbers[kept] - numbers[np.argmax(kept)], raw[kept]


def _counter_fits(counters: NDArray[np.int64]) -> NDArray[np.bool_]:
    """It adjoins a neighbour's, or lies between the two."""
    steps = np.diff(counters) % _WRAP
    into, out_of = np.append(_WRAP, steps), np.append(steps, _WRAP)
    between = (into > 0) & (out_of > 0) & (into + out_of < _WRAP // 2)
    return np.asarray((into == 1) | (out_of == 1) | between)


def _value_fits(numbers: NDArray[np.int64], raw: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Each sample is sent three times or more, so a value that comes once has been garbled.

    Beside lost lines its fellows may be missing, and only a spike is thrown out.
    """
    padded = np.pad(raw.astype(float), 2, constant_values=np.inf)
    nearest = np.min([np.abs(padded[at : at + len(raw)] - raw) for at in (0, 1, 3, 4)], axis=0)
    adjoins = np.diff(numbers) == 1
    enclosed = np.append(False, adjoins) & np.append(adjoins, False)
    repeats = np.mean(nearest == 0) > 0.8
    return np.asarray(nearest <= np.where(enclosed & repeats, 0, _SPIKE))
