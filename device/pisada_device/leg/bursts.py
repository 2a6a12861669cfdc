"""Steps from an accelerometer alone. Each swing of the leg is a burst between two quiet stances.

A burst gives the leg's own heel strike. The other foot's is put half-way between two of those.
"""

from array import array

import micropython
from micropython import const

from pisada_device.leg.tally import Tally
from pisada_device.pipeline import Pipeline
from pisada_device.records import Sink
from pisada_device.viper import ptr16, ptr32

_CHANNELS = const(6)
_LONG_MEAN = const(32)  # frames
_SHORT_MEAN = const(24)
_CREST_LATE_CS = const(24)  # after the heel strike, through the filters

_LEAST_CHANGE = const(90)  # by which the envelope must rise and fall, in counts: 0.04 g

_SHORTEST_STRIDE_CS = const(50)
_LONGEST_STRIDE_CS = const(300)
_USUAL_STEP_CS = const(55)

# `state`, 32-bit and never negative.
_NEXT_FRAME = const(0)
_STARTED = const(1)
_SMOOTH = const(2)  # each axis, biased, times 16
_SLOW = const(5)
_LONG_SUM = const(8)
_SHORT_SUM = const(9)
_PLACE = const(10)
_RISING = const(11)
_EXTREME = const(12)  # of the envelope, since it last turned
_AGE = const(13)  # of the latest crest
_RINGS = const(14)
_STATE_SIZE = const(14 + 32 + 24)


@micropython.viper
def _envelope(frames: ptr16, at: int, state: ptr32) -> int:
    """The size of the acceleration between about 1 and 4 Hz, smoothed over half a second."""
    size = 0
    for axis in range(3):
        value = (int(frames[at + axis]) ^ 0x8000) << 4
        if not state[_STARTED]:
            state[_SMOOTH + axis] = value
            state[_SLOW + axis] = value
        state[_SMOOTH + axis] += (value - state[_SMOOTH + axis]) >> 2
        apart = state[_SMOOTH + axis] - state[_SLOW + axis]
        state[_SLOW + axis] += apart * 5 >> 6
        size += (apart if apart > 0 else 0 - apart) >> 4
    state[_STARTED] = 1
    place = (state[_PLACE] + 1) % (_LONG_MEAN * _SHORT_MEAN)
    state[_PLACE] = place
    oldest = _RINGS + place % _LONG_MEAN
    state[_LONG_SUM] += size - state[oldest]
    state[oldest] = size
    oldest = _RINGS + _LONG_MEAN + place % _SHORT_MEAN
    state[_SHORT_SUM] += state[_LONG_SUM] - state[oldest]
    state[oldest] = state[_LONG_SUM]
    return state[_SHORT_SUM] // (_LONG_MEAN * _SHORT_MEAN)


@micropython.viper
def _scan(frames: ptr16, count: int, state: ptr32) -> int:
    """Take frames until the block ends, or return 1 when a burst does."""
    while state[_NEXT_FRAME] < count:
        envelope = int(_envelope(frames, state[_NEXT_FRAME] * _CHANNELS, state))
        state[_NEXT_FRAME] += 1
        if state[_AGE] < _LONGEST_STRIDE_CS:
            state[_AGE] += 1
        back = state[_EXTREME] - envelope if state[_RISING] else envelope - state[_EXTREME]
        turned = back > _LEAST_CHANGE
        if back < 0 or turned:
            state[_EXTREME] = envelope
            if turned:
                state[_RISING] ^= 1
            if state[_RISING]:
                state[_AGE] = 0
            elif turned and state[_AGE] < _LONGEST_STRIDE_CS:
                return 1
    return 0


class BurstSteps(Pipeline):
    """Emits FIRST_STEP or STEP, with no class. A walk is three evenly spaced bursts or more."""

    rate_hz = 100

    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self._tally = Tally()
        self._state = array("i", [0] * _STATE_SIZE)
        self._restart()

    def feed(self, frames: "array[int]", count: int) -> None:
        state = self._state
        state[_NEXT_FRAME] = 0
        while _scan(frames, count, state):
            self._take_burst(self._frames + state[_NEXT_FRAME] - state[_AGE] - _CREST_LATE_CS)
        self._frames += count

    def finish(self) -> None:
        if self._state[_RISING] and self._walking and self._state[_AGE]:
            self._take_burst(self._frames - self._state[_AGE] - _CREST_LATE_CS)
        self._restart()

    def describe(self) -> "dict[str, object]":
        return {"swing_thresholds": None}

    def status(self) -> "dict[str, object]":
        recent = self._frames - self._last_cs < _LONGEST_STRIDE_CS
        return self._tally.status(self._walking and recent)

    def _restart(self) -> None:
        for index in range(_STATE_SIZE):
            self._state[index] = 0
        self._tally.restart_time()
        self._frames = 0
        self._walking = False
        self._last_cs = -2 * _LONGEST_STRIDE_CS
        self._stride_cs = 0  # that ended there

    def _take_burst(self, time_cs: int) -> None:
        stride_cs = time_cs - self._last_cs
        if stride_cs < _SHORTEST_STRIDE_CS:
            return
        before_cs = self._stride_cs
        if stride_cs > _LONGEST_STRIDE_CS:
            self._walking = False
            stride_cs = 0
        elif not self._walking and 2 * max(stride_cs, before_cs) < 3 * min(stride_cs, before_cs):
            self._walking = True
            self._record(self._last_cs - before_cs, _USUAL_STEP_CS)
            self._record(self._last_cs, before_cs // 2)
        if self._walking:
            self._record(time_cs, stride_cs // 2)
        self._last_cs = time_cs
        self._stride_cs = stride_cs

    def _record(self, strike_cs: int, step_cs: int) -> None:
        for earlier in range(1, -1, -1):
            time_cs = strike_cs - earlier * step_cs
            if time_cs >= 0:
                kind = self._tally.add(time_cs)
                self._sink.emit(kind, 10 * self._tally.last_cs, 0)
