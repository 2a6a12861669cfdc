"""Cuts a knee angle at its heel strikes, and stretches each stride over 0 to 100 % of a cycle."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import cumulative_trapezoid

Array = NDArray[np.float64]
Choice = Callable[[Array], NDArray[np.bool_]]

PHASES = np.linspace(0.0, 100.0, 101)

_SHORTEST_BREAK_S = 2.5
_STARTING_STRIDES = 2
_STOPPING_STRIDES = 1
_STEADY = (0.7, 1.3)  # times the walk's median stride time
_LONGEST_HOLE_S = 0.3


@dataclass(frozen=True)
class Cycles:
    """`angle_deg` has a row for each stride, and a column for each of `PHASES`."""

    start_s: Array
    duration_s: Array
    angle_deg: Array

    def __len__(self) -> int:
        return len(self.start_s)

    def where(self, rows: NDArray[np.bool_] | NDArray[np.intp]) -> "Cycles":
        return Cycles(self.start_s[rows], self.duration_s[rows], self.angle_deg[rows])

    @staticmethod
    def pooled(parts: Sequence["Cycles"]) -> "Cycles":
        return Cycles(
            np.concatenate([np.empty(0), *(part.start_s for part in parts)]),
            np.concatenate([np.empty(0), *(part.duration_s for part in parts)]),
            np.vstack([np.empty((0, len(PHASES))), *(part.angle_deg for part in parts)]),
        )


def cut_cycles(
    time_s: ArrayLike,
    angle_deg: ArrayLike,
    heel_strikes_s: ArrayLike,
    *,
    detrend: bool = False,
    wanted: Choice = np.isfinite,
) -> Cycles:
    """The steady strides: not a walk's first two or its last, nor one of an odd length.

    A stride in which samples are missing, or are NaN, is left out too. `detrend` takes away
    a moving average one stride long, and keeps the mean level of each walk. `wanted` chooses
    strides by the times of their middles, and only those set the usual length.
    """
    time_s, angle_deg = np.asarray(time_s, float), np.asarray(angle_deg, float)
    known = np.isfinite(angle_deg)
    time_s, angle_deg = time_s[known], angle_deg[known]
    before_holes = np.flatnonzero(np.diff(time_s) > _LONGEST_HOLE_S) + 1
    strikes_s = np.unique(np.asarray(heel_strikes_s, float))
    return Cycles.pooled(
        [
            _steady_cycles(run_s, run_deg, walk_s, detrend, wanted)
            for run_s, run_deg in zip(
                np.split(time_s, before_holes), np.split(angle_deg, before_holes), strict=True
            )
            if len(run_s)
            for walk_s in _walks(strikes_s[(run_s[0] <= strikes_s) & (strikes_s <= run_s[-1])])
        ]
    )


def is_steady(durations_s: Array, wanted: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """For each stride of one walk."""
    if not wanted.any():
        return wanted
    shares = durations_s / np.median(durations_s[wanted])
    steady = wanted & (_STEADY[0] <= shares) & (shares <= _STEADY[1])
    steady[:_STARTING_STRIDES] = steady[-_STOPPING_STRIDES:] = False
    return np.asarray(steady)


def _walks(strikes_s: Array) -> Iterator[Array]:
    """The heel strikes of each walk that is long enough to have a steady stride."""
    if len(strikes_s) < 2:
        return
    strides_s = np.diff(strikes_s)
    breaks = strides_s > max(_SHORTEST_BREAK_S, 2 * float(np.median(strides_s)))
    for walk_s in np.split(strikes_s, np.flatnonzero(breaks) + 1):
        if len(walk_s) - 1 > _STARTING_STRIDES + _STOPPING_STRIDES:
            yield walk_s


def _steady_cycles(
    time_s: Array, angle_deg: Array, strikes_s: Array, detrend: bool, wanted: Choice
) -> Cycles:
    first, last = np.searchsorted(time_s, strikes_s[[0, -1]])
    time_s, angle_deg = time_s[first : last + 1], angle_deg[first : last + 1]
    durations_s = np.diff(strikes_s)
    steady = is_steady(durations_s, wanted(strikes_s[:-1] + durations_s / 2))
    starts_s, durations_s = strikes_s[:-1][steady], durations_s[steady]
    at_s = starts_s[:, None] + durations_s[:, None] * PHASES / 100
    cycles_deg = np.interp(at_s, time_s, angle_deg)
    if detrend and steady.any():
        usual_s = float(np.median(durations_s))
        area = cumulative_trapezoid(angle_deg, time_s, initial=0)
        before, after = (np.interp(at_s + side * usual_s / 2, time_s, area) for side in (-1, 1))
        trend_deg = (after - before) / usual_s
        cycles_deg -= trend_deg - trend_deg.mean()
    return Cycles(starts_s, durations_s, cycles_deg)
