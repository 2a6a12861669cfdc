"""Trains a heel-strike detector, and scores it beside DTW on what it did not learn from."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pisada.errors import PisadaError, require_known
from pisada.knee.detectors._detector import INPUTS, METHODS, Detector
from pisada.knee.detectors._lesson import Example, make_lesson
from pisada.knee.detectors._scores import Score
from pisada.knee.detectors._walks import MarkedWalk, score_detectors, signal_of
from pisada.labels import Segment
from pisada.timeline import Span

UPDATES = 1500


@dataclass(frozen=True)
class Training:
    """`scores` are as from `score_detectors`. `split_by` is "person", "file" or "time"."""

    detector: Detector
    split_by: str
    scores: dict[str, dict[str, Score]]


def train_detector(
    walks: Sequence[MarkedWalk],
    method: str = "lstm",
    input: str = "angle",
    *,
    updates: int = UPDATES,
    seed: int = 0,
    progress: Callable[[str], None] = lambda _: None,
) -> Training:
    """A quarter of the people are held out; of one person's, a quarter of the files or the time.

    The detector that comes back is the one that was scored. It needs the `train` extra.
    """
    from pisada.training._split import split

    segments = [
        Segment(walk.file, walk.person, "", span.start_s, span.end_s)
        for walk in walks
        for span in walk.spans
    ]
    parts = split(segments, seed)
    detector = fit_detector(_only(walks, parts.training), method, input, updates, seed, progress)
    scores = score_detectors(_only(walks, parts.test), {method: detector})
    return Training(detector, parts.by, scores)


def fit_detector(
    walks: Sequence[MarkedWalk],
    method: str,
    input: str,
    updates: int = UPDATES,
    seed: int = 0,
    progress: Callable[[str], None] = lambda _: None,
) -> Detector:
    from pisada.training import _workers

    require_known("method", method, METHODS)
    require_known("input", input, INPUTS)
    if updates < 1:
        raise PisadaError(f"A detector cannot learn in {updates} updates. Give 1 or more.")
    _workers.require_extra("mlp")
    with _workers.started() as worker:
        examples = [
            Example(signal_of(walk.recording, input), walk.heel_strikes_s, walk.spans)
            for walk in walks
        ]
        lesson = make_lesson(examples, method, input, updates, seed)
        detector: Detector = pickle.loads(
            worker.fit(lesson, lambda done: progress(f"Update {done} of {updates}"))
        )
    return replace(detector, people=sorted({walk.person for walk in walks}))


def _only(walks: Sequence[MarkedWalk], segments: Sequence[Segment]) -> list[MarkedWalk]:
    def spans(walk: MarkedWalk) -> list[Span]:
        own = (s for s in segments if (s.file, s.subject) == (walk.file, walk.person))
        return [Span(segment.start_s, segment.end_s) for segment in own]

    return [replace(walk, spans=kept) for walk in walks if (kept := spans(walk))]
