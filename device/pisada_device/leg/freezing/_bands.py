"""Sums up each *hop* of 0.2 s in a row of numbers that do not depend on the mounting.

Four frames make one sample at 25 Hz, 4096 to the g. Powers are mean squares, 2**18 to the g
squared, and below 2**26.
"""

from array import array

import micropython
from micropython import const

from pisada_device.viper import ptr16, ptr32, square_root

HOP_FRAMES = const(20)

# `hops` is a ring of rows with these columns, none negative.
SWING = const(0)  # power from 0.7 to 1.4 Hz, where strides are
TREMBLE = const(1)  # power from 3 to 8 Hz: trembling, and the feet's impacts
ROTATION = const(2)  # power of the angular rate across gravity, 4 to the (deg/s) squared
RHYTHM = const(3)  # how well the last 2.8 s repeat a stride earlier: 0 to 64
UP = const(4)  # three axes: 256 plus the direction of gravity, 256 long or, with it removed, 0

_COLUMNS = const(7)
_ROWS = const(64)
_CHANNELS = const(6)
_GAIT = const(2)  # the third band, 0.5 to 3.5 Hz, in which rhythm is sought
_SHORTEST_LAG = const(18)  # strides of 0.72 to 2.2 s
_LAGS = const(38)
_COMPARED = const(70)
_RING = const(127)  # the mask of `waves`, which holds that band's three axes
_RHYTHM_FLOOR = const(32)  # so that noise has none

# `state`, 32-bit.
_NEXT_FRAME = const(0)  # in the block
_ROW = const(1)  # the one being filled
_FRAMES = const(2)  # in it so far
_HEAD = const(3)  # where the newest sample is in `waves`
_STARTED = const(4)
_SUMS = const(5)  # six channels of the sample being made, each frame raised by 2**15
_GRAVITY = const(11)  # three axes, likewise raised, smoothed over 1.3 s, times 32
_UP = const(14)  # three axes, as in a row
_POWERS = const(17)  # the row's first three columns, summed so far
_MISMATCHES = const(20)  # for each lag, the sum of squared differences
_FILTERS = const(58)  # for each axis and band, the last two values before, amid and after
_STATE_SIZE = const(112)

# Fourth-order Butterworth bands: SWING, TREMBLE and _GAIT. Each has two sections,
# y = (a (x - x2) + b y1 - c y2) / 4096, and no signal leaves either at over twice its size.
# fmt: off
_SECTIONS = array("h", (
    339, 7215, 3508, 339, 7680, 3729,
    1862, -1807, 1628, 1862, 4055, 2017,
    1238, 4008, 1675, 1238, 7505, 3483,
))
# fmt: on


@micropython.viper
def _band_pass(state: ptr32, sections: ptr16, axis: int, band: int) -> int:
    """Filter the new sample. The result has 512 to the g, and is within 8 g."""
    value = (state[_SUMS + axis] >> 1) - 0x10000
    at = _FILTERS + 18 * axis + 6 * band
    if not state[_STARTED]:
        state[at] = value  # or gravity would ring as a step
        state[at + 1] = value
    for section in range(2):
        first = 6 * band + 3 * section
        before = ((state[at + 1] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
        last = ((state[at + 2] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
        earlier = ((state[at + 3] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
        total = int(sections[first]) * (value - before) - int(sections[first + 2]) * earlier
        total += ((int(sections[first + 1]) ^ 0x8000) - 0x8000) * last
        state[at + 1] = state[at]
        state[at] = value
        value = (total + 2048) >> 12
        at += 2
    state[at + 1] = state[at]
    state[at] = value
    value = (value + 4) >> 3
    return 4095 if value > 4095 else -4095 if value < -4095 else value


@micropython.viper
def _compare(state: ptr32, waves: ptr16) -> int:
    """Move the sums of mismatches on by one sample."""
    head = state[_HEAD]
    for axis in range(3):
        ring = axis * (_RING + 1)
        entering = int(waves[ring + head])
        leaving = int(waves[ring + ((head - _COMPARED) & _RING)])
        for lag in range(_LAGS):
            at = head - _SHORTEST_LAG - lag
            new = entering - int(waves[ring + (at & _RING)])
            old = leaving - int(waves[ring + ((at - _COMPARED) & _RING)])
            state[_MISMATCHES + lag] += new * new - old * old
    return 0


@micropython.viper
def _take_sample(state: ptr32, waves: ptr16, sections: ptr16) -> int:
    head = (state[_HEAD] + 1) & _RING
    state[_HEAD] = head
    turning = 0
    rotation = 0
    for axis in range(3):
        if not state[_STARTED]:
            state[_GRAVITY + axis] = state[_SUMS + axis] << 5
        state[_GRAVITY + axis] += state[_SUMS + axis] - (state[_GRAVITY + axis] >> 5)
        for band in range(_GAIT):
            value = int(_band_pass(state, sections, axis, band))
            state[_POWERS + band] += value * value
        value = int(_band_pass(state, sections, axis, _GAIT))
        waves[axis * (_RING + 1) + head] = (value >> 2) + 1024
        value = (state[_SUMS + 3 + axis] - 0x20000) >> 5
        turning += value * (state[_UP + axis] - 256)
        rotation += value * value
        state[_SUMS + axis] = 0
        state[_SUMS + 3 + axis] = 0
    state[_STARTED] = 1
    rotation -= (turning >> 8) * (turning >> 8)
    if rotation > 0:
        state[_POWERS + ROTATION] += rotation
    _compare(state, waves)
    return 0


@micropython.viper
def _close_row(state: ptr32, hops: ptr32) -> int:
    row = state[_ROW] * _COLUMNS
    for column in range(RHYTHM):
        hops[row + column] = state[_POWERS + column] // 5
        state[_POWERS + column] = 0

    least = state[_MISMATCHES]
    mean = _RHYTHM_FLOOR * _COMPARED
    for lag in range(_LAGS):
        mismatch = state[_MISMATCHES + lag]
        mean += mismatch // _LAGS
        if mismatch < least:
            least = mismatch
    unlike = (least + _RHYTHM_FLOOR * _COMPARED) // (mean >> 6)
    hops[row + RHYTHM] = 64 - unlike if unlike < 64 else 0

    square = 0
    for axis in range(3):
        value = (state[_GRAVITY + axis] >> 8) - 0x4000  # 1024 to the g
        square += value * value
    length = int(square_root(square))
    for axis in range(3):
        value = (state[_GRAVITY + axis] >> 8) - 0x4000
        state[_UP + axis] = ((value + length) << 8) // length if length > 512 else 256
        hops[row + UP + axis] = state[_UP + axis]
    state[_ROW] = (state[_ROW] + 1) & (_ROWS - 1)
    return 0


@micropython.viper
def _measure(
    frames: ptr16, count: int, most: int, state: ptr32, waves: ptr16, hops: ptr32, sections: ptr16
) -> int:
    made = 0
    frame = state[_NEXT_FRAME]
    while frame < count and made < most:
        for channel in range(_CHANNELS):
            state[_SUMS + channel] += int(frames[_CHANNELS * frame + channel]) ^ 0x8000
        frame += 1
        state[_FRAMES] += 1
        if not state[_FRAMES] & 3:
            _take_sample(state, waves, sections)
        if state[_FRAMES] == HOP_FRAMES:
            state[_FRAMES] = 0
            _close_row(state, hops)
            made += 1
    state[_NEXT_FRAME] = frame if made == most else 0
    return made


class Bands:
    def __init__(self) -> None:
        self.hops = array("i", bytearray(4 * _ROWS * _COLUMNS))
        self._state = array("i", bytearray(4 * _STATE_SIZE))
        self._waves = array("h", bytearray(2 * 3 * (_RING + 1)))
        self.reset()

    def reset(self) -> None:
        """The next row is the ring's first."""
        for index in range(_STATE_SIZE):
            self._state[index] = 256 if _UP <= index < _UP + 3 else 0
        for index in range(len(self._waves)):
            self._waves[index] = 1024

    def measure(self, frames: "array[int]", count: int, most: int) -> int:
        """Add rows, and return how many. If that is `most`, call again with the same block."""
        return _measure(frames, count, most, self._state, self._waves, self.hops, _SECTIONS)
