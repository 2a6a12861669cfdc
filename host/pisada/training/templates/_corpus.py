"""Labelled stretches of counts, from raw recordings and from count exports alike."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.labels import Segment, read_labels
from pisada.levels import read_epochs
from pisada.levels._wear import runs_of
from pisada.template_models import ACTIVITIES
from pisada.template_models._intervals import as_the_model_takes
from pisada.template_models._matching import Matching
from pisada.training._checks import spelling_warnings
from pisada.wording import listed

_SCHEDULE = "schedule"
_ACTIVITY_S = _REST_S = 120


@dataclass(frozen=True, eq=False)
class Stretch:
    """At least one window of one class, unbroken. `counts` has the recording's own axes."""

    file: Path
    subject: str
    label: str
    counts: NDArray[np.int32]


@dataclass(frozen=True)
class Corpus:
    """`axis_count` is the fewest that any recording has."""

    stretches: list[Stretch]
    axis_count: int
    warnings: list[str]


def read_segments(labels: Path) -> list[Segment]:
    """With the published schedule and letters written out."""
    rows = read_labels(labels)
    segments = [part for row in rows for part in _scheduled(row, labels)]
    if all(s.label in ACTIVITIES or s.label in ACTIVITIES.values() for s in segments):
        return [replace(s, label=ACTIVITIES.get(s.label, s.label)) for s in segments]
    return segments


def _scheduled(row: Segment, labels: Path) -> Iterator[Segment]:
    if row.label.lower() != _SCHEDULE:
        yield row
        return
    length_s = len(ACTIVITIES) * (_ACTIVITY_S + _REST_S) - _REST_S
    if row.end_s < row.start_s + length_s:
        raise PisadaError(
            f"{labels}: the schedule lasts {length_s // 60} min, and that of {row.subject} ends "
            "sooner. Leave its end_s empty, or give each activity a row of its own."
        )
    for index, name in enumerate(ACTIVITIES.values()):
        start_s = row.start_s + index * (_ACTIVITY_S + _REST_S)
        yield replace(row, label=name, start_s=start_s, end_s=start_s + _ACTIVITY_S)


def read_corpus(
    segments: Sequence[Segment],
    class_of: Mapping[str, str],
    matching: Matching,
    *,
    up: str | None,
    rate_hz: float | None,
    units: str | None,
) -> Corpus:
    """Labels that `class_of` lacks are left out. One recording at a time is in memory."""
    warnings = spelling_warnings(segments)
    if others := sorted({segment.label for segment in segments} - set(class_of)):
        warnings.append(f"The model has no class for {listed(others)}. Those rows are left out.")
    by_file = defaultdict(list)
    for segment in (segment for segment in segments if segment.label in class_of):
        by_file[segment.file].append(segment)

    stretches, axis_count, short, late = [], 3, [], []
    for file, its_segments in by_file.items():
        epochs = read_epochs(file, up=up, rate_hz=rate_hz, units=units)
        try:
            counts, measured = as_the_model_takes(matching, epochs)
        except PisadaError as error:
            raise PisadaError(f"{file}: {error}") from None
        axis_count = min(axis_count, epochs.counts.shape[1])
        warnings += (f"{file.name}: {warning}" for warning in epochs.warnings)
        for segment in its_segments:
            first, end = (
                math.ceil(min(time_s, epochs.duration_s) / matching.epoch_s - 0.5)
                for time_s in (segment.start_s, segment.end_s)
            )
            found = [
                Stretch(file, segment.subject, class_of[segment.label], counts[a:b].copy())
                for a, b in first + np.transpose(runs_of(measured[first:end]))
                if b - a >= matching.length
            ]
            stretches += found
            short += [] if found else [segment.label]
            late += [segment] if segment.start_s >= epochs.duration_s else []
    if late:
        warnings.append(
            f"{len(late)} row(s) begin after their recording has ended, such as "
            f"{late[0].label!r} in {late[0].file.name}. Give seconds from the recording's start."
        )
    if short:
        warnings.append(
            f"{len(short)} row(s), of {listed(sorted(set(short)))}, hold no whole window of "
            f"{matching.window_s} s and are left out."
        )
    return Corpus(stretches, axis_count, warnings)
