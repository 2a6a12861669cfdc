"""The first five bins of a window's spectrum, and the class whose templates they are nearest.

All are in counts per minute: a DFT's magnitudes over the sum of the taper. So none passes 76,800.
"""

import micropython
from micropython import const

from pisada_device.viper import ptr32, square_root

BINS = const(5)

# A model is words, none negative. These come first.
WORD_COUNT = const(0)
LENGTH = const(1)  # of a window, in epochs
HOP = const(2)
THRESHOLD = const(3)
CLASS_COUNT = const(4)
SIZES_AT = const(5)  # where each class's number of templates is
LOW_AT = const(6)  # where the templates are for a selector at or below the threshold
HIGH_AT = const(7)
# Then a row of weights for each epoch in the first half of a window: the selector's, bin 0's, and
# a cosine and a sine for each other bin. The taper is symmetric, so the second half needs none.
WEIGHTS_AT = const(8)
WEIGHTS_PER_ROW = const(10)
WEIGHT_SHIFT = const(14)
WEIGHT_BIAS = const(1 << 18)

FAR = const(1 << 20)


@micropython.viper
def _length(a: int, b: int, c: int, d: int, e: int) -> int:
    """Of a vector. It is rounded down: by less than 1 up to 8,191, and never by 53."""
    a = a if a > 0 else 0 - a
    b = b if b > 0 else 0 - b
    c = c if c > 0 else 0 - c
    d = d if d > 0 else 0 - d
    e = e if e > 0 else 0 - e
    shift = 0
    while (a | b | c | d | e) >> shift >= 8192:
        shift += 1
    a >>= shift
    b >>= shift
    c >>= shift
    d >>= shift
    e >>= shift
    return int(square_root(a * a + b * b + c * c + d * d + e * e)) << shift


@micropython.viper
def weighted_mean(model: ptr32, counts: ptr32, first: int, column: int) -> int:
    """Of the window from `counts[first]` on. Column 0 is the selector, and column 1 is bin 0."""
    last = first + model[LENGTH] - 1
    at = WEIGHTS_AT + column
    total = 1 << (WEIGHT_SHIFT - 1)
    while first <= last:
        total += (model[at] - WEIGHT_BIAS) * (counts[first] + counts[last])
        at += WEIGHTS_PER_ROW
        first += 1
        last -= 1
    return total >> WEIGHT_SHIFT


@micropython.viper
def describe(model: ptr32, counts: ptr32, first: int, bins: ptr32) -> int:
    """Fill `bins` for the window from `counts[first]` on."""
    bins[0] = int(weighted_mean(model, counts, first, 1))
    index = 1
    while index < BINS:
        real = 1 << (WEIGHT_SHIFT - 1)
        imaginary = real
        early = first
        late = first + model[LENGTH] - 1
        at = WEIGHTS_AT + 2 * index
        while early <= late:
            real += (model[at] - WEIGHT_BIAS) * (counts[early] + counts[late])
            imaginary += (model[at + 1] - WEIGHT_BIAS) * (counts[early] - counts[late])
            at += WEIGHTS_PER_ROW
            early += 1
            late -= 1
        bins[index] = int(_length(real >> WEIGHT_SHIFT, imaginary >> WEIGHT_SHIFT, 0, 0, 0))
        index += 1
    return 0


@micropython.viper
def nearest(model: ptr32, at: int, bins: ptr32) -> int:
    """The class with the least mean distance, or the later of two, among the templates from `at`.

    Its lead over the next is left in `bins[BINS]`.
    """
    best = 0
    least = FAR
    second = FAR
    label = 0
    while label < model[CLASS_COUNT]:
        size = model[model[SIZES_AT] + label]
        end = at + BINS * size
        total = 0
        while at < end:
            total += int(
                _length(
                    bins[0] - model[at],
                    bins[1] - model[at + 1],
                    bins[2] - model[at + 2],
                    bins[3] - model[at + 3],
                    bins[4] - model[at + 4],
                )
            )
            at += BINS
        mean = total // size if size else FAR
        if mean <= least:
            best = label
            second = least
            least = mean
        elif mean < second:
            second = mean
        label += 1
    bins[BINS] = second - least
    return best
