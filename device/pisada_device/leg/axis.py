"""Finds the axis that a leg swings about, its sign and the side, however the sensor is worn.

The axis is the principal direction of the angular rate, across gravity, over the last few seconds.
Its sign comes from what makes a stride lopsided. Every sum is of vectors, so none needs the axis
beforehand. docs/strides.md gives the method.

Rates here are smoothed, and in half degrees a second.
"""

from array import array

import micropython
from micropython import const

from pisada_device.activity.vectors import UNIT, copy, cosine, new_vector, normalise
from pisada_device.frames import new_block
from pisada_device.pipeline import Pipeline, Together
from pisada_device.viper import ptr16, ptr32, square_root

__all__ = ["LEFT", "RIGHT", "SIDE_NAMES", "UNIT", "LookAhead", "SwingAxis", "short", "signed"]

LEFT = const(1)
RIGHT = const(2)
SIDE_NAMES = (None, "left", "right")

_CHANNELS = const(6)
_AHEAD = const(300)  # frames: two strides
_HOP = const(32)  # frames between estimates
_MEMORY = const(4)  # each hop forgets one part in 2**this: 5 s in all
_MOVING = const(24)
_REST_FRAMES = const(7)
_TRUSTED_FRAMES = const(200)
_HALF_G = const(256)
_SMALLEST_CHANGE = const(143)  # 2 degrees of the direction, or 8 of up

_STILL_FRAMES = const(100)
_AVERAGED_SECONDS = const(8)
_STILL_SPREAD = const(40)  # in counts: 2.5 deg/s
_LARGEST_OFFSET = const(480)  # 30 deg/s

_MOST_VOTE = const(40)
_SIDE_PROOF = const(150)

# `state`, 32-bit. It begins with the sums that fade.
_MOMENTS = const(0)  # 3 x 3, of the rate
_LOPSIDED = const(9)  # points along the signed axis
_GRAVITY = const(12)
_MOTION = const(15)  # the sum of the speeds
_FRAMES = const(16)  # and the number of frames, times 16
_RATE = const(17)
_ANGLE = const(20)  # turned since the leg was last at rest, 200 to the degree
_PACE = const(23)  # the mean speed over the last second, times 64
_OFFSET = const(24)  # of the gyroscope, in counts
_STILL_FIRST = const(27)  # the first reading of the present stillness
_STILL_SUM = const(30)
_STILL_COUNT = const(33)
_STILL_MEAN = const(34)  # of those sums
_STILL_SECONDS = const(37)
_QUIET = const(38)  # frames in a row
_TRUSTED = const(39)  # for how many more frames `_ANGLE` counts
_ON_FOOT = const(40)
_PHASE = const(41)  # within the hop
_HEAD = const(42)  # of the ring
_HELD = const(43)
_NEXT_FRAME = const(44)  # in the block
_CHANGED = const(45)
_SCRATCH = const(46)
_STATE_SIZE = const(49)

# `found`, 16-bit: four vectors, of which the first is the direction being worked out.
_NEW_UP = const(3)
_DIRECTION = const(6)  # these two as last given out
_UP = const(9)


@micropython.viper
def signed(state: ptr32, index: int) -> int:
    """A word within +-2**29."""
    return ((state[index] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000


@micropython.viper
def short(words: ptr16, index: int) -> int:
    return (int(words[index]) ^ 0x8000) - 0x8000


@micropython.viper
def _measure_offset(frames: ptr16, gyro: int, state: ptr32) -> int:
    """A gyroscope that reads the same for a second is lying still."""
    spread = 0
    size = 0
    for axis in range(3):
        value = int(short(frames, gyro + axis))
        if state[_STILL_COUNT] == 0:
            state[_STILL_FIRST + axis] = value
            state[_STILL_SUM + axis] = 0
        state[_STILL_SUM + axis] += value
        apart = (value - int(signed(state, _STILL_FIRST + axis))) >> 2
        spread += apart * apart
        size += value * value >> 4
    state[_STILL_COUNT] += 1
    if spread > _STILL_SPREAD * _STILL_SPREAD >> 4 or size > _LARGEST_OFFSET * _LARGEST_OFFSET >> 4:
        state[_STILL_COUNT] = 0
    elif state[_STILL_COUNT] == _STILL_FRAMES:
        state[_STILL_COUNT] = 0
        if state[_STILL_SECONDS] < _AVERAGED_SECONDS:
            state[_STILL_SECONDS] += 1
        for axis in range(3):
            mean = int(signed(state, _STILL_MEAN + axis))
            mean += (int(signed(state, _STILL_SUM + axis)) - mean) // state[_STILL_SECONDS]
            state[_STILL_MEAN + axis] = mean
            state[_OFFSET + axis] = (mean + _STILL_FRAMES // 2) // _STILL_FRAMES
    return 0


@micropython.viper
def _learn(frames: ptr16, at: int, state: ptr32) -> int:
    square = 0
    for axis in range(3):
        value = (int(short(frames, at + 3 + axis)) - int(signed(state, _OFFSET + axis))) >> 3
        rate = (int(signed(state, _RATE + axis)) * 3 + value + 2) >> 2
        state[_RATE + axis] = rate
        square += rate * rate
    speed = int(square_root(square))
    state[_PACE] += speed - (state[_PACE] >> 6)
    pace = state[_PACE] >> 6
    # The rate also passes through zero at each end of a swing, but does not stay there.
    state[_QUIET] = state[_QUIET] + 1 if 3 * speed < pace + _MOVING else 0
    fading = 8
    if state[_QUIET] >= _REST_FRAMES:
        state[_QUIET] = _REST_FRAMES
        state[_TRUSTED] = _TRUSTED_FRAMES
        fading = 2
    elif state[_TRUSTED]:
        state[_TRUSTED] -= 1
    square = 0
    for axis in range(3):
        angle = int(signed(state, _ANGLE + axis)) + int(signed(state, _RATE + axis))
        state[_ANGLE + axis] = angle - (angle >> fading)
        square += (angle >> 6) * (angle >> 6)
    if pace < _MOVING:
        return 0
    state[_MOTION] += speed
    state[_FRAMES] += 16
    bend = (int(square_root(square)) << 6) + 2000
    for axis in range(3):
        rate = int(signed(state, _RATE + axis))
        # A leg swings forward fast and goes back slowly, and it bends backward from where it rests.
        hurried = rate * (speed - pace) // (speed + pace)
        bent = 0
        if state[_TRUSTED]:
            bent = (int(signed(state, _ANGLE + axis)) >> 4) * speed // (bend >> 4)
        state[_LOPSIDED + axis] += hurried - bent if state[_ON_FOOT] else 2 * hurried - bent
        state[_GRAVITY + axis] += int(short(frames, at + axis))
        # In proportion to the speed, not its square, so that a knock does not outweigh a shuffle.
        share = (rate << 6) // (speed + 100)
        for other in range(3):
            state[_MOMENTS + 3 * axis + other] += share * int(signed(state, _RATE + other)) >> 2
    return 0


@micropython.viper
def _dot(found: ptr16, first: int, second: int) -> int:
    total = 0
    for axis in range(3):
        total += int(short(found, first + axis)) * int(short(found, second + axis))
    return total >> 12


@micropython.viper
def _point(state: ptr32, at: int, found: ptr16) -> int:
    """Put the direction of three words into the first vector."""
    return int(normalise(signed(state, at), signed(state, at + 1), signed(state, at + 2), found))


@micropython.viper
def _estimate(state: ptr32, found: ptr16) -> int:
    """Renew `found` by power iteration, and return 1 if it has moved."""
    square = 0
    for axis in range(3):
        mean = (int(signed(state, _GRAVITY + axis)) << 2) // state[_FRAMES]  # in g/512
        square += mean * mean
    _point(state, _GRAVITY, found)
    for axis in range(3):
        found[_NEW_UP + axis] = found[axis] if square > _HALF_G * _HALF_G else 0
    scale = (state[_MOTION] >> 10) + 1  # brings the moments within 15 bits
    _point(state, _LOPSIDED, found)
    for turn in range(13):
        upward = int(_dot(found, 0, _NEW_UP))
        x = int(short(found, 0))
        y = int(short(found, 1))
        z = int(short(found, 2))
        for axis in range(3):
            if turn & 1:
                row = _MOMENTS + 3 * axis
                value = int(signed(state, row)) // scale * x
                value += int(signed(state, row + 1)) // scale * y
                value += int(signed(state, row + 2)) // scale * z
            else:  # turning a corner is no swing
                value = (int(short(found, axis)) << 12) - upward * int(short(found, _NEW_UP + axis))
            state[_SCRATCH + axis] = value
        _point(state, _SCRATCH, found)
    evidence = 0
    square = 0
    for axis in range(3):
        evidence += (int(signed(state, _LOPSIDED + axis)) >> 8) * int(short(found, axis)) >> 4
        apart = int(short(found, axis)) - int(short(found, _DIRECTION + axis))
        tilted = (int(short(found, _NEW_UP + axis)) - int(short(found, _UP + axis))) >> 2
        square += apart * apart + tilted * tilted
    if 16 * evidence < state[_MOTION] or square < _SMALLEST_CHANGE * _SMALLEST_CHANGE:
        return 0
    for axis in range(3):
        found[_DIRECTION + axis] = found[axis]
        found[_UP + axis] = found[_NEW_UP + axis]
    return 1


@micropython.viper
def _release(ring: ptr16, out: ptr16, at: int, state: ptr32) -> int:
    """Move the oldest frame to `out`, less the gyroscope's offset."""
    oldest = (state[_HEAD] - state[_HELD] + _AHEAD) % _AHEAD * _CHANNELS
    state[_HELD] -= 1
    for axis in range(3):
        out[at + axis] = ring[oldest + axis]
        rate = int(short(ring, oldest + 3 + axis)) - int(signed(state, _OFFSET + axis))
        out[at + 3 + axis] = 32767 if rate > 32767 else -32767 if rate < -32767 else rate
    return 0


@micropython.viper
def _advance(frames: ptr16, end: int, ring: ptr16, out: ptr16, state: ptr32, found: ptr16) -> int:
    """Take frames up to `end`, or until the axis moves. Return how many that put in `out`."""
    made = 0
    while state[_NEXT_FRAME] < end and state[_CHANGED] == 0:
        at = state[_NEXT_FRAME] * _CHANNELS
        state[_NEXT_FRAME] += 1
        if state[_HELD] == _AHEAD:
            _release(ring, out, made * _CHANNELS, state)
            made += 1
        for channel in range(_CHANNELS):
            ring[state[_HEAD] * _CHANNELS + channel] = frames[at + channel]
        state[_HEAD] = (state[_HEAD] + 1) % _AHEAD
        state[_HELD] += 1
        _measure_offset(frames, at + 3, state)
        _learn(frames, at, state)
        state[_PHASE] = (state[_PHASE] + 1) % _HOP
        if state[_PHASE] == 0:
            if state[_PACE] >> 6 >= _MOVING:
                state[_CHANGED] = int(_estimate(state, found))
            for index in range(_RATE):
                state[index] -= int(signed(state, index)) >> _MEMORY
    return made


class SwingAxis:
    """What is known of how the sensor is worn. `LookAhead` keeps it up to date.

    direction: the forward swing is positive about it, so it points to the wearer's right.
    up: the mean acceleration while moving, at right angles to that; zeros if gravity is removed.
    changes: how often those two have changed. Both are zeros until the first time.
    side: LEFT, RIGHT, or 0 while the strides have not said.
    """

    def __init__(self, on_foot: bool, settings: "dict[str, object]") -> None:
        self.on_foot = on_foot
        self.direction = new_vector()
        self.up = new_vector()
        self.changes = 0
        self._stated_side = SIDE_NAMES.index(settings.get("side"))
        self.side = self._stated_side
        self._rightness = 0
        self._voted_about = new_vector()

    def vote(self, rightness: int) -> None:
        """Take one stride's evidence: above zero for a right leg, and below for a left one."""
        if cosine(self.direction, self._voted_about) < UNIT * 3 // 4:  # put on anew
            copy(self.direction, self._voted_about)
            self._rightness = 0
        total = self._rightness * 15 // 16 + max(-_MOST_VOTE, min(rightness, _MOST_VOTE))
        self._rightness = total
        found = RIGHT if total >= _SIDE_PROOF else LEFT if total <= -_SIDE_PROOF else 0
        self.side = self._stated_side or found


class LookAhead(Pipeline):
    """Learns `axis` from the newest frames, and feeds `parts` the same frames 3 s later.

    So the axis is right from a walk's first stride. It changes only between two calls of a part's
    `feed`, at frames that do not depend on the blocks. The gyroscope's offset is taken off.
    """

    rate_hz = 100

    def __init__(self, axis: SwingAxis, parts: "list[Pipeline]") -> None:
        self._axis = axis
        self._parts = Together(*parts)
        self._ring = new_block(_AHEAD)
        self._out = new_block(_HOP)
        self._state = array("i", [0] * _STATE_SIZE)
        self._state[_ON_FOOT] = axis.on_foot
        self._found = array("h", [0] * (_UP + 3))

    def feed(self, frames: "array[int]", count: int) -> None:
        state = self._state
        if count > _AHEAD and count * _CHANNELS > len(self._out):  # only the host has such blocks
            self._out = new_block(count)
        state[_NEXT_FRAME] = 0
        while state[_NEXT_FRAME] < count:
            end = min(count, state[_NEXT_FRAME] + len(self._out) // _CHANNELS)
            made = _advance(frames, end, self._ring, self._out, state, self._found)
            if made:
                self._parts.feed(self._out, made)
            if state[_CHANGED]:
                state[_CHANGED] = 0
                self._axis.changes += 1
                for index in range(3):
                    self._axis.direction[index] = self._found[_DIRECTION + index]
                    self._axis.up[index] = self._found[_UP + index]

    def finish(self) -> None:
        state = self._state
        while state[_HELD]:
            count = min(state[_HELD], _HOP)
            for frame in range(count):
                _release(self._ring, self._out, frame * _CHANNELS, state)
            self._parts.feed(self._out, count)
        self._parts.finish()
        state[_PHASE] = state[_STILL_COUNT] = state[_TRUSTED] = 0
        # The gap may be a moment or a night, so what was learned counts only until more comes.
        for index in range(_RATE):
            state[index] >>= 3

    def describe(self) -> "dict[str, object]":
        return self._parts.describe()

    def status(self) -> "dict[str, object]":
        return self._parts.status()
