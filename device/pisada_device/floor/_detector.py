"""Finds the peaks of the envelope that may be footfalls, and follows the noise.

The envelope is the mean power over 96 ms, as a level, once a *hop* of four samples. The band filter
would hide the footfalls of a hard floor, so it is taken from the means of pairs of samples, which
pass up to 62 Hz.
"""

from array import array

import micropython
from micropython import const

from pisada_device.floor._maths import COSINE, log2, to_level
from pisada_device.floor._window import ROOM, Window, accumulate
from pisada_device.floor.line import LINE_SIZE, ZERO, high_passed, low_passed
from pisada_device.viper import ptr16, ptr32

DELAY = const(84)  # samples from the line's head to its tail

_FRAME_WORDS = const(3)
_MASK = const(127)
_BOX = const(24)  # samples in the envelope
_BOX_GAIN = const(106)  # log2 of 32 / 24, in 256ths
_SILENCE = const(64)  # the least level: 4 counts, a tenth of an ADXL355's noise

# Times are in hops, and the rest in levels.
_HOLD = const(14)  # a peak is the highest for this long after it
_PROMINENCE = const(24)  # and this far above the lowest since the last peak
_HANDICAP = const(4)  # of a second peak, so that noise does not put the toe above the heel
_RISE_TIME = const(6)
_RISE_ALLOWANCE = const(2)
_MEAN_ALLOWANCE = const(12)
_LOUD = const(32)  # this far above the noise, a level is more likely a footfall than new noise
_STEADY = const(20)  # noise seldom goes further above its mean
_STEADY_TIME = const(100)  # longer than any step
_MOST_LAG = const(16)
_SETTLING = const(128)
_SETTLED = const(255)
_USUAL_SPREAD = const(9)

# `state`, 32-bit, with the bits that each needs. No word is ever negative.
_REST = const(0)  # 32: for `high_passed`
_NEXT_FRAME = const(1)  # in the block
_FRAME_COUNT = const(2)
_HEAD = const(3)  # 8: where the next sample goes
_POWER = const(4)  # 32: the sum of squares in the envelope, over 32
_HOPS = const(5)  # 8: so far, up to `_SETTLED`
_NOISE = const(6)  # 16: the running median of the level, in 64ths
_SPREAD = const(7)  # 16: how far below that a low level lies on average, in 64ths
_MEAN = const(8)  # 16: of the level over half a second, in 64ths
_VALLEY = const(9)  # 16: the lowest level since the last peak
_CREST = const(10)  # 16: the level of the peak in the making, or 0
_CREST_RISE = const(11)  # 16: the level `_RISE_TIME` before it
_CREST_AGE = const(12)  # 8
_AFTER_CREST = const(13)  # 16: the lowest level since
_DUE = const(14)  # 8: samples until the last peak's impact is at the tail, or 0
_PEAK = const(15)  # 16: these three are that peak's crest, `_CREST_RISE` and `_MEAN`
_PEAK_RISE = const(16)
_PEAK_MEAN = const(17)
_STEADY_HOPS = const(18)  # 8: since the last level above `_STEADY`
_LEVELS = const(19)  # 16: a ring of the last eight
_STATE_SIZE = const(27)

# Why a scan stopped.
BLOCK_ENDED = const(0)
WINDOW_FULL = const(1)
IMPACT = const(2)


@micropython.viper
def _follow_noise(level: int, state: ptr32) -> int:
    """The steps start large. At first they favour the lulls, as a walk may be under way."""
    hops = state[_HOPS]
    step = 2048 // (hops + 1)
    below = state[_NOISE] - (level << 6)
    if below < -64 * _LOUD:
        state[_NOISE] += step >> 2
    elif below < 0:
        state[_NOISE] += step
    elif hops < _SETTLING:
        state[_NOISE] -= 3 * step
    else:
        state[_NOISE] -= step
        state[_SPREAD] += (below - state[_SPREAD] + 64) >> 7
    state[_MEAN] += ((level << 6) - state[_MEAN]) >> (2 if hops < 16 else 5)

    # A machine stops or starts at once. Unlike a walker, it raises the mean with no peaks.
    if (level << 6) - state[_MEAN] > 64 * _STEADY:
        state[_STEADY_HOPS] = 0
    elif state[_STEADY_HOPS] < _STEADY_TIME:
        state[_STEADY_HOPS] += 1
    lag = state[_MEAN] - state[_NOISE]
    if lag < -64 * _MOST_LAG or (lag > 64 * _MOST_LAG and state[_STEADY_HOPS] == _STEADY_TIME):
        state[_NOISE] = state[_MEAN]
    return 0


@micropython.viper
def _impact_age(line: ptr16, head: int) -> int:
    """Of the first peak under the crest, of either sign, with 3/4 of the tallest one's height.

    Later cycles of the ringing, or the toe, can be a little taller than the heel's impact.
    """
    tallest = 0
    later = 0
    impact = 4 * _HOLD
    for age in range(4 * _HOLD, DELAY):
        value = int(low_passed(line, head - age))
        size = value if value > 0 else 0 - value
        if size > tallest:
            tallest = size
        if size >= later and 4 * size >= 3 * tallest:
            impact = age
        later = size
    return impact


@micropython.viper
def _hop(state: ptr32, line: ptr16, head: int) -> int:
    level = int(to_level(int(log2(state[_POWER])) + _BOX_GAIN))
    if level < _SILENCE:
        level = _SILENCE
    if state[_HOPS] < _SETTLED:
        state[_HOPS] += 1
    if 4 * state[_HOPS] <= _BOX:  # the envelope is still filling
        state[_NOISE] = level << 6
        state[_MEAN] = level << 6
        state[_SPREAD] = 64 * (_USUAL_SPREAD - 1)
        state[_VALLEY] = level
        for index in range(8):
            state[_LEVELS + index] = level
        return 0
    _follow_noise(level, state)

    hop = head >> 2
    state[_LEVELS + (hop & 7)] = level
    if level < state[_VALLEY]:
        state[_VALLEY] = level
    to_beat = state[_CREST] + (_HANDICAP if state[_AFTER_CREST] < state[_CREST] - 2 else 0)
    if level > to_beat and level - state[_VALLEY] >= _PROMINENCE:
        state[_CREST] = level
        state[_CREST_RISE] = state[_LEVELS + ((hop - _RISE_TIME) & 7)]
        state[_CREST_AGE] = 0
        state[_AFTER_CREST] = level
    elif state[_CREST]:
        if level < state[_AFTER_CREST]:
            state[_AFTER_CREST] = level
        state[_CREST_AGE] += 1
        if state[_CREST_AGE] == _HOLD:
            state[_DUE] = DELAY - int(_impact_age(line, head))
            state[_PEAK] = state[_CREST]
            state[_PEAK_RISE] = state[_CREST_RISE]
            state[_PEAK_MEAN] = state[_MEAN] >> 6
            state[_VALLEY] = state[_AFTER_CREST]
            state[_CREST] = 0
    return 0


@micropython.viper
def _scan(frames: ptr32, state: ptr32, line: ptr16, sums: ptr32, bins: ptr16, cosine: ptr16) -> int:
    """Take frames until something happens at the tail, or the block ends."""
    zero = int(ZERO)
    room = int(ROOM)
    at = state[_NEXT_FRAME]
    reason = BLOCK_ENDED
    while at < state[_FRAME_COUNT] and reason == BLOCK_ENDED:
        head = state[_HEAD]
        line[head] = zero + int(high_passed(frames[_FRAME_WORDS * at] & 0xFFFFF, state))
        new = (line[head] - 2 * zero + line[(head - 1) & _MASK]) >> 1
        old = (line[(head - _BOX) & _MASK] - 2 * zero + line[(head - _BOX - 1) & _MASK]) >> 1
        state[_POWER] += (new * new >> 5) - (old * old >> 5)
        if sums[room] and not int(accumulate(low_passed(line, head - DELAY), sums, bins, cosine)):
            reason = WINDOW_FULL
        if state[_DUE]:
            state[_DUE] -= 1
            if state[_DUE] == 0:
                reason |= IMPACT
        if head & 3 == 3:
            _hop(state, line, head)
        state[_HEAD] = (head + 1) & _MASK
        at += 1
    state[_NEXT_FRAME] = at
    return reason


class Detector:
    """After a scan that ends in IMPACT, the methods describe the impact at the tail."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._state = array("i", [0] * _STATE_SIZE)
        self._at_rest = array("i", [0] * _FRAME_WORDS)
        self.line = array("H", [0] * LINE_SIZE)
        self.reset()

    def reset(self) -> None:
        for index in range(_STATE_SIZE):
            self._state[index] = 0
        for index in range(LINE_SIZE):
            self.line[index] = ZERO
        self.time = -DELAY - 1  # the number of the sample at the tail

    def scan(self, frames: "array[int]", count: int) -> int:
        """Call it with the same block until it returns BLOCK_ENDED."""
        state, window = self._state, self._window
        state[_FRAME_COUNT] = count
        first = state[_NEXT_FRAME]
        reason = _scan(frames, state, self.line, window.sums, window.bins, COSINE)
        self.time += state[_NEXT_FRAME] - first
        if reason == BLOCK_ENDED:
            state[_NEXT_FRAME] = 0
        return reason

    def frame_at_rest(self) -> "array[int]":
        """A block of one frame, in which the floor does not move."""
        self._at_rest[0] = (self._state[_REST] >> 5) - 0x80000
        return self._at_rest

    def tail(self) -> int:
        return self._state[_HEAD] - 1 - DELAY

    def impact(self) -> int:
        return low_passed(self.line, self.tail())

    def level(self) -> int:
        return self._state[_PEAK]

    def noise_level(self) -> int:
        return self._state[_NOISE] >> 6

    def contrast(self) -> int:
        """Over the noise. A machine that has just started is not yet in that, but in the mean."""
        return self.level() - max(self.noise_level(), self._state[_PEAK_MEAN] - _MEAN_ALLOWANCE)

    def sharpness(self) -> int:
        """The most contrast that its rise bears out: two machines beat in slow swells."""
        return self.level() - self._state[_PEAK_RISE] + _RISE_ALLOWANCE

    def doubt(self) -> int:
        """The contrast to discount because the noise is gusty, as in a narrow band."""
        return max(0, (self._state[_SPREAD] >> 5) - 2 * _USUAL_SPREAD)
