"""The compiled loops of EMD and ICEEMDAN. They release the GIL, and keep nothing between calls.

All are in one file because numba's cache does not notice a change to a function in another.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int64]
_F = TypeVar("_F", bound=Callable[..., Any])

# The stopping rule of Rilling, Flandrin and Gonçalves (2003). The envelopes' mean may exceed
# TOLERANCE times their half-width on a few samples, and ten times that on none.
TOLERANCE = 0.05
_SHARE_ABOVE = 0.05
_NEVER_ABOVE = 10

_FEWEST_EXTREMA = 3
_MIRRORED = 4  # two of each kind
_ROUNDING = 1e-10  # of the signal's standard deviation


def _compiled(function: _F) -> _F:
    return cast(_F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


class Scratch(NamedTuple):
    """Working space for signals of one length. A row of two is one for each envelope."""

    extrema: _Integers
    knot_times: _Integers
    knot_values: _Floats
    knot_counts: _Integers
    envelopes: _Floats
    spline: _Floats
    pieces_begun: _Integers


def new_scratch(length: int) -> Scratch:
    knots = length + 2 * _MIRRORED
    return Scratch(
        np.empty(length, np.int64),
        np.empty((2, knots), np.int64),
        np.empty((2, knots)),
        np.empty(2, np.int64),
        np.empty((2, length)),
        np.empty((4, knots)),
        np.empty(length, np.int64),
    )


@_compiled
def find_extrema(signal: _Floats, extrema: _Integers) -> int:
    """Note their places, and count them. Maxima and minima alternate; a flat one has its middle."""
    count = direction = level_from = 0
    later = signal[1:]
    for i in range(len(later)):
        step = int(later[i] > signal[i]) - int(later[i] < signal[i])
        if step:
            # Written always and kept sometimes: in noise, a branch here could not be predicted.
            extrema[np.uint64(count)] = (level_from + i) >> 1
            count += step == -direction
            direction, level_from = step, i + 1
    return count


@_compiled
def _crossings(signal: _Floats) -> int:
    count = side = 0
    for i in range(len(signal)):
        sign = int(signal[i] > 0) - int(signal[i] < 0)
        if sign:
            count += sign == -side
            side = sign
    return count


@_compiled
def _mirror(signal: _Floats, extrema: _Integers, count: int, right: bool) -> tuple[int, int, int]:
    """How to extend one end: the place of the mirror, and the first and last extrema to reflect.

    They are numbered inwards from that end. Number -1 is the end sample, acting as an extremum.
    """
    end, outermost, inwards = (len(signal) - 1, count - 1, -1) if right else (0, 0, 1)
    first, second = extrema[outermost], extrema[outermost + inwards]
    if (signal[end] - signal[second]) * (signal[first] - signal[second]) <= 0:
        return end, -1, _MIRRORED - 2
    last = min(_MIRRORED, count - 1)
    if abs(extrema[outermost + inwards * (last - 1)] - first) >= abs(first - end):
        return first, 1, last
    return end, 0, min(_MIRRORED, count) - 1  # else an envelope would stop short of the end


@_compiled
def _place_knots(signal: _Floats, count: int, scratch: Scratch) -> None:
    """Extrema of even number make one envelope, and those of odd number the other."""
    extrema, times, values, counts = scratch[:4]
    left, left_first, left_last = _mirror(signal, extrema, count, False)
    right, right_first, right_last = _mirror(signal, extrema, count, True)
    for side in range(2):
        n = 0
        for number in range(left_last - (left_last + side) % 2, left_first - 1, -2):
            place = extrema[number] if number >= 0 else 0
            times[side, n], values[side, n] = 2 * left - place, signal[place]
            n += 1
        for number in range(side, count, 2):
            times[side, n], values[side, n] = extrema[number], signal[extrema[number]]
            n += 1
        for number in range(right_first + (count - 1 - right_first + side) % 2, right_last + 1, 2):
            place = extrema[count - 1 - number] if number >= 0 else len(signal) - 1
            times[side, n], values[side, n] = 2 * right - place, signal[place]
            n += 1
        counts[side] = n


@_compiled
def draw_spline(times: _Integers, values: _Floats, out: _Floats, scratch: Scratch) -> None:
    """The not-a-knot cubic spline through three or more knots, at the times 0, 1, 2..."""
    last, work, begun = len(times) - 1, scratch.spline, scratch.pieces_begun
    per_width, chords, slopes, upper = work[0], work[1], work[2], work[3]
    for k in range(last):
        per_width[k] = 1 / (times[k + 1] - times[k])
        chords[k] = (values[k + 1] - values[k]) * per_width[k]

    before, after = times[1] - times[0], times[2] - times[1]
    both = before + after
    if last == 2:  # a parabola
        slopes[1] = (after * chords[0] + before * chords[1]) / both
        slopes[0], slopes[2] = 2 * chords[0] - slopes[1], 2 * chords[1] - slopes[1]
    else:  # the slopes at the knots solve a tridiagonal system
        upper[0] = both / after
        slopes[0] = ((before + 2 * both) * after * chords[0] + before**2 * chords[1]) / both / after
        for k in range(1, last):
            before, after = times[k] - times[k - 1], times[k + 1] - times[k]
            pivot = 1 / (2 * (before + after) - after * upper[k - 1])
            upper[k] = before * pivot
            known = 3 * (after * chords[k - 1] + before * chords[k])
            slopes[k] = (known - after * slopes[k - 1]) * pivot
        both = before + after
        known = after**2 * chords[last - 2] + (2 * both + after) * before * chords[last - 1]
        slopes[last] = (known / both - both * slopes[last - 1]) / (before - both * upper[last - 1])
        for k in range(last - 1, -1, -1):
            slopes[k] -= upper[k] * slopes[k + 1]

    squares, cubes, starts = chords, per_width, upper  # in place of what is no longer needed
    for k in range(last):
        bend = (slopes[k] + slopes[k + 1] - 2 * chords[k]) * per_width[k]
        squares[k] = (chords[k] - slopes[k]) * per_width[k] - bend
        cubes[k], starts[k] = bend * per_width[k], times[k]

    # One loop over time, not one for each piece, whose lengths the processor could not predict.
    # Unsigned indices spare numba its test for negative ones.
    for time in range(len(out)):
        begun[time] = 0
    for k in range(1, last):
        if times[k] < len(out):
            begun[np.uint64(max(times[k], 0))] += 1
    pieces = 0
    for time in range(len(out)):
        pieces += begun[time]
        piece = np.uint64(pieces)
        since = time - starts[piece]
        curve = squares[piece] + since * cubes[piece]
        out[time] = values[piece] + since * (slopes[piece] + since * curve)


@_compiled
def sift(signal: _Floats, most_siftings: int, tolerance: float, scratch: Scratch) -> bool:
    """Turn the signal into its first mode. If it has none, leave it and return False."""
    one, other = scratch.envelopes[0], scratch.envelopes[1]
    for sifting in range(most_siftings):
        count = find_extrema(signal, scratch.extrema)
        if count < _FEWEST_EXTREMA:
            return sifting > 0
        _place_knots(signal, count, scratch)
        for side in range(2):
            n = scratch.knot_counts[side]
            times, values = scratch.knot_times[side, :n], scratch.knot_values[side, :n]
            draw_spline(times, values, scratch.envelopes[side], scratch)

        above = far_above = 0
        for i in range(len(signal)):
            offset, allowed = abs(one[i] + other[i]), tolerance * abs(one[i] - other[i])
            above += offset > allowed
            far_above += offset > _NEVER_ABOVE * allowed
        centred = not far_above and above <= _SHARE_ABOVE * len(signal)
        if centred and abs(count - _crossings(signal)) <= 1:
            break
        for i in range(len(signal)):
            signal[i] -= (one[i] + other[i]) / 2
    return True


@_compiled
def _oscillates(residue: _Floats, scratch: Scratch) -> bool:
    enough = find_extrema(residue, scratch.extrema) >= _FEWEST_EXTREMA
    return enough and residue.max() - residue.min() > _ROUNDING


@_compiled
def emd(signal: _Floats, most_siftings: int, modes: _Floats, scratch: Scratch) -> int:
    """Fill as many rows of `modes` as the signal has modes for, and count them."""
    residue = signal.copy()
    for k in range(len(modes)):
        if not _oscillates(residue, scratch):
            return k
        for i in range(len(signal)):
            modes[k, i] = residue[i]
        sift(modes[k], most_siftings, TOLERANCE, scratch)
        for i in range(len(signal)):
            residue[i] -= modes[k, i]
    return len(modes)


@_compiled
def iceemdan(
    signal: _Floats, noise: _Floats, most_siftings: int, modes: _Floats, scratch: Scratch
) -> int:
    """As `emd`. `noise[k]` has the noise of stage k, for a residue of unit deviation, in rows."""
    residue, trial, mean = signal.copy(), signal.copy(), signal.copy()
    for k in range(len(modes)):
        if not _oscillates(residue, scratch):
            return k
        deviation = residue.std()
        mean[:] = 0
        for added in noise[k]:
            for i in range(len(signal)):
                trial[i] = residue[i] + deviation * added[i]
                mean[i] += trial[i]
            if sift(trial, most_siftings, TOLERANCE, scratch):
                for i in range(len(signal)):
                    mean[i] -= trial[i]
        for i in range(len(signal)):
            local_mean = mean[i] / noise.shape[1]
            modes[k, i], residue[i] = residue[i] - local_mean, local_mean
    return len(modes)
