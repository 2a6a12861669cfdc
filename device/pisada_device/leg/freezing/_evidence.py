"""Weighs, hop by hop, the evidence that the leg is trying to walk and failing.

Two logistic models read the same features. The log's is centred 4.6 s back and sees what came
next; the cue's is centred on the present. A *level* is a power in sixteenths of an octave, so that
1 g squared is 288, and an *age* counts hops back from the newest. Evidence is log odds times 4096.
"""

from array import array

import micropython
from micropython import const

from pisada_device.leg.freezing._bands import RHYTHM, ROTATION, SWING, TREMBLE, UP
from pisada_device.viper import ptr16, ptr32

AHEAD = const(23)  # the age of the hop that the log's model judges
BATCH = const(16)  # so many rows can be added before one that it needs is overwritten
FEATURES = const(7)
RULED_OUT = const(-16384)

_COLUMNS = const(7)
_LAST_ROW = const(63)
_NOISE = const(4)  # a power: 4 mg

_MOVING = const(128)  # a level of TREMBLE: 31 mg
_STEPPING = const(152)  # levels of SWING: 53 mg
_STRIDING = const(160)  # 62 mg
_TREMBLE_DISCOUNT = const(80)  # trembling counts as steps of a 32nd of its power
_STEADY = const(52)  # of RHYTHM
_SETTLING = const(15)  # hops
_LONGEST_STILL = const(25)
_LONGEST_STEPLESS = const(450)
_WALK_AFTER = const(15)  # a seated fidget is over sooner
_POSTURE_AFTER = const(25)
_USUAL_OVER = const(150)
_UPRIGHT = const(42_000)  # 65536 cos(50 degrees)

# `state`, 32-bit, begins with the features. No word is ever negative.
_NEWEST = const(7)  # its row
_KNOWN = const(8)  # rows of this run in the ring
_STILL = const(9)  # hops in a row without movement
_STEPPED = const(10)  # hops in a row with steps
_UNDER_WAY = const(11)  # hops for which the wearer still counts as walking, without another step
_USUAL = const(12)  # the mean level of ROTATION in recent steps, times 256
_USUAL_HOPS = const(13)
_POSTURE = const(14)  # three axes: UP in recent walking, times 32
_STATE_SIZE = const(17)


@micropython.viper
def _mean(state: ptr32, hops: ptr32, column: int, age: int, length: int) -> int:
    """Over the hops from `age` back. Where they are yet to come, the newest three stand in."""
    end = age + length
    if end < 3:
        end = 3
    if end > state[_KNOWN]:
        end = state[_KNOWN]
    if age >= end:
        age = end - 1
    if age < 0:
        age = 0
    total = 0
    for back in range(age, end):
        total += hops[((state[_NEWEST] - back) & _LAST_ROW) * _COLUMNS + column]
    return total // (end - age)


@micropython.viper
def _level(state: ptr32, hops: ptr32, column: int, age: int, length: int) -> int:
    power = int(_mean(state, hops, column, age, length)) + _NOISE
    power <<= 2
    level = 16
    while power >= 32:
        power >>= 1
        level += 16
    return level + power


@micropython.viper
def _effort(state: ptr32, hops: ptr32, age: int) -> int:
    """The level of 3 s of steps or of trembling, whichever is higher, up to that of a walk."""
    swing = int(_level(state, hops, SWING, age - 3, 15))
    tremble = int(_level(state, hops, TREMBLE, age, 15)) - _TREMBLE_DISCOUNT
    level = swing if swing > tremble else tremble
    return level if level < _STRIDING else _STRIDING


@micropython.viper
def _follow(state: ptr32, hops: ptr32) -> int:
    """Take in the next row: learn how this leg walks, and whether a walk is under way."""
    state[_NEWEST] = (state[_NEWEST] + 1) & _LAST_ROW
    if state[_KNOWN] <= _LAST_ROW:
        state[_KNOWN] += 1
    if int(_level(state, hops, TREMBLE, 0, 1)) >= _MOVING:
        state[_STILL] = 0
    elif state[_STILL] < _LONGEST_STILL:
        state[_STILL] += 1

    if int(_level(state, hops, SWING, 0, 10)) >= _STEPPING:
        if state[_UNDER_WAY] or state[_STEPPED] >= _WALK_AFTER:
            state[_UNDER_WAY] = _LONGEST_STEPLESS
        if state[_STEPPED] < _POSTURE_AFTER:
            state[_STEPPED] += 1
        if state[_USUAL_HOPS] < _USUAL_OVER:
            state[_USUAL_HOPS] += 1
        level = int(_level(state, hops, ROTATION, 0, 10)) << 8
        state[_USUAL] = (state[_USUAL] * (state[_USUAL_HOPS] - 1) + level) // state[_USUAL_HOPS]
    else:
        state[_STEPPED] = 0
        if state[_UNDER_WAY]:
            state[_UNDER_WAY] -= 1

    learned = state[_POSTURE] | state[_POSTURE + 1] | state[_POSTURE + 2]
    cosine = 0
    gravity = 0
    for axis in range(3):
        up = hops[state[_NEWEST] * _COLUMNS + int(UP) + axis]
        if state[_STEPPED] == _POSTURE_AFTER:
            usual = state[_POSTURE + axis]
            state[_POSTURE + axis] = usual + up - (usual >> 5) if learned else up << 5
        cosine += (up - 256) * ((state[_POSTURE + axis] >> 5) - 256)
        gravity |= up - 256
    if state[_STILL] == _LONGEST_STILL or (learned and gravity and cosine < _UPRIGHT):
        state[_UNDER_WAY] = 0
    return 0


@micropython.viper
def _weigh(state: ptr32, hops: ptr32, weights: ptr16, age: int) -> int:
    """SWING is read 0.6 s late, which is its filter's delay."""
    if not state[_UNDER_WAY] or state[_KNOWN] <= age or state[_KNOWN] <= _SETTLING:
        return RULED_OUT
    for side in range(2):  # the leg must be moving both before and after
        if int(_level(state, hops, TREMBLE, age - 11 * side, 12)) < _MOVING:
            return RULED_OUT
    rhythm = int(_mean(state, hops, RHYTHM, age - 13, 5))
    if not age:
        # All that the cue's model knows of rhythm is how it was before, so it serves as a veto.
        if rhythm >= _STEADY:
            return RULED_OUT
        rhythm = 0
    state[0] = int(_level(state, hops, TREMBLE, age - 7, 15))
    state[1] = int(_level(state, hops, SWING, age - 10, 15))
    state[2] = state[1]  # the weakest second of those three
    for place in range(5):
        level = int(_level(state, hops, SWING, age - 11 + 3 * place, 5))
        if level < state[2]:
            state[2] = level
    before = int(_effort(state, hops, age + 6))
    after = int(_effort(state, hops, age - 20))
    state[3] = before if before < after else after  # low at a start or a stop
    state[4] = rhythm
    # How far the next swing falls short of this leg's usual: 16 if not, or without a gyroscope.
    level = 16 + (state[_USUAL] >> 8) - int(_level(state, hops, ROTATION, age - 10, 10))
    state[5] = 32 if level > 32 else 0 if level < 0 else level
    state[6] = 64  # for the threshold

    evidence = 0
    first = 0 if age else FEATURES
    for index in range(FEATURES):
        evidence += ((int(weights[first + index]) ^ 0x8000) - 0x8000) * state[index]
    return evidence if evidence > RULED_OUT else RULED_OUT + 1


@micropython.viper
def _weigh_rows(
    state: ptr32, hops: ptr32, weights: ptr16, log: ptr32, cue: ptr32, rows: int
) -> int:
    for row in range(rows):
        _follow(state, hops)
        log[row] = int(_weigh(state, hops, weights, AHEAD))
        cue[row] = int(_weigh(state, hops, weights, 0))
    return 0


class Evidence:
    """`weights` has the log's, one for each feature, and then the cue's."""

    def __init__(self, hops: "array[int]", weights: "array[int]") -> None:
        self._hops = hops
        self._weights = weights
        self.state = array("i", bytearray(4 * _STATE_SIZE))
        self.for_log = array("i", bytearray(4 * BATCH))
        self.for_cue = array("i", bytearray(4 * BATCH))
        self.reset()

    def reset(self) -> None:
        for index in range(_STATE_SIZE):
            self.state[index] = 0
        self.state[_NEWEST] = _LAST_ROW

    def weigh(self, rows: int) -> None:
        """Take in so many new rows, and give each its place in `for_log` and `for_cue`."""
        _weigh_rows(self.state, self._hops, self._weights, self.for_log, self.for_cue, rows)

    def at(self, age: int) -> int:
        """By the cue's model at age 0, else by the log's. Leaves the features in `state`."""
        return _weigh(self.state, self._hops, self._weights, age)
