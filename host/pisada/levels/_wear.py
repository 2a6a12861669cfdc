"""Finds the time for which a logger lay unworn."""

import math

import numpy as np
from numpy.typing import NDArray

from pisada.levels._epochs import Epochs
from pisada.levels._limits import Limits

# A restart of the board on a bedside table must not cut one night into two short rests.
_LONGEST_BRIDGED_GAP_S = 300
# Choi, Liu, Matthews and Buchowski, 2011.
_LONGEST_SPIKE_S = 120
_CALM_ROUND_SPIKE_S = 1800


def worn_rows(epochs: Epochs, limits: Limits) -> NDArray[np.bool_]:
    """Measured, and not in a long run of zeros on the vertical axis."""
    worn = epochs.measured.copy()
    if limits.non_wear == "off":
        return worn
    for rows in _unbroken(epochs):
        still = epochs.counts[rows, 0] == 0
        if limits.non_wear == "choi":
            still = _forgiving_spikes(still, minute_of_rows(epochs, rows), epochs.epoch_s)
        firsts, ends = runs_of(still)
        long = (ends - firsts) * epochs.epoch_s >= 60 * limits.shortest_non_wear_minutes
        for first, end in zip(firsts[long], ends[long], strict=True):
            worn[rows[first:end]] = False
    return worn


def minute_of_rows(epochs: Epochs, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """The clock minute that holds each row's middle, counted from that of row 0."""
    lead_s = math.floor(epochs.start_s + epochs.epoch_s / 2) % 60
    return (lead_s + rows * epochs.epoch_s) // 60


def runs_of(flags: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each run of true values begins, and where it has ended."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _unbroken(epochs: Epochs) -> list[NDArray[np.intp]]:
    """The measured rows, cut at each long gap. A short one neither ends a run nor adds to it."""
    rows = np.flatnonzero(epochs.measured)
    long = (np.diff(rows) - 1) * epochs.epoch_s > _LONGEST_BRIDGED_GAP_S
    return np.split(rows, np.flatnonzero(long) + 1) if len(rows) else []


def _forgiving_spikes(
    still: NDArray[np.bool_], minutes: NDArray[np.intp], epoch_s: int
) -> NDArray[np.bool_]:
    """Choi's rule is on whole minutes: one count makes all its minute a moving one."""
    still = np.isin(minutes, minutes[~still], invert=True)
    firsts, ends = runs_of(still)
    calm = (ends - firsts) * epoch_s >= _CALM_ROUND_SPIKE_S
    spikes = calm[:-1] & calm[1:] & ((firsts[1:] - ends[:-1]) * epoch_s <= _LONGEST_SPIKE_S)
    for first, end in zip(ends[:-1][spikes], firsts[1:][spikes], strict=True):
        still[first:end] = True
    return still
