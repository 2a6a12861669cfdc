"""One footfall's window: its sums, taken as samples arrive, and its features from them.

The window runs from the impact to the next, or for `_LONGEST` samples. Each sample is cut to eight
bits, so that its fourth power fits a word. When a larger one comes, the scale halves, and all the
sums with it.
"""

from array import array

import micropython
from micropython import const

from pisada_device.floor import codes
from pisada_device.floor._maths import COSINE, amplitude_at, divided, log2, signed, to_level
from pisada_device.viper import ptr16, ptr32, square_root

_LONGEST = const(120)  # less than the periodogram's 128, or the window's two ends would meet in it
_QUIET = const(16)  # samples below the limit that end a footfall: a whole cycle at 16 Hz
_BINS = const(32)  # of the periodogram, 250 / 128 Hz apart; the band filter leaves nothing above
_LEAKAGE_BIN = const(46)  # the centre of what the window's edges spread above those
_LIFT = const(4)  # a sample is shifted left by this, and then right by the scale

# `sums`, 32-bit, with the bits that each needs. `bins` is 16-bit: real and imaginary by turns.
ROOM = const(0)  # 8: samples that the window may still take; 0 while it is closed
_LIMIT = const(1)  # 16: the amplitude below which the footfall has died away
_COUNT = const(2)  # 8; this and what follows start each window at zero
_SCALE = const(3)  # 8
_FIRST = const(4)  # 16, signed: the sum of the scaled samples
_SECOND = const(5)  # 32: of their squares
_THIRD = const(6)  # 32, signed
_FOURTH = const(7)  # 32: over 64
_PLAIN = const(8)  # 32, signed: the sum of the samples as they came
_SIZES = const(9)  # 32: of their sizes
_POSITIVE = const(10)  # 8: how many were above zero
_END = const(11)  # 8: the last sample above the limit
_SECOND_AT_END = const(12)  # 32
_SUMS_SIZE = const(13)


@micropython.viper
def _halve(sums: ptr32, bins: ptr16) -> int:
    sums[_SCALE] += 1
    sums[_FIRST] = int(signed(sums[_FIRST])) >> 1
    sums[_SECOND] >>= 2
    sums[_THIRD] = int(signed(sums[_THIRD])) >> 3
    sums[_FOURTH] >>= 4
    sums[_SECOND_AT_END] >>= 2
    for index in range(2 * _BINS):
        bins[index] = ((int(bins[index]) ^ 0x8000) - 0x8000) >> 1
    return 0


@micropython.viper
def accumulate(value: int, sums: ptr32, bins: ptr16, cosine: ptr16) -> int:
    """Add one band-filtered sample, and return the room that is left."""
    size = value if value > 0 else 0 - value
    while size << _LIFT > 127 << sums[_SCALE]:
        _halve(sums, bins)
    scaled = ((value << (_LIFT + 1) >> sums[_SCALE]) + 1) >> 1
    square = scaled * scaled
    sums[_FIRST] += scaled
    sums[_SECOND] += square
    sums[_THIRD] += square * scaled
    sums[_FOURTH] += square * square >> 6
    sums[_PLAIN] += value
    sums[_SIZES] += size
    if value > 0:
        sums[_POSITIVE] += 1

    count = sums[_COUNT]
    if count == 0 or (size >= sums[_LIMIT] and count - sums[_END] <= _QUIET):
        sums[_END] = count
        sums[_SECOND_AT_END] = sums[_SECOND]
    phase = 0
    for index in range(_BINS):
        phase += count
        real = (int(cosine[phase & 127]) ^ 0x8000) - 0x8000
        imaginary = (int(cosine[(phase + 32) & 127]) ^ 0x8000) - 0x8000
        bins[2 * index] += (scaled * real + 4096) >> 13
        bins[2 * index + 1] += (scaled * imaginary + 4096) >> 13
    sums[_COUNT] = count + 1
    sums[ROOM] -= 1
    return sums[ROOM]


@micropython.viper
def _describe_sizes(sums: ptr32, out: ptr32) -> int:
    count = sums[_COUNT]
    per_sample = int(log2(count))
    scale = 512 * (sums[_SCALE] - _LIFT)
    out[int(codes.DURATION)] = sums[_END]
    out[int(codes.ENERGY)] = int(to_level(int(log2(sums[_SECOND_AT_END])) + scale))
    power = int(to_level(int(log2(sums[_SECOND])) + scale - per_sample))
    out[int(codes.RMS)] = power
    out[int(codes.POWER)] = power
    # The mean was not known while the sizes were summed. It is small, so it moves each sample's
    # size by itself, one way or the other.
    shift = int(divided(int(signed(sums[_PLAIN])) * (2 * sums[_POSITIVE] - count), count))
    deviation = 2 * (int(log2(sums[_SIZES] - shift)) - per_sample)
    out[int(codes.MEAN_DEVIATION)] = int(to_level(deviation))
    return 0


@micropython.viper
def _describe_shape(sums: ptr32, out: ptr32) -> int:
    """Central moments from the plain ones, by Horner's rule."""
    count = sums[_COUNT]
    mean = int(divided(16 * int(signed(sums[_FIRST])), count))  # these three in sixteenths
    mean_squared = mean * mean >> 4
    second = 16 * sums[_SECOND] // count
    third = int(divided(signed(sums[_THIRD]), count))
    inner = 4 * third - (mean * ((6 * second - 3 * mean_squared) >> 2) >> 6)
    fourth = (sums[_FOURTH] // count << 6) - mean * (inner >> 4)
    third -= mean * ((3 * second - 2 * mean_squared) >> 2) >> 6
    second -= mean_squared
    if second < 16:  # a constant has no shape
        second = 16

    variance = int(log2(second)) - 1024
    unbiased = variance + int(log2(count)) - int(log2(count - 1))
    out[int(codes.STD)] = int(to_level(unbiased + 512 * (sums[_SCALE] - _LIFT)))
    out[int(codes.KURTOSIS)] = int(to_level(int(log2(fourth)) - 2 * variance))
    cube = second * int(square_root(second << 4)) >> 8
    out[int(codes.SKEWNESS)] = int(divided(16 * third, cube))
    return 0


@micropython.viper
def _power(sums: ptr32, bins: ptr16, index: int) -> int:
    """Of the one-sided periodogram, from 0 Hz. All of it sums to less than 2**25."""
    if index == 0:
        first = int(signed(sums[_FIRST]))
        return first * first >> 4
    real = (int(bins[2 * index - 2]) ^ 0x8000) - 0x8000
    imaginary = (int(bins[2 * index - 1]) ^ 0x8000) - 0x8000
    return (real * real + imaginary * imaginary) >> 5


@micropython.viper
def _describe_spectrum(sums: ptr32, bins: ptr16, out: ptr32) -> int:
    """Parseval gives the total power, and what no bin holds is leakage."""
    total = 8 * sums[_SECOND]
    wanted = total >> 1
    moment = _LEAKAGE_BIN * total
    median = 0  # this and the mean in 64ths of a bin
    for index in range(_BINS + 1):
        power = int(_power(sums, bins, index))
        moment -= (_LEAKAGE_BIN - index) * power
        if 0 <= wanted < power:
            median = 64 * index - 32 + 64 * wanted // power
        wanted -= power
    mean = moment // (total >> 6) if moment > 0 and total >= 64 else 0
    out[int(codes.MEAN_FREQUENCY)] = (125 * mean + 1024) >> 11
    out[int(codes.MEDIAN_FREQUENCY)] = (125 * median + 1024) >> 11 if median > 0 else 0
    return 0


class Window:
    def __init__(self) -> None:
        self.sums = array("i", [0] * _SUMS_SIZE)
        self.bins = array("h", [0] * (2 * _BINS))
        self.is_open = False

    def open(self, impact: int, noise_level: int) -> None:
        """Begin with the impact's sample. The end is at 3 % of it, or at twice the noise's RMS."""
        sums, bins = self.sums, self.bins
        for index in range(_COUNT, _SUMS_SIZE):
            sums[index] = 0
        for index in range(2 * _BINS):
            bins[index] = 0
        sums[ROOM] = _LONGEST
        sums[_LIMIT] = max(3 * abs(impact) // 100, amplitude_at(noise_level + 32))
        accumulate(impact, sums, bins, COSINE)
        self.is_open = True

    def __len__(self) -> int:
        return self.sums[_COUNT]

    def close(self, out: "array[int]") -> bool:
        """Write its codes, and say whether the footfall was cut short, still above the limit."""
        sums = self.sums
        sums[ROOM] = 0
        self.is_open = False
        _describe_sizes(sums, out)
        _describe_shape(sums, out)
        _describe_spectrum(sums, self.bins, out)
        return sums[_COUNT] - sums[_END] <= _QUIET
