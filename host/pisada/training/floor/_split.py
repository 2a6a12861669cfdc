"""Deals footfalls into folds, so that no person, or failing that no file, is on both sides."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pisada.training.floor._examples import Examples

_MOST_FOLDS = 5


@dataclass(frozen=True)
class Split:
    """`by` is "subject", "file" or "walk". `members` has the footfalls of each that may be tested.

    `untested` are the classes that only one of them has. That one is always trained on.
    """

    by: str
    labels: NDArray[np.str_]
    members: list[NDArray[np.bool_]]
    untested: list[str]

    def folds(self, rng: np.random.Generator) -> Iterator[NDArray[np.bool_]]:
        """The footfalls to hold out, for each fold of one shuffle. Classes are spread evenly."""
        shuffled = [self.members[index] for index in rng.permutation(len(self.members))]
        shuffled.sort(key=lambda rows: sorted(set(self.labels[rows])))
        holders = Counter(label for rows in shuffled for label in set(self.labels[rows]))
        count = min(_MOST_FOLDS, max(holders.values()))
        waiting = [shuffled[first::count] for first in range(count)]
        while waiting:
            fold = waiting.pop()
            held = np.any(fold, axis=0)
            if set(self.labels[held]) <= set(self.labels[~held]):
                yield held
            else:  # together they take a whole class away, which none does alone
                waiting += [fold[::2], fold[1::2]]


def choose_split(examples: Examples) -> Split | None:
    """The strictest that can test two classes, or None."""
    ways = {"subject": examples.subjects, "file": examples.files, "walk": examples.walks}
    for by, groups in ways.items():
        holders = defaultdict(set)
        for label, group in zip(examples.labels.tolist(), groups.tolist(), strict=True):
            holders[label].add(group)
        needed = {group for own in holders.values() if len(own) == 1 for group in own}
        untested = sorted(label for label, own in holders.items() if own <= needed)
        if len(holders) - len(untested) >= 2:
            free = [group for group in dict.fromkeys(groups.tolist()) if group not in needed]
            return Split(by, examples.labels, [groups == group for group in free], untested)
    return None
