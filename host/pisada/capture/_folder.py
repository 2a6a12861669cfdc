"""A folder of recordings, and the labels file that is kept beside them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from pisada.errors import PisadaError, writing
from pisada.floor import FloorRecording
from pisada.knee import KneeRecording
from pisada.labels import Segment, append_labels, labelled_files
from pisada.reader import write_recording
from pisada.recording import Recording

LABELS_FILE = "labels.csv"
MOST_LABELS = 9  # one key each

Change = tuple[float, str | None]
"""From this time on a label holds, or none does."""


@dataclass(frozen=True)
class Plan:
    """Who does what. With `seconds`, each label lasts that long in turn, after `delay_s`."""

    subject: str
    labels: Sequence[str]
    seconds: float | None = None
    delay_s: float = 0.0

    def __post_init__(self) -> None:
        if not (self.subject.strip() and self.labels and all(map(str.strip, self.labels))):
            raise PisadaError("A recording needs a person and a label. Give --subject and --label.")
        if len(self.labels) > MOST_LABELS:
            raise PisadaError(f"One recording takes up to {MOST_LABELS} labels. Make several.")
        if not (0 <= self.delay_s < 1e6 and (self.seconds is None or 0 < self.seconds < 1e6)):
            raise PisadaError("Give --seconds above zero, and --delay from zero, in seconds.")

    @property
    def duration_s(self) -> float:
        return self.seconds * len(self.labels) if self.seconds else math.inf

    def changes(self, start_s: float) -> list[Change]:
        if not self.seconds:
            return [(start_s, self.labels[0])]
        turns = enumerate([*self.labels, None])
        return [(start_s + turn * self.seconds, label) for turn, label in turns]


@dataclass(frozen=True)
class Saved:
    """A new recording. `seconds` is how much of it each label got."""

    file: Path
    seconds: dict[str, float]
    lost_s: float


def prepare(folder: Path) -> None:
    """Find out before recording, and not after, whether the result can be saved."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    append_labels(folder / LABELS_FILE, [])


def file_for(folder: Path, subject: str, tag: str) -> Path:
    name = re.sub(r"[^\w-]+", "_", subject.strip())[:40]
    return folder / f"{name}-{tag}.csv"


def is_labelled(file: Path) -> bool:
    return file.exists() and file.resolve() in labelled_files(file.with_name(LABELS_FILE))


def save(
    file: Path,
    subject: str,
    recording: Recording | FloorRecording | KneeRecording,
    changes: Sequence[Change],
) -> Saved:
    """Write a recording, and add its labels. `changes` are in its own time."""
    length_s = float(recording.time_s[-1])
    edges_s = [round(min(max(time_s, 0), length_s), 2) for time_s, _ in changes] + [
        round(length_s, 2)
    ]
    segments = [
        Segment(file, subject.strip(), label.strip(), start_s, end_s)
        for (_, label), start_s, end_s in zip(changes, edges_s, edges_s[1:], strict=False)
        if label and end_s > start_s
    ]
    try:
        write_recording(file, recording)
    except OSError as error:
        raise PisadaError(f"Cannot write {file} ({error}). Make room, and try again.") from None
    append_labels(file.with_name(LABELS_FILE), segments)
    seconds: dict[str, float] = {}
    for segment in segments:
        seconds[segment.label] = seconds.get(segment.label, 0) + segment.end_s - segment.start_s
    runs = recording.runs()
    lost_s = sum(after.start_s - before.end_s for before, after in pairwise(runs))
    return Saved(file, seconds, lost_s)
