"""How far the sensor moved between two instants of rest, by double integration.

Gravity, velocity and position are kept in the sensor's own axes, and turned back by each frame's
rotation, so no orientation is needed. Whatever velocity is left at the end is error.
"""

from array import array

import micropython
from micropython import const

from pisada_device.activity.vectors import normalise
from pisada_device.leg.axis import short, signed
from pisada_device.leg.strides._history import total, word
from pisada_device.viper import ptr16, ptr32, square_root

REST_REACH = const(4)  # a rest is this many frames on each side of its middle
_REST_FRAMES = const(9)

# `path`, 32-bit: four vectors.
_GRAVITY = const(0)  # in counts, times 4096
_VELOCITY = const(3)  # in counts and frames, times 256
POSITION = const(6)  # in counts and frames, times 2; in the end, in mm
_TURN = const(9)  # from the last frame to this one, in radians, times 2**15
_PER_MM = const(4177)  # 2 * 2048 * 100**2 / 9806.65
_TURN_PER_COUNT = const(2928)  # 2**14 times 2**15 * pi / (180 * 16 * 100), for half of a sum
_LARGEST = const(1 << 27)
_FARTHEST_MM = const(9999)


def new_path() -> "array[int]":
    return array("i", [0] * (_TURN + 3))


@micropython.viper
def _within(value: int, limit: int) -> int:
    return limit if value > limit else 0 - limit if value < 0 - limit else value


@micropython.viper
def _turn_back(path: ptr32, vector: int) -> int:
    """By the exponential's series to the third order, in Horner's form."""
    p = int(signed(path, _TURN))
    q = int(signed(path, _TURN + 1))
    r = int(signed(path, _TURN + 2))
    x = x0 = int(_within(signed(path, vector), _LARGEST))
    y = y0 = int(_within(signed(path, vector + 1), _LARGEST))
    z = z0 = int(_within(signed(path, vector + 2), _LARGEST))
    for term in range(3):
        a = x >> 13
        b = y >> 13
        c = z >> 13
        divisor = 12 - 4 * term
        x = x0 - (q * c - r * b) // divisor
        y = y0 - (r * a - p * c) // divisor
        z = z0 - (p * b - q * a) // divisor
    path[vector] = x
    path[vector + 1] = y
    path[vector + 2] = z
    return 0


@micropython.viper
def _gravity(history: ptr16, rest: int, axis: int) -> int:
    counts = int(total(history, rest - REST_REACH, rest + REST_REACH + 1, axis))
    return (counts << 8) // _REST_FRAMES << 4


@micropython.viper
def travel_mm(history: ptr16, first: int, crest: int, last: int, path: ptr32, up: ptr16) -> int:
    """The level distance from the rest at frame `first` to that at `last`.

    The swing between them ends at `crest`. `up` is scratch.
    """
    for axis in range(3):
        path[_GRAVITY + axis] = int(_gravity(history, first, axis))
        path[_VELOCITY + axis] = 0
        path[POSITION + axis] = 0
    for frame in range(first + 1, last + 1):
        for axis in range(3):
            both = int(word(history, frame - 1, 3 + axis)) + int(word(history, frame, 3 + axis))
            path[_TURN + axis] = (both * _TURN_PER_COUNT + (1 << 13)) >> 14
        for vector in range(3):
            _turn_back(path, 3 * vector)
        for axis in range(3):
            push = (int(word(history, frame, axis)) << 12) - int(signed(path, _GRAVITY + axis))
            path[_VELOCITY + axis] += push >> 4
            path[POSITION + axis] += int(signed(path, _VELOCITY + axis)) >> 7

    normalise(signed(path, _GRAVITY), signed(path, _GRAVITY + 1), signed(path, _GRAVITY + 2), up)
    frames = last - first
    square = 0
    rise = 0
    for axis in range(3):
        # Two thirds of the velocity's error are taken to have grown evenly, and the rest to have
        # come with the impact. A drift of gravity's direction bows it.
        drift = (int(_gravity(history, last, axis)) - int(signed(path, _GRAVITY + axis))) >> 12
        place = int(signed(path, POSITION + axis)) + drift * frames // 12 * frames
        place -= (int(signed(path, _VELOCITY + axis)) >> 7) * (frames + last - crest - 1) // 3
        place = int(_within(place // _PER_MM, _FARTHEST_MM))
        path[POSITION + axis] = place
        square += place * place
        rise += place * int(short(up, axis))
    rise >>= 12
    return int(square_root(square - rise * rise)) if square > rise * rise else 0
