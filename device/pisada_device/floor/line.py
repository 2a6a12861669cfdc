"""The delay line and the band filter.

The line is a ring of the last half second, less gravity and drift. Samples have 16 bits and are
stored above `ZERO`. Impacts are found at the line's head, so that by the time one reaches its
tail, it is known to be one.
"""

import micropython
from micropython import const

from pisada_device.viper import ptr16, ptr32

LINE_SIZE = const(128)
ZERO = const(32768)

_MASK = const(127)
_LARGEST = const(32767)


@micropython.viper
def high_passed(word: int, rest: ptr32) -> int:
    """A frame's sample, less what is slower than 1.3 Hz. `rest[0]` starts at zero."""
    value = (word & 0xFFFFF) ^ 0x80000
    if rest[0] == 0:
        rest[0] = (value << 5) + 16
    value -= rest[0] >> 5
    rest[0] += value
    value -= (value + 32) >> 6  # for a gain of one
    if value > _LARGEST:
        return _LARGEST
    return value if value > 0 - _LARGEST else 0 - _LARGEST


@micropython.viper
def low_passed(line: ptr16, at: int) -> int:
    """Passes 10 Hz and stops 73 Hz by 60 dB: a Kaiser window, centred so that it has no delay."""
    total = 1362 * (line[at & _MASK] - ZERO) + 2048
    total += 1083 * (line[(at - 1) & _MASK] - 2 * ZERO + line[(at + 1) & _MASK])
    total += 483 * (line[(at - 2) & _MASK] - 2 * ZERO + line[(at + 2) & _MASK])
    total += 4 * (line[(at - 3) & _MASK] - 2 * ZERO + line[(at + 3) & _MASK])
    total -= 142 * (line[(at - 4) & _MASK] - 2 * ZERO + line[(at + 4) & _MASK])
    total -= 76 * (line[(at - 5) & _MASK] - 2 * ZERO + line[(at + 5) & _MASK])
    total -= line[(at - 6) & _MASK] - 2 * ZERO + line[(at + 6) & _MASK]
    total += 13 * (line[(at - 7) & _MASK] - 2 * ZERO + line[(at + 7) & _MASK])
    total += 3 * (line[(at - 8) & _MASK] - 2 * ZERO + line[(at + 8) & _MASK])
    total >>= 12
    if total > _LARGEST:
        return _LARGEST
    return total if total > 0 - _LARGEST else 0 - _LARGEST
