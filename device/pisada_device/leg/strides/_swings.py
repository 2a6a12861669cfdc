"""Finds each forward swing of the leg, and measures it.

A swing is a rise of the angle about the swing axis, from a trough to a crest that nothing tops for
a quarter of a second. A sensor that rings shakes the rate wildly, but hardly moves the angle.
A foot can also step round a corner without tilting; the same search finds that in its unrest.
"""

from array import array

import micropython
from micropython import const

from pisada_device.activity.vectors import new_vector, perpendicular
from pisada_device.leg.axis import SwingAxis, short
from pisada_device.leg.strides._events import heel_strike_ms, landing, toe_off_ms
from pisada_device.leg.strides._history import (
    FRAMES,
    JOLT,
    NO_REST,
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
_SURE_DEG = const(10)
_ASTIR = const(40)  # with less unrest a foot stands
_SMALLEST_TURN = const(1500)

# In frames.
_LAG = const(35)  # of the search for crests, so that the stance after one is in the history
_UNTOPPED = const(25)
_CREST_AGE = const(60)  # those two together
_LONGEST_RISE = const(160)
_PUSHING = const(20)
_LOADING = const(14)
_SETTLING = const(8)  # no rest is nearer than this to a swing
_EARLIEST_REST = const(70)
_OLDEST = const(190)  # a rest longer before a crest has left the history

# `state`, 32-bit: two searches for a crest, then two more words. No word is ever negative.
_SWINGING = const(0)  # in the angle about the swing axis
_TURNING = const(6)  # in the sum of the unrest
_RISE = const(0)  # since the trough
_TROUGH_AGE = const(1)
_CREST = const(2)  # the highest rise so far
_SINCE_CREST = const(3)
_RISE_FRAMES = const(4)  # how long that rise took
_CONFIRMED = const(5)  # a crest that is yet to be measured
_NEXT_FRAME = const(12)  # in the block
_HEAD = const(13)  # the newest frame in the history
_STATE_SIZE = const(14)


@micropython.viper
def _climb(state: ptr32, at: int, step: int, smallest: int) -> int:
    """Take one step in a search. Return the height of the crest that this confirms, or 0."""
    rise = state[at + _RISE] + step
    state[at + _TROUGH_AGE] += 1
    if rise <= 0 or state[at + _TROUGH_AGE] > _LONGEST_RISE + _UNTOPPED:
        rise = 0
        state[at + _TROUGH_AGE] = 0
    state[at + _RISE] = rise
    crest = state[at + _CREST]
    if rise > crest:
        state[at + _CREST] = rise
        state[at + _SINCE_CREST] = 0
        state[at + _RISE_FRAMES] = state[at + _TROUGH_AGE]
    elif crest:
        state[at + _SINCE_CREST] += 1
    if state[at + _SINCE_CREST] == _UNTOPPED:
        for index in range(at, at + _RISE_FRAMES):
            state[index] = 0
        if crest >= smallest and state[at + _RISE_FRAMES] <= _LONGEST_RISE:
            state[at + _CONFIRMED] = crest
    return state[at + _CONFIRMED]


@micropython.viper
def _follow(state: ptr32, history: ptr16) -> int:
    """Move on by one frame, and return 0 unless that confirms a crest."""
    head = (state[_HEAD] + 1) % int(FRAMES)
    state[_HEAD] = head
    rate = int(word(history, head - _LAG, RATE))
    unrest = int(word(history, head - _LAG, UNREST))
    if unrest == int(NO_REST):
        unrest = 0
    found = int(_climb(state, _SWINGING, rate - _CREEP, _SMALLEST_RISE))
    return found + int(_climb(state, _TURNING, unrest - _ASTIR, _SMALLEST_TURN))


@micropython.viper
def _scan(frames: ptr16, count: int, state: ptr32, history: ptr16, direction: ptr16) -> int:
    """Take frames until the block ends or a crest is confirmed."""
    found = 0
    while state[_NEXT_FRAME] < count and found == 0:
        remember(history, state[_HEAD] + 1, frames, state[_NEXT_FRAME] * _CHANNELS, direction)
        state[_NEXT_FRAME] += 1
        found = int(_follow(state, history))
    return found


@micropython.viper
def _rest(history: ptr16, first: int, last: int) -> int:
    """The middle of the quietest stretch."""
    reach = int(REST_REACH)
    best = last
    least = 1 << 29
    for frame in range(first, last + 1):
        unrest = int(total(history, frame - reach, frame + reach + 1, UNREST))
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
        self.rest_ms = 0  # the stillest moment of the stance after it
        self.angle_deg = 0  # about the swing axis; 0 for a foot that only turned
        self.impact = 0  # the largest jolt at its end, in g/256
        self.jolt = 0  # and the mean one during it
        self.unrest = 0  # of the less quiet of the stances before and after it
        self.pace = 0  # and the mean unrest of the swing itself
        self.lean_deg = 0  # how far the leg's angle differs between those two stances
        self.travel_mm = -1  # from one to the other; -1 without gravity, or at an end of the run
        self.rightness = 0  # above zero if it rolls and twists as a right leg does

    def is_level(self) -> bool:
        """Whether the leg ends much as it began, as it does in a stride."""
        return 2 * self.lean_deg <= (self.angle_deg or 2 * _SURE_DEG)


class SwingFinder:
    """Gives out swings one at a time, always in the same `swing` object."""

    def __init__(self, axis: SwingAxis) -> None:
        self.swing = Swing()
        self._axis = axis
        self._history = new_history()
        self._state = array("i", [0] * _STATE_SIZE)
        self.path = new_path()  # its POSITION is the swing's travel, in the axes of `rest_ms`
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
        while not self._take():
            first = state[_NEXT_FRAME]
            found = _scan(frames, count, state, self._history, self._axis.direction)
            self._frames += state[_NEXT_FRAME] - first
            if not found:
                state[_NEXT_FRAME] = 0
                return False
        return True

    def next_at_end(self) -> bool:
        """Find the next swing among the run's last frames."""
        state = self._state
        while not self._take():
            if self._padding == _CREST_AGE:
                return False
            self._padding += 1
            forget(self._history, state[_HEAD] + 1, state[_HEAD] + 2)
            _follow(state, self._history)
        return True

    def _take(self) -> bool:
        """Measure a confirmed crest into `swing`, if there is one and all of it is in the run."""
        state = self._state
        origin = self._frames + self._padding - 1 - state[_HEAD]  # the history's frame 0
        crest = state[_HEAD] - _CREST_AGE
        for search in (_SWINGING, _TURNING):
            height = state[search + _CONFIRMED]
            state[search + _CONFIRMED] = 0
            trough = crest - state[search + _RISE_FRAMES]
            if not height or origin + trough < 1 or origin + crest > self._frames - 3:
                continue
            if search == _SWINGING:
                angle_deg = (height + _CREEP * (crest - trough) + _PER_DEGREE // 2) // _PER_DEGREE
            elif self._axis.on_foot and origin + trough > self._last_crest:
                angle_deg = 0
            else:
                continue
            self.swing.angle_deg = angle_deg
            self._time(trough, crest, 10 * origin)
            self._measure(trough, crest, origin)
            if angle_deg >= _SURE_DEG and self.swing.is_level():
                self._last_crest = origin + crest
            return True
        return False

    def _time(self, trough: int, crest: int, origin_ms: int) -> None:
        history, swing = self._history, self.swing
        landed = landing(history, trough, crest)
        swing.impact = word(history, landed, JOLT)
        swing.heel_strike_ms = origin_ms + heel_strike_ms(history, crest, landed)
        lifted_ms = toe_off_ms(history, trough) if swing.angle_deg else 10 * trough
        swing.toe_off_ms = origin_ms + lifted_ms

    def _measure(self, trough: int, crest: int, origin: int) -> None:
        history, swing, up = self._history, self.swing, self._axis.up
        earliest = max(
            self._last_crest - origin + _SETTLING, trough - _EARLIEST_REST, crest - _OLDEST
        )
        before = _rest(history, earliest, trough - _SETTLING)
        after = _rest(history, crest + _SETTLING, crest + _CREST_AGE - REST_REACH)
        swing.rest_ms = 10 * (origin + after)
        swing.jolt = total(history, trough, crest, JOLT) // (crest - trough)
        swing.pace = total(history, trough, crest, UNREST) // (crest - trough)
        swing.travel_mm = -1
        ends = self._padding and origin + after + REST_REACH >= self._frames - 1
        if ends or origin + before <= REST_REACH:
            # The run begins or ends before the leg has come to rest.
            swing.unrest = min(self._unrest(before), self._unrest(after))
            swing.lean_deg = 0
            return
        swing.unrest = max(self._unrest(before), self._unrest(after))
        swing.lean_deg = abs(total(history, before, after, RATE)) // _PER_DEGREE
        if up[0] or up[1] or up[2]:
            swing.travel_mm = travel_mm(history, before, crest, after, self.path, self._scratch)
            swing.rightness = self._rightness(trough, crest)

    def _unrest(self, rest: int) -> int:
        first, end = rest - REST_REACH, rest + REST_REACH + 1
        return total(self._history, first, end, UNREST) // (end - first)

    def _rightness(self, trough: int, crest: int) -> int:
        """A foot rolls outward as it pushes off and inward as it lands; a shank twists inward."""
        history, up, forward = self._history, self._axis.up, self._scratch
        perpendicular(up, self._axis.direction, forward)
        loading = _mean_dps(history, crest, crest + _LOADING, forward)
        if not self._axis.on_foot:
            return loading + _mean_dps(history, crest, crest + _LOADING, up)
        middle = (trough + crest + 1) // 2
        turning = _mean_dps(history, middle, crest + 1, forward)
        turning += _mean_dps(history, middle, crest + 1, up)
        turning -= _mean_dps(history, trough, middle, forward)
        turning -= _mean_dps(history, trough, middle, up)
        return _mean_dps(history, trough - _PUSHING, trough, forward) - loading + turning // 3
