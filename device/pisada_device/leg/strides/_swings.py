"""Finds each forward swing of the leg, and times its two ends.

A swing is a rise of the angle about the swing axis, from a trough to a crest that nothing tops for
a quarter of a second. A sensor that rings shakes the rate wildly, but hardly moves the angle.

Instants are in ms, on a clock that reads ten times the frame's number in the history.
"""

from array import array

import micropython
from micropython import const

from pisada_device.activity.vectors import new_vector, perpendicular
from pisada_device.leg.axis import SwingAxis, short
from pisada_device.leg.strides._history import (
    FRAMES,
    JOLT,
    RATE,
    UNREST,
    forget,
    new_history,
    remember,
    total,
    word,
)
from pisada_device.leg.strides._travel import REST_REACH, new_path, travel_mm
from pisada_device.viper import ptr16, ptr32

_CHANNELS = const(6)
_PER_DEGREE = const(1600)  # of a sum of rates
_CREEP = const(8 * 16)  # a slower rate is no swing
_SMALLEST_RISE = const(3200)

# In frames.
_LAG = const(35)  # of the search for crests, so that the stance after one is in the history
_UNTOPPED = const(25)
_CREST_AGE = const(60)  # those two together
_LONGEST_RISE = const(120)
_PUSH_OFF = const(25)
_BEFORE_CREST = const(2)  # the impact is looked for in between these two
_AFTER_CREST = const(14)
_SETTLING = const(8)  # no rest is nearer than this to a swing
_EARLIEST_REST = const(70)

_FAINTEST_IMPACT = const(12)  # g/256
_USUAL_DROP_MS = const(25)  # from the crest to the ground

# `state`, 32-bit. No word is ever negative.
_NEXT_FRAME = const(0)  # in the block
_HEAD = const(1)  # the newest frame in the history
_RISE = const(2)  # of the angle since its trough
_TROUGH_AGE = const(3)
_CREST = const(4)  # the highest rise so far
_SINCE_CREST = const(5)
_RISE_FRAMES = const(6)  # how long that rise took
_STATE_SIZE = const(7)


@micropython.viper
def _follow(state: ptr32, history: ptr16) -> int:
    """Move on by one frame. Return the height of the crest that this confirms, or 0."""
    state[_HEAD] = (state[_HEAD] + 1) % FRAMES
    rise = state[_RISE] + int(word(history, state[_HEAD] - _LAG, RATE)) - _CREEP
    state[_TROUGH_AGE] += 1
    if rise <= 0:
        rise = 0
        state[_TROUGH_AGE] = 0
    crest = state[_CREST]
    if rise > crest and state[_TROUGH_AGE] < FRAMES:
        state[_CREST] = rise
        state[_SINCE_CREST] = 0
        state[_RISE_FRAMES] = state[_TROUGH_AGE]
    elif crest:
        state[_SINCE_CREST] += 1
    state[_RISE] = rise
    if state[_SINCE_CREST] < _UNTOPPED:
        return 0
    for index in range(_RISE, _RISE_FRAMES):
        state[index] = 0
    return crest if crest >= _SMALLEST_RISE and state[_RISE_FRAMES] <= _LONGEST_RISE else 0


@micropython.viper
def _scan(frames: ptr16, count: int, state: ptr32, history: ptr16, direction: ptr16) -> int:
    """Take frames until the block ends or a crest is confirmed. Return its height, or 0."""
    crest = 0
    while state[_NEXT_FRAME] < count and crest == 0:
        remember(history, state[_HEAD] + 1, frames, state[_NEXT_FRAME] * _CHANNELS, direction)
        state[_NEXT_FRAME] += 1
        crest = int(_follow(state, history))
    return crest


@micropython.viper
def _smooth_rate(history: ptr16, frame: int) -> int:
    return int(total(history, frame - 1, frame + 2, RATE)) + int(word(history, frame, RATE))


@micropython.viper
def _toe_off_ms(history: ptr16, trough: int) -> int:
    """Push-off ends where the backward rate has lost a third of its peak, for the last time."""
    level = 0
    for frame in range(trough - _PUSH_OFF, trough + 1):
        rate = int(_smooth_rate(history, frame)) * 2 // 3
        if rate < level:
            level = rate
    after = int(_smooth_rate(history, trough + 1))
    for back in range(_PUSH_OFF + 1):
        rate = int(_smooth_rate(history, trough - back))
        if rate <= level and level < after:
            return 10 * (trough - back) + 10 * (level - rate) // (after - rate)
        after = rate
    return 10 * trough


@micropython.viper
def _largest(history: ptr16, first: int, end: int, which: int) -> int:
    largest = 0
    for frame in range(first, end):
        value = int(word(history, frame, which))
        if value > largest:
            largest = value
    return largest


@micropython.viper
def _heel_strike_ms(history: ptr16, crest: int, impact: int) -> int:
    """Between the crest, which comes early, and the first quarter of the impact's energy."""
    above = int(word(history, crest, RATE))
    fall = above - int(word(history, crest + 1, RATE))
    crest_ms = 10 * crest + (10 * above // fall if fall > above and above > 0 else 10)
    energy = 0
    if impact >= _FAINTEST_IMPACT:
        for frame in range(crest - _BEFORE_CREST, crest + _AFTER_CREST):
            jolt = (int(word(history, frame, JOLT)) << 8) // impact
            energy += jolt * jolt
        energy >>= 2
        for frame in range(crest - _BEFORE_CREST, crest + _AFTER_CREST):
            jolt = (int(word(history, frame, JOLT)) << 8) // impact
            if jolt * jolt >= energy:
                return (crest_ms + 2 * (10 * (frame - 1) + 10 * energy // (jolt * jolt))) // 3
            energy -= jolt * jolt
    return crest_ms + _USUAL_DROP_MS


@micropython.viper
def _rest(history: ptr16, first: int, last: int) -> int:
    """The middle of the quietest stretch."""
    best = last
    least = 1 << 29
    for frame in range(first, last + 1):
        unrest = int(total(history, frame - REST_REACH, frame + REST_REACH + 1, UNREST))
        if unrest < least:
            least = unrest
            best = frame
    return best


@micropython.viper
def _mean_dps(history: ptr16, first: int, end: int, about: ptr16) -> int:
    rate = 0
    for axis in range(3):
        mean = int(total(history, first, end, 3 + axis)) // (end - first)
        rate += mean * int(short(about, axis))
    return rate >> 16


class Swing:
    """A forward swing of the leg, which may or may not be a stride."""

    def __init__(self) -> None:
        self.toe_off_ms = 0  # in the run
        self.heel_strike_ms = 0
        self.angle_deg = 0
        self.impact = 0  # the largest jolt at its end, in g/256
        self.unrest = 0  # of the less quiet of the stances before and after it
        self.pace = 0  # and the mean unrest of the swing itself
        self.lean_deg = 0  # how far the leg's angle differs between those two stances
        self.travel_mm = -1  # from one to the other; -1 without gravity
        self.rightness = 0  # above zero if it rolls and twists as a right leg does


class SwingFinder:
    """Gives out swings one at a time, always in the same `swing` object."""

    def __init__(self, axis: SwingAxis) -> None:
        self.swing = Swing()
        self._axis = axis
        self._history = new_history()
        self._state = array("i", [0] * _STATE_SIZE)
        self._path = new_path()
        self._scratch = new_vector()
        self.reset()

    def reset(self) -> None:
        forget(self._history, 0, FRAMES)
        for index in range(_STATE_SIZE):
            self._state[index] = 0
        self._state[_HEAD] = FRAMES - 1
        self._frames = 0
        self._padding = 0
        self._last_crest = -FRAMES

    def elapsed_ms(self) -> int:
        return 10 * self._frames

    def next_in(self, frames: "array[int]", count: int) -> bool:
        """Find the block's next swing. Call it with the same block until there is none."""
        state = self._state
        while True:
            first = state[_NEXT_FRAME]
            height = _scan(frames, count, state, self._history, self._axis.direction)
            self._frames += state[_NEXT_FRAME] - first
            if not height:
                state[_NEXT_FRAME] = 0
                return False
            if self._measure(height):
                return True

    def next_at_end(self) -> bool:
        """Find the next swing among the run's last frames."""
        state = self._state
        while self._padding < _CREST_AGE:
            self._padding += 1
            forget(self._history, state[_HEAD] + 1, state[_HEAD] + 2)
            height = _follow(state, self._history)
            if height and self._measure(height):
                return True
        return False

    def _measure(self, height: int) -> bool:
        """Fill in `swing`, and say whether all of it lies within the run."""
        history, swing = self._history, self.swing
        crest = self._state[_HEAD] - _CREST_AGE
        trough = crest - self._state[_RISE_FRAMES]
        origin = self._frames + self._padding - 1 - self._state[_HEAD]  # the history's frame 0
        if origin + trough < 1 or origin + crest > self._frames - 3:
            return False
        swing.angle_deg = (height + _CREEP * (crest - trough) + _PER_DEGREE // 2) // _PER_DEGREE
        swing.impact = _largest(history, crest - _BEFORE_CREST, crest + _AFTER_CREST, JOLT)
        swing.toe_off_ms = 10 * origin + _toe_off_ms(history, trough)
        swing.heel_strike_ms = 10 * origin + _heel_strike_ms(history, crest, swing.impact)

        earliest = max(self._last_crest - origin + _SETTLING, trough - _EARLIEST_REST)
        before = _rest(history, earliest, trough - _SETTLING)
        after = _rest(history, crest + _SETTLING, crest + _CREST_AGE - REST_REACH)
        swing.unrest = max(self._unrest(before), self._unrest(after))
        swing.pace = total(history, trough, crest, UNREST) // (crest - trough)
        swing.lean_deg = abs(total(history, before, after, RATE)) // _PER_DEGREE
        swing.travel_mm = -1
        up = self._axis.up
        if up[0] or up[1] or up[2]:
            swing.travel_mm = travel_mm(history, before, after, self._path, self._scratch)
        swing.rightness = self._rightness(trough, crest)
        if swing.angle_deg >= 10:
            self._last_crest = origin + crest
        return True

    def _unrest(self, rest: int) -> int:
        first, end = rest - REST_REACH, rest + REST_REACH + 1
        return total(self._history, first, end, UNREST) // (end - first)

    def _rightness(self, trough: int, crest: int) -> int:
        """A foot rolls outward as it pushes off and inward as it lands; a shank twists inward."""
        history, up, forward = self._history, self._axis.up, self._scratch
        perpendicular(up, self._axis.direction, forward)
        landing = _mean_dps(history, crest, crest + _AFTER_CREST, forward)
        if not self._axis.on_foot:
            return landing + _mean_dps(history, crest, crest + _AFTER_CREST, up)
        middle = (trough + crest + 1) // 2
        turning = _mean_dps(history, middle, crest + 1, forward)
        turning += _mean_dps(history, middle, crest + 1, up)
        turning -= _mean_dps(history, trough, middle, forward)
        turning -= _mean_dps(history, trough, middle, up)
        return _mean_dps(history, trough - 20, trough, forward) - landing + turning // 3
