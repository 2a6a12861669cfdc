"""The vote over any set of footfalls, by the rule that a board applies to a walk."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada_device.floor.layout import NEAR_TIE


class Vote(NamedTuple):
    """`winner` is a class's index, and `counts` has the footfalls of each class."""

    winner: int
    counts: list[int]
    near_tie: bool


def vote(probabilities: NDArray[np.float64]) -> Vote:
    """Takes a row for each footfall. A tie goes to the class with the most summed probability."""
    classes = range(probabilities.shape[1])
    counts = np.bincount(probabilities.argmax(axis=1), minlength=len(classes)).tolist()
    sums = probabilities.sum(axis=0)
    winner = max(classes, key=lambda index: (counts[index], sums[index]))
    runner_up = max((counts[index] for index in classes if index != winner), default=0)
    return Vote(winner, counts, counts[winner] - runner_up <= NEAR_TIE)
