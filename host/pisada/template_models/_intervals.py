"""Labels a recording's counts, with the firmware's own code."""

import math
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.levels import Epochs
from pisada.template_models._matching import Matching
from pisada.template_models._model import UNKNOWN, TemplateModel
from pisada.timeline import Activity
from pisada_device.templates.voter import Voter


@dataclass(frozen=True, kw_only=True)
class Intervals:
    """Interval `i` begins at `start_s + i * interval_s`, on the clock of the epochs.

    `labels` are indices into `classes`, or -1 where no whole window was worn.
    """

    classes: list[str]
    interval_s: int
    start_s: float
    labels: NDArray[np.int8]

    def tally(self, start_s: float, end_s: float) -> dict[str, int]:
        """How many intervals of each class have their middle in that time."""
        middles_s = self.start_s + (np.arange(len(self.labels)) + 0.5) * self.interval_s
        labels = self.labels[(self.labels >= 0) & (start_s <= middles_s) & (middles_s < end_s)]
        counts = np.bincount(labels, minlength=len(self.classes))
        return dict(zip(self.classes, map(int, counts), strict=True))

    def activities(self) -> list[Activity]:
        """With neighbours of the same class joined."""
        edges = np.flatnonzero(np.diff(self.labels, prepend=-2, append=-2))
        times_s = (self.start_s + edges * self.interval_s).tolist()
        names = [[*self.classes, UNKNOWN][label] for label in self.labels[edges[:-1]]]
        return list(map(Activity, times_s, times_s[1:], names))


def label_intervals(
    model: TemplateModel,
    epochs: Epochs,
    worn: NDArray[np.bool_] | None = None,
    *,
    interval_s: int | None = None,
    axes: str | None = None,
) -> Intervals:
    """No window crosses an epoch that is not `worn`, or by default one that was not measured.

    Dated epochs get intervals that lie on the local clock; others, from their start. `interval_s`
    and `axes` take the place of the card's.
    """
    model = model.adjusted(interval_s=interval_s, axes=axes)
    matching = model.card.matching
    counts, worn = as_the_model_takes(matching, epochs, worn)
    lead = int(into_interval_s(epochs.start_s, epochs.zone, matching.interval_s) / matching.epoch_s)
    return Intervals(
        classes=model.classes,
        interval_s=matching.interval_s,
        start_s=epochs.start_s - lead * matching.epoch_s,
        labels=vote(model.device_file, counts, worn, lead),
    )


def as_the_model_takes(
    matching: Matching, epochs: Epochs, worn: NDArray[np.bool_] | None = None
) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """Three columns of counts in the model's epochs, and which of those were worn throughout."""
    size, rest_s = divmod(matching.epoch_s, epochs.epoch_s)
    if rest_s:
        raise PisadaError(
            f"The model takes epochs of {matching.epoch_s} s, and these last {epochs.epoch_s} s. "
            f"Give counts in epochs that add up to {matching.epoch_s} s, or train a model with "
            f"--set epoch={epochs.epoch_s}."
        )
    columns = epochs.counts.shape[1]
    if (needed := 1 + max(map(matching.column, matching.compared_axes))) > columns:
        raise PisadaError(
            f"The model needs Axis{needed}, and these counts have {columns} axis(es). Export all "
            "three, or train a model with --set axis=1."
        )
    summed = epochs.summed(matching.epoch_s)
    usable = summed.measured
    if worn is not None:
        usable = usable & worn[: len(summed) * size].reshape(-1, size).all(axis=1)
    counts = np.zeros((len(summed), 3), np.int32)
    counts[:, :columns] = np.maximum(summed.counts, 0)
    return counts, usable


def vote(
    device_file: bytes, counts: NDArray[np.int32], worn: NDArray[np.bool_], lead: int = 0
) -> NDArray[np.int8]:
    """The label of each interval that has any of these epochs. `lead` is as in `Voter.restart`."""
    voter = Voter(bytearray(device_file))
    voter.restart(lead)
    count = math.ceil((lead + len(counts)) / voter.interval) if len(counts) else 0
    counts = np.pad(counts, [(0, voter.delay), (0, 0)])
    worn = np.pad(worn, (0, voter.delay))
    labels = np.zeros(len(worn) // voter.interval + 2, np.int8)
    voter.take(np.ascontiguousarray(counts).data, worn.data, len(worn), labels.data)
    return labels[:count]


def into_interval_s(time_s: float, zone: tzinfo | None, interval_s: int) -> float:
    """Intervals count from local midnight, or without a date from time 0."""
    if zone is not None:
        moment = datetime.fromtimestamp(time_s, zone)
        time_s = (
            moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)
        ).total_seconds()
    return time_s % interval_s
