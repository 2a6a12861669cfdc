"""What a second of frames says of gravity: its direction, and how far the magnitude exceeds it."""

from array import array

import micropython
from micropython import const

from pisada_device.activity.vectors import new_vector, normalise
from pisada_device.frames import COUNTS_PER_G
from pisada_device.viper import ptr16, ptr32, square_root

_CHANNELS = const(6)
_STILL_RANGE = const(102)  # 0.05 g: twice what an MPU-6050's noise spans in a second
_LARGEST_ERROR = const(410)  # 0.2 g: a sensor that reads further from 1 g is not at rest

# State: the sum of each axis, then these, of the magnitude.
_SUM = const(3)
_EXCESS = const(4)
_LEAST = const(5)
_MOST = const(6)


@micropython.viper
def _add(frames: ptr16, first: int, end: int, one_g: int, state: ptr32) -> int:
    """The axes are summed with an offset of 2**15, so that no word is ever negative."""
    at = first * _CHANNELS
    while at < end * _CHANNELS:
        square = 0
        for axis in range(3):
            sample = frames[at + axis] ^ 0x8000
            state[axis] += sample
            sample -= 0x8000
            square += (sample * sample) >> 2
        small = square < 1 << 27
        square = square << 2 if small else square
        size = int(square_root(square))
        if square - size * size > size:
            size += 1
        size = size if small else 2 * size
        state[_SUM] += size
        if size > one_g:
            state[_EXCESS] += size - one_g
        if size < state[_LEAST]:
            state[_LEAST] = size
        if size > state[_MOST]:
            state[_MOST] = size
        at += _CHANNELS
    return 0


def steepest_axis(vector: "array[int]") -> int:
    axis = 0 if abs(vector[0]) >= abs(vector[1]) else 1
    return axis if abs(vector[axis]) >= abs(vector[2]) else 2


class Gravity:
    """After `end_second`: its `direction`, the magnitude's `range`, and ENMO in 16ths of a mg.

    A cheap sensor at rest reads up to 0.1 g off, which is as much as a walk's ENMO. So "one g" is
    what it has lately read while still, with the same one of its six faces up.
    """

    def __init__(self) -> None:
        self.direction = new_vector()
        self.range = self.enmo = 0
        self._state = array("i", [0] * (_MOST + 1))
        self._at_rest = array("i", [0] * 6)  # in 16ths of a frame's unit; 0 until it is known
        self._one_g = COUNTS_PER_G
        self.clear()

    def add(self, frames: "array[int]", first: int, end: int) -> None:
        _add(frames, first, end, self._one_g, self._state)

    def end_second(self, count: int) -> None:
        state, direction = self._state, self.direction
        offset = count << 15
        normalise(state[0] - offset, state[1] - offset, state[2] - offset, direction)
        self.range = state[_MOST] - state[_LEAST]
        self.enmo = state[_EXCESS] * 125 // (16 * count)
        axis = steepest_axis(direction)
        face = 2 * axis + (direction[axis] < 0)
        size = 16 * state[_SUM] // count
        at_rest = self._at_rest[face]
        if self.range <= _STILL_RANGE and abs(size // 16 - COUNTS_PER_G) <= _LARGEST_ERROR:
            at_rest = self._at_rest[face] = at_rest + (size - at_rest) // 4 if at_rest else size
        self._one_g = (at_rest + 8) // 16 or COUNTS_PER_G
        self.clear()

    def clear(self) -> None:
        for index in range(_MOST + 1):
            self._state[index] = 0
        self._state[_LEAST] = 1 << 16
