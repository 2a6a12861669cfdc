"""Prints the detectors' figures in docs/knee-curves.md. It needs the `train` extra.

    python -m tools.accuracy.knee_detectors [DIR]

Each detector learns from HuGaDB's tuning people, and is scored on the walking of the others,
against heel strikes derived from the foot's IMU. With DIR, the detectors are kept there.
"""

import sys
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from pisada.cli.knee_detectors import print_scores
from pisada.knee.detectors import INPUTS, METHODS, MarkedWalk, score_detectors, write_detector
from pisada.knee.detectors._train import fit_detector
from pisada.timeline import Span
from tools.accuracy.knee_sets import SITTING, STANDING, WALKING, Leg, hugadb

_SITTING_DOWN, _STANDING_UP = 6, 7
_LEARNED = (WALKING, SITTING, _SITTING_DOWN, _STANDING_UP, STANDING)


def marked(legs: Iterable[Leg], activities: Sequence[int]) -> list[MarkedWalk]:
    walks = []
    for leg in legs:
        time_s, wanted = leg.recording.time_s, np.isin(leg.activities, activities)
        edges = [0, *(np.flatnonzero(np.diff(wanted)) + 1), len(wanted) - 1]
        if spans := [Span(time_s[a], time_s[b]) for a, b in pairwise(edges) if wanted[a]]:
            person = f"person {leg.person}"
            walks.append(
                MarkedWalk(Path(leg.name), person, leg.recording, leg.heel_strikes_s, spans)
            )
    return walks


def main(folder: Path | None) -> None:
    lessons = marked(hugadb("tuning"), _LEARNED)
    detectors = {
        f"{method}-{input}": fit_detector(lessons, method, input)
        for method, input in product(METHODS, INPUTS)
    }
    for name, detector in detectors.items() if folder else []:
        write_detector(Path(folder or "", f"{name}.json"), detector)
    print_scores(score_detectors(marked(hugadb("reporting"), [WALKING]), detectors))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else None)
