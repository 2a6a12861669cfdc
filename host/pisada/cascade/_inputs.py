"""From windows of signals to what the networks read."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pisada.cascade._settings import CascadeSettings
from pisada.modes import decompose
from pisada.modes.signals import BATCH, SEGMENT, SEGMENT_STARTS, WINDOW, Signals


def to_rows(
    windows: Signals, settings: CascadeSettings, on_batch: Callable[[int], None] = lambda _: None
) -> tuple[Signals, NDArray[np.bool_]]:
    """The rows, by window, time and row, and which windows to use. `on_batch` hears the count.

    The noise does not follow the seed of training, so that all seeds share one cache.
    """
    rows = np.empty((len(windows), WINDOW, settings.rows), np.float32)
    usable = np.ones(len(windows), bool)
    if settings.input == "raw":
        rows[:] = windows.swapaxes(1, 2)
        return rows, usable
    for first in range(0, len(windows), BATCH):
        batch = slice(first, first + BATCH)
        parts = decompose(
            windows[batch],
            settings.input,
            most_modes=settings.rows_per_channel - (settings.last_row == "rest"),
            realisations=settings.realisations,
        )
        if settings.last_row == "rest":
            kept = np.concatenate([parts.modes, parts.residue[:, :, None]], axis=2)
        else:
            kept = parts.rows()[:, :, : settings.rows_per_channel]
        rows[batch] = kept.reshape(len(kept), -1, WINDOW).swapaxes(1, 2)
        if settings.few_modes == "drop":  # the residue counts as a mode
            usable[batch] = (parts.counts + 1 >= settings.rows_per_channel).all(axis=1)
        on_batch(first + len(kept))
    return rows, usable


def views(rows: Signals, segments: str) -> list[Signals]:
    """The sequences that a network reads of each window, and whose answers are averaged."""
    if segments == "none":
        return [rows]
    pieces = [rows[:, start : start + SEGMENT] for start in SEGMENT_STARTS]
    return pieces if segments == "voting" else [np.concatenate(pieces, axis=2)]
