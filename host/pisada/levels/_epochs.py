"""A recording as activity counts: arrays on an even grid of epochs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.timeline.counts import CountSeries


@dataclass(frozen=True, kw_only=True)
class Epochs:
    """Row `i` covers `epoch_s` seconds from `start_s + i * epoch_s`.

    With a `zone`, `start_s` is Unix time. Without one there is no date, and times count from the
    recording's start. `counts` has ActiGraph's columns: Axis1 (vertical), Axis2 and Axis3; an
    export from a logger with fewer axes has fewer, and may have its `steps`. Rows that were not
    `measured` hold zeros.
    """

    epoch_s: int
    counts: NDArray[np.int32]
    measured: NDArray[np.bool_]
    enmo_mg: NDArray[np.float32] | None = None
    steps: NDArray[np.int32] | None = None
    start_s: float = 0.0
    zone: tzinfo | None = None
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.measured)

    @property
    def duration_s(self) -> int:
        return len(self) * self.epoch_s

    def row_at(self, time_s: float) -> int:
        """The first row whose middle is not before that time. It may be one past the last."""
        return min(max(math.ceil((time_s - self.start_s) / self.epoch_s - 0.5), 0), len(self))

    def summed(self, epoch_s: int) -> "Epochs":
        """In longer epochs, from the same start. One with a part missing is not measured."""
        if epoch_s == self.epoch_s:
            return self
        if epoch_s < self.epoch_s or epoch_s % self.epoch_s:
            raise PisadaError(
                f"Epochs of {self.epoch_s} s cannot be added up to {epoch_s} s. "
                f"Ask for a multiple of {self.epoch_s} s, or record in shorter epochs."
            )
        size = epoch_s // self.epoch_s
        measured = np.asarray(_in_groups(self.measured, size).all(axis=1))
        counts = _in_groups(self.counts, size).sum(axis=1, dtype=np.int32) * measured[:, None]
        enmo_mg, steps = self.enmo_mg, self.steps
        if enmo_mg is not None:
            enmo_mg = _in_groups(enmo_mg, size).mean(axis=1) * measured
        if steps is not None:
            steps = _in_groups(steps, size).sum(axis=1, dtype=np.int32) * measured
        return replace(
            self, epoch_s=epoch_s, counts=counts, measured=measured, enmo_mg=enmo_mg, steps=steps
        )


def _in_groups(rows: NDArray[Any], size: int) -> NDArray[Any]:
    count = len(rows) // size
    return rows[: count * size].reshape(count, size, *rows.shape[1:])


def on_grid(
    series: Sequence[CountSeries], zone: tzinfo | None = None, start_s: float | None = None
) -> Epochs:
    """The epochs of a timeline's `counts`. Give a `zone` if it is in Unix time.

    Each row takes the epoch that holds its middle. So a run that began off the grid moves by up to
    half an epoch, and a clock that drifts by 100 ppm repeats or skips one epoch in 10,000.
    """
    series = [part for part in series if part.axis1]
    epoch_s = math.lcm(*(part.epoch_s for part in series)) if series else 60
    if start_s is None:
        start_s = min((part.start_s for part in series), default=0.0)
    end_s = max((part.end_s for part in series), default=start_s)
    length = math.ceil((end_s - start_s) / epoch_s - 0.5)
    counts, enmo_mg = np.zeros((length, 3), np.int32), np.zeros(length, np.float32)
    grid = Epochs(
        epoch_s=epoch_s,
        counts=counts,
        measured=np.zeros(length, bool),
        enmo_mg=enmo_mg,
        start_s=start_s,
        zone=zone,
    )
    for part in series:
        size = epoch_s // part.epoch_s  # over 1 only if the board was flashed anew
        values = _in_groups(np.array([part.axis1, part.axis2, part.axis3, part.enmo_mg]).T, size)
        rows = np.arange(grid.row_at(part.start_s), grid.row_at(part.end_s))
        shares = (start_s + (rows + 0.5) * epoch_s - part.start_s) / part.duration_s
        taken = np.minimum((shares * len(part.axis1)).astype(int), len(part.axis1) - 1) // size
        rows, taken = rows[taken < len(values)], taken[taken < len(values)]
        counts[rows] = values[taken, :, :3].sum(axis=1)
        enmo_mg[rows] = values[taken, :, 3].mean(axis=1)
        grid.measured[rows] = True
    return grid
