"""The last 2.5 s of a leg's motion: each frame, and three measures of it.

A frame's number may be any integer; the ring wraps it.
"""

from array import array

import micropython
from micropython import const

from pisada_device.leg.axis import short
from pisada_device.viper import ptr16, square_root

# The words of a frame, after its six channels.
RATE = const(6)  # about the swing axis, 16 to the deg/s
JOLT = const(7)  # how far the acceleration moved since the frame before, in g/256
UNREST = const(8)  # the angular speed in deg/s, plus the jolt
_WORDS = const(9)
FRAMES = const(256)
NO_REST = const(9999)


def new_history() -> "array[int]":
    history = array("h", bytearray(2 * _WORDS * FRAMES))
    forget(history, 0, FRAMES)
    return history


@micropython.viper
def word(history: ptr16, frame: int, which: int) -> int:
    return (int(history[(frame & (FRAMES - 1)) * _WORDS + which]) ^ 0x8000) - 0x8000


@micropython.viper
def total(history: ptr16, first: int, end: int, which: int) -> int:
    result = 0
    for frame in range(first, end):
        result += (int(history[(frame & (FRAMES - 1)) * _WORDS + which]) ^ 0x8000) - 0x8000
    return result


@micropython.viper
def remember(history: ptr16, frame: int, frames: ptr16, at: int, direction: ptr16) -> int:
    to = (frame & (FRAMES - 1)) * _WORDS
    rate = 0
    jolt = 0
    speed = 0
    for axis in range(3):
        change = (int(short(frames, at + axis)) - int(word(history, frame - 1, axis))) >> 3
        turn = int(short(frames, at + 3 + axis))
        jolt += change * change
        speed += turn * turn >> 8
        rate += turn * int(short(direction, axis))
        history[to + axis] = frames[at + axis]
        history[to + 3 + axis] = turn
    jolt = int(square_root(jolt)) if int(word(history, frame - 1, UNREST)) != NO_REST else 0
    rate >>= 12
    history[to + RATE] = 32767 if rate > 32767 else -32767 if rate < -32767 else rate
    history[to + JOLT] = jolt
    history[to + UNREST] = (int(square_root(speed)) + jolt) & -2  # even, unlike NO_REST
    return 0


@micropython.viper
def forget(history: ptr16, first: int, end: int) -> int:
    """Mark frames outside the run: nothing moves in them, but they are no rest either."""
    for frame in range(first, end):
        to = (frame & (FRAMES - 1)) * _WORDS
        for which in range(UNREST):
            history[to + which] = 0
        history[to + UNREST] = NO_REST
    return 0
