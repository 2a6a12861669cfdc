"""The batches that a network is fitted on."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.cascade._inputs import views
from pisada.modes.signals import SEGMENT, SEGMENT_STARTS, Signals
from pisada.training.cascade._lesson import NetworkLesson

_QUICK_BATCH = 64
_FEWEST_QUICK_BATCHES = 8  # in an epoch, or a few minutes of data would get too few updates
_PUBLISHED_BATCH = 128
_PUBLISHED_BATCH_OF_SEGMENTS = 1098


class Plan(NamedTuple):
    batch: int
    batches_per_epoch: int


def plan(lesson: NetworkLesson) -> Plan:
    """A published epoch has every segment of every window. A quick one has one of each."""
    if lesson.settings.fitting == "quick":
        return Plan(_QUICK_BATCH, max(_FEWEST_QUICK_BATCHES, len(lesson.rows) // _QUICK_BATCH))
    count = len(lesson.rows) * _views_per_window(lesson)
    batch = _PUBLISHED_BATCH if lesson.segments == "none" else _PUBLISHED_BATCH_OF_SEGMENTS
    return Plan(min(batch, count), max(1, count // batch))


def epoch(
    lesson: NetworkLesson, rng: np.random.Generator
) -> Iterator[tuple[Signals, NDArray[np.int64]]]:
    """Standardised sequences and their classes, in a new order each time."""
    batch, batches = plan(lesson)
    per_window = _views_per_window(lesson)
    if lesson.settings.fitting == "quick":
        windows = np.resize(rng.permutation(len(lesson.rows)), (batches, batch))
        numbers = rng.integers(per_window, size=windows.shape)
    else:
        order = np.resize(rng.permutation(len(lesson.rows) * per_window), (batches, batch))
        windows, numbers = np.divmod(order, per_window)
    for chosen, number in zip(windows, numbers, strict=True):
        if lesson.segments == "voting":
            times = np.array(SEGMENT_STARTS)[number, None] + np.arange(SEGMENT)
            rows = lesson.rows[chosen[:, None], times]
        else:
            rows = lesson.rows[chosen]
        rows = (rows - lesson.means) / lesson.deviations
        if lesson.segments == "stacked":
            (rows,) = views(rows, lesson.segments)
        yield rows, lesson.targets[chosen]


def _views_per_window(lesson: NetworkLesson) -> int:
    return len(SEGMENT_STARTS) if lesson.segments == "voting" else 1
