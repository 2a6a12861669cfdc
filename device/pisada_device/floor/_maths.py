"""Fixed-point arithmetic for the floor's kernels.

numba renews its cache file by file, and these kernels call each other across files: after a
change, delete this folder's `__pycache__`.
"""

from array import array

import micropython

# fmt: off
_QUARTER = (
    16384, 16364, 16305, 16207, 16069, 15893, 15679, 15426, 15137, 14811, 14449,
    14053, 13623, 13160, 12665, 12140, 11585, 11003, 10394, 9760, 9102, 8423,
    7723, 7005, 6270, 5520, 4756, 3981, 3196, 2404, 1606, 804, 0,
)
# fmt: on
_HALF = [_QUARTER[step] if step <= 32 else -_QUARTER[64 - step] for step in range(64)]
COSINE = array("h", _HALF + [-value for value in _HALF])  # one cycle, in 128 steps


@micropython.viper
def signed(word: int) -> int:
    """A 32-bit load, of a value within +-2**29."""
    return ((word & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000


@micropython.viper
def divided(dividend: int, divisor: int) -> int:
    """Rounded to the nearest, and halves away from zero. `divisor` is positive."""
    if dividend < 0:
        return 0 - ((divisor >> 1) - dividend) // divisor
    return (dividend + (divisor >> 1)) // divisor


@micropython.viper
def log2(value: int) -> int:
    """In 256ths, rounded down; 0 for anything below 1. Each squaring gives one more bit."""
    if value < 1:
        return 0
    log = 14
    while value >= 1 << 15:
        value >>= 1
        log += 1
    while value < 1 << 14:
        value <<= 1
        log -= 1
    for _ in range(8):
        value = value * value >> 14
        log <<= 1
        if value >= 1 << 15:
            value >>= 1
            log += 1
    return log


@micropython.viper
def to_level(log: int) -> int:
    """From the `log2` of a power. No level is below 0."""
    return (log + 8) >> 4 if log > 0 else 0


@micropython.viper
def amplitude_at(level: int) -> int:
    """The largest amplitude, below 2**15, whose level is no higher."""
    amplitude = 0
    bit = 1 << 14
    while bit:
        if int(log2(amplitude | bit)) <= level << 3:
            amplitude |= bit
        bit >>= 1
    return amplitude
