"""Scores a model as its user would: whole recordings in, a timeline out."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pisada.analysis import analyze
from pisada.labels import Segment
from pisada.recording import Recording
from pisada.timeline import Activity
from pisada.training._corpus import Recordings
from pisada.training._sites import SITES, Site

WINDOW_S = Site.scored_s

# How many windows had each (true label, given label).
Confusion = Counter[tuple[str, str]]


def score_model(
    directory: Path,
    placement: str,
    segments: Sequence[Segment],
    recordings: Recordings,
    *,
    with_gyro: bool,
    up: str | None = None,
) -> Confusion:
    confusion = Confusion()
    window_s = SITES[placement].scored_s
    for file in dict.fromkeys(segment.file for segment in segments):
        recording = recordings[file]
        if not with_gyro and isinstance(recording, Recording):
            recording = replace(recording, gyro_dps=None)
        analysis = analyze(recording, placement, model=directory, up=up)
        for segment in (segment for segment in segments if segment.file == file):
            end_s = min(segment.end_s, analysis.duration_s)
            given = window_labels(analysis.activities, segment.start_s, end_s, window_s)
            confusion.update((segment.label, label) for label in given)
    return confusion


def window_labels(
    activities: Sequence[Activity], start_s: float, end_s: float, window_s: float = WINDOW_S
) -> list[str]:
    """Cut a span into half-overlapping windows, and give each the label that covers most of it."""
    inside = [a for a in activities if a.end_s > start_s and a.start_s < end_s]
    labels = []
    for first_s in np.arange(start_s, end_s - window_s + 1e-6, window_s / 2):
        cover_s = {"unknown": 0.0}
        for activity in inside:
            overlap_s = min(activity.end_s, first_s + window_s) - max(activity.start_s, first_s)
            cover_s[activity.label] = cover_s.get(activity.label, 0) + max(0, overlap_s)
        labels.append(max(cover_s, key=cover_s.__getitem__))
    return labels


def tally(confusion: Confusion, labels: Iterable[str]) -> tuple[int, int]:
    """Of the windows that truly have one of `labels`: how many were right, and how many in all."""
    labels = set(labels)
    total = sum(count for (true, _), count in confusion.items() if true in labels)
    return sum(confusion[label, label] for label in labels), total
