"""More walks to train on, spliced from the recorded ones.

A footfall's features depend on those before it, so a few walks show a model only a few of the
ways in which someone can pass the sensor. Here the same footfalls come in other orders: as if the
person had come from the other side, or had set off half-way.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pisada.floor import FloorRecording, FootfallCodes, footfall_codes

_Indices = NDArray[np.intp]

_LEAD_S = 0.12  # cuts fall in the quiet before an impact
_FEWEST_FOOTFALLS = 4
_FARTHEST_S = 0.7
# Each keeps the feet alternating, so that a limp stays one.
_ORDERS: tuple[Callable[[_Indices], _Indices], ...] = (
    lambda order: order[::-1],
    lambda order: np.roll(order, len(order) // 2),
    lambda order: np.roll(order[::-1], len(order) // 2),
)


def reordered(
    recording: FloorRecording, found: FootfallCodes, edges_s: Sequence[float]
) -> Iterator[FootfallCodes]:
    """Each new footfall takes the time and walk of the nearest true one. None crosses an edge."""
    parts = found.walk + np.searchsorted(sorted(edges_s), found.time_s, side="right")
    groups = np.split(found.time_s, np.flatnonzero(np.diff(parts)) + 1)
    walks = [_pieces(recording, times_s) for times_s in groups if len(times_s) >= _FEWEST_FOOTFALLS]
    if not walks:
        return
    for reorder in _ORDERS:
        z = recording.z.copy()
        for pieces in walks:
            spliced = np.concatenate([pieces[index] for index in reorder(np.arange(len(pieces)))])
            z[np.concatenate(pieces)] = recording.z[spliced]
        made = footfall_codes(replace(recording, z=z))
        nearest = np.searchsorted((found.time_s[1:] + found.time_s[:-1]) / 2, made.time_s)
        near = np.abs(found.time_s[nearest] - made.time_s) < _FARTHEST_S
        nearest = nearest[near]
        yield FootfallCodes(found.time_s[nearest], found.walk[nearest], made.codes[near])


def _pieces(recording: FloorRecording, times_s: NDArray[np.float64]) -> list[_Indices]:
    """The samples of each step, for an even number of steps."""
    ends_s = np.append(times_s, times_s[-1] + np.median(np.diff(times_s)))
    cuts = np.searchsorted(recording.time_s, ends_s[: len(times_s) // 2 * 2 + 1] - _LEAD_S)
    return list(map(np.arange, cuts[:-1], cuts[1:]))
