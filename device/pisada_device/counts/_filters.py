"""From acceleration to counts, after Neishabouri and others (2022), in fixed point.

Values are in 256ths of a frame's unit, and from 30 Hz on in 512ths of a mg. Full-scale input keeps
them within 28 bits, so each product with a Q15 coefficient is taken in two halves.
"""

from array import array

import micropython
from micropython import const

from pisada_device.viper import ptr16, ptr32

SAMPLES_PER_S = const(30)

_CHANNELS = const(6)
_DEAD_BAND = const(4)
_CEILING = const(128)

# The published seventh-order band-pass, factored. A row weighs the input now, one and two samples
# ago, and then the output one and two samples ago. The gains make 2**14 one count.
_SECTIONS = const(5)
# fmt: off
_BAND_PASS = array("i", (
    32768, -32768, 0, 31562, 0,
    32768, -32768, 0, 30519, 0,
    1024, 2048, 1024, 46947, -17633,
    4096, 8192, 4096, 21944, -3642,
    42946, 31209, 0, -11904, 0,
))
# fmt: on

# The resampler's state: a word for each axis, then this.
_WAIT = const(3)  # thirds of a frame until the next sample

# The counting state. For each axis, the input and each section's output: now, before, and before
# that. So a section's row of weights lies over five of those words.
_AXIS_WORDS = const(18)
_TENTH_SUMS = const(54)
_TOTALS = const(57)
_TAKEN = const(60)  # samples of this tenth of a second
_STARTED = const(61)


@micropython.viper
def _to_30_hz(frames: ptr16, first: int, end: int, thirds: int, state: ptr32, out: ptr32) -> int:
    """Take a sample every so many `thirds` of a frame, and return how many.

    Where those fall between frames, ActiGraph puts two zeros after each frame and smooths with
    one pole. That lets jolts near 10 and 20 Hz through as counts, and so must this.
    """
    written = 0
    wait = 0
    smooths = thirds % 3
    for axis in range(3):
        written = 0
        wait = state[_WAIT]
        value = ((state[axis] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
        frame = first
        while frame < end:
            sample = (frames[frame * _CHANNELS + axis] ^ 0x8000) - 0x8000
            for third in range(3):
                if smooths:
                    value = ((value >> 4) * 1281) >> 8  # (6 - pi) / (6 + pi)
                    if third < 2:
                        value += (sample * 33783) >> 7  # 3 pi / (6 + pi)
                else:
                    value = sample * 256
                if wait == 0:
                    out[3 * written + axis] = ((value * 125 + 0x8000) >> 16) * 512  # whole mg
                    written += 1
                    wait = thirds
                wait -= 1
            frame += 1
        state[axis] = value
    state[_WAIT] = wait
    return written


@micropython.viper
def _count(samples: ptr32, count: int, weights: ptr32, axes: ptr32, state: ptr32) -> int:
    """The filter is linear, so the axes can be turned after it, and at any time without a jolt."""
    for index in range(count):
        for axis in range(3):
            at = axis * _AXIS_WORDS
            state[at] = samples[3 * index + axis]
            if state[_STARTED] == 0:
                state[at + 1] = state[at]  # as if it had always been so
            for section in range(_SECTIONS):
                total = 0
                for tap in range(5):
                    weight = ((weights[5 * section + tap] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
                    value = state[at + tap] if tap < 3 else state[at + tap + 1]
                    value = ((value & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
                    total += (value >> 15) * weight + (((value & 0x7FFF) * weight) >> 15)
                state[at + 2] = state[at + 1]
                state[at + 1] = state[at]
                at += 3
                state[at] = total
            state[at + 2] = state[at + 1]
            state[at + 1] = state[at]
        state[_STARTED] = 1

        taken = state[_TAKEN] + 1
        for row in range(3):
            total = 0
            for axis in range(3):
                weight = ((axes[3 * row + axis] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
                value = state[(axis + 1) * _AXIS_WORDS - 3]
                value = ((value & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
                total += (value >> 12) * weight + (((value & 0xFFF) * weight) >> 12)
            total = (total if total > 0 else 0 - total) >> 14
            if total < _DEAD_BAND:
                total = 0
            elif total > _CEILING:
                total = _CEILING
            total += state[_TENTH_SUMS + row]
            if taken == 3:
                state[_TOTALS + row] += total // 3
                total = 0
            state[_TENTH_SUMS + row] = total
        state[_TAKEN] = taken if taken < 3 else 0
    return 0


class Filters:
    """Counts along the three rows of `axes`, directions of length 4096 that may change."""

    def __init__(self, axes: "array[int]") -> None:
        self._axes = axes
        self._resampling = array("i", [0] * (_WAIT + 1))
        self._counting = array("i", [0] * (_STARTED + 1))
        self._samples = array("i", [0] * (3 * SAMPLES_PER_S))

    def add(self, frames: "array[int]", first: int, end: int, rate_hz: int) -> None:
        """Take up to a second of frames. `rate_hz` is a multiple of 10, from 30."""
        count = _to_30_hz(frames, first, end, rate_hz // 10, self._resampling, self._samples)
        _count(self._samples, count, _BAND_PASS, self._axes, self._counting)

    def move_counts(self, out: "array[int]") -> None:
        """Hand over what has been counted since the last call."""
        state = self._counting
        for row in range(3):
            out[row] = state[_TOTALS + row]
            state[_TOTALS + row] = 0

    def reset(self) -> None:
        for state in (self._resampling, self._counting):
            for index in range(len(state)):
                state[index] = 0
