"""Arithmetic on the knee's state, which is all signed 16-bit so that an ATmega328P can hold it.

A vector is three values in a row, named by the index of the first. A kernel that returns nothing
is marked `-> object`, here and in the modules beside this, since viper refuses `None`.
"""

# mypy: disable-error-code="return, return-value"

import micropython
from micropython import const

from pisada_device.viper import ptr16

_LIMIT = const(16000)  # keeps a dot product within 30 bits
_RIGHT_ANGLE = const(90 * 16)


@micropython.viper
def get(state: ptr16, index: int) -> int:
    return (state[index] ^ 0x8000) - 0x8000


@micropython.viper
def put(state: ptr16, index: int, value: int) -> int:
    """Store `value`, held within +-16000, and return what was stored."""
    if value > _LIMIT:
        value = _LIMIT
    elif value < 0 - _LIMIT:
        value = 0 - _LIMIT
    state[index] = value
    return value


@micropython.viper
def add(state: ptr16, index: int, change: int) -> int:
    return int(put(state, index, (state[index] ^ 0x8000) - 0x8000 + change))


@micropython.viper
def size(value: int) -> int:
    return value if value > 0 else 0 - value


@micropython.viper
def divide(dividend: int, divisor: int) -> int:
    """Towards zero, as in C; and zero unless `divisor` is positive."""
    if divisor <= 0:
        return 0
    return dividend // divisor if dividend > 0 else 0 - (0 - dividend) // divisor


@micropython.viper
def dot(state: ptr16, a: int, b: int) -> int:
    total = 0
    for axis in range(3):
        total += ((state[a + axis] ^ 0x8000) - 0x8000) * ((state[b + axis] ^ 0x8000) - 0x8000)
    return total


@micropython.viper
def cross(state: ptr16, a: int, b: int, out: int) -> object:
    """Divided by 2**15, and rounded. `out` is neither `a` nor `b`."""
    first = 1
    second = 2
    for axis in range(3):
        plus = ((state[a + first] ^ 0x8000) - 0x8000) * ((state[b + second] ^ 0x8000) - 0x8000)
        minus = ((state[a + second] ^ 0x8000) - 0x8000) * ((state[b + first] ^ 0x8000) - 0x8000)
        state[out + axis] = (plus - minus + 0x4000) >> 15
        first = second
        second = axis


@micropython.viper
def arctangent(y: int, x: int) -> int:
    """In sixteenths of a degree, to within 0.3 degrees. Both are below 2**20 in size."""
    rise, run = int(size(y)), int(size(x))
    steep = rise > run
    slope = int(divide(run << 10, rise)) if steep else int(divide(rise << 10, run))
    angle = (slope * (720 + ((250 * (1024 - slope)) >> 10)) + 512) >> 10
    if steep:
        angle = _RIGHT_ANGLE - angle
    if x < 0:
        angle = 2 * _RIGHT_ANGLE - angle
    return angle if y > 0 else 0 - angle
