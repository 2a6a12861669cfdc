"""Cuts templates from labelled stretches, and tunes the selector's threshold on them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pisada.levels._wear import runs_of
from pisada.template_models._intervals import vote
from pisada.template_models._matching import (
    MOST_CPM,
    PUBLISHED_THRESHOLD_CPM,
    Matching,
    Template,
)
from pisada.template_models._model import MOST_ON_A_BOARD
from pisada.training.templates._corpus import Stretch

_THRESHOLDS_CPM = np.arange(0, MOST_CPM, 180)  # the published ones are among these
_INNER_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Block(Stretch):
    """Exactly one window, and the template that it makes."""

    template: Template


Grouping = Callable[[Stretch], Hashable]


def cut_blocks(stretches: Sequence[Stretch], matching: Matching, per_person: int) -> list[Block]:
    """Spread over each person's windows of each class, and fewer if a board has no room."""
    length = matching.length
    windows: dict[tuple[str, str], list[tuple[Stretch, int]]] = defaultdict(list)
    for stretch in stretches:
        count, spare = divmod(len(stretch.counts), length)
        firsts = range(spare // 2, spare // 2 + length * count, length)
        windows[stretch.subject, stretch.label] += [(stretch, first) for first in firsts]
    per_person = min(per_person, MOST_ON_A_BOARD)
    while (
        per_person > 1 and sum(min(len(w), per_person) for w in windows.values()) > MOST_ON_A_BOARD
    ):
        per_person -= 1

    blocks = []
    for own in windows.values():
        count = min(len(own), per_person)
        for stretch, first in (own[(2 * i + 1) * len(own) // (2 * count)] for i in range(count)):
            counts = stretch.counts[first : first + length]
            bins = [matching.bins(counts[:, matching.column(axis)]) for axis in (1, 2, 3)]
            template = Template(stretch.label, stretch.subject, bins)
            blocks.append(Block(stretch.file, stretch.subject, stretch.label, counts, template))
    return blocks


def answers(
    matching: Matching, classes: Sequence[str], known: Sequence[Template], asked: Sequence[Stretch]
) -> NDArray[np.int8]:
    """The class of every window of `asked`, one after the other."""
    each_window = replace(matching, hop_s=matching.epoch_s, interval_s=matching.epoch_s)
    gap = np.full((1, 3), -1, np.int32)
    counts = np.concatenate([part for stretch in asked for part in (stretch.counts, gap)])
    labels = vote(each_window.pack(classes, known), counts, counts[:, 0] >= 0)
    return np.asarray(labels[labels >= 0])


def folds(stretches: Sequence[Stretch], group_of: Grouping, most: int) -> list[set[Hashable]]:
    groups = list(dict.fromkeys(map(group_of, stretches)))
    count = min(most, len(groups))
    return [set(groups[index::count]) for index in range(count)]


class Tuner:
    """Compares each template with other people's, on both axes, to see where the selector pays."""

    def __init__(
        self, matching: Matching, classes: Sequence[str], blocks: Sequence[Block], by: Grouping
    ) -> None:
        self._matching = matching
        self._asked: list[Block] = []
        gains: list[float] = []
        sizes = Counter(block.label for block in blocks)
        for fold in folds(blocks, by, _INNER_FOLDS):
            asked = [block for block in blocks if by(block) in fold]
            if others := [block.template for block in blocks if by(block) not in fold]:
                true = [classes.index(block.label) for block in asked]
                low, high = (
                    answers(replace(matching, axis=axis), classes, others, asked) == true
                    for axis in (1, 2)
                )
                gains += list((high.astype(int) - low) / [sizes[block.label] for block in asked])
                self._asked += asked
        self._gains = np.array(gains)

    def tuned(self, selector: str) -> Matching:
        """For the best mean recall. Of equals: the published one, or the nearest range's middle."""
        matching = replace(self._matching, axis=None, selector=selector)
        values = [matching.selector_cpm(b.counts[:, matching.column(2)]) for b in self._asked]
        gains = ((np.array(values) > _THRESHOLDS_CPM[:, None]) @ self._gains).round(9)
        ranges = [_THRESHOLDS_CPM[a:b] for a, b in zip(*runs_of(gains == gains.max()), strict=True)]
        best = min(ranges, key=lambda equals: np.abs(equals - PUBLISHED_THRESHOLD_CPM).min())
        chosen = PUBLISHED_THRESHOLD_CPM if PUBLISHED_THRESHOLD_CPM in best else np.median(best)
        return replace(matching, threshold_cpm=int(chosen))
