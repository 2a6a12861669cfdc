"""What a walk adds up: its vote, and the difference between its feet."""

from array import array

from micropython import const

from pisada_device.floor import layout
from pisada_device.floor._maths import divided

_MEASURES = const(3)  # step time, duration and energy


def likeliest(probabilities: bytearray) -> int:
    best = 0
    for index in range(1, len(probabilities)):
        if probabilities[index] > probabilities[best]:
            best = index
    return best


class Vote:
    """The commonest class wins, and of those the one with the most summed probability."""

    def __init__(self, classes: int) -> None:
        self._counts = array("H", [0] * classes)
        self._sums = array("i", [0] * classes)

    def clear(self) -> None:
        for index in range(len(self._counts)):
            self._counts[index] = self._sums[index] = 0

    def add(self, probabilities: bytearray) -> None:
        self._counts[likeliest(probabilities)] += 1
        for index in range(len(probabilities)):
            self._sums[index] += probabilities[index]

    def winner(self) -> int:
        counts, sums = self._counts, self._sums
        best = 0
        for index in range(1, len(counts)):
            if counts[index] > counts[best] or (
                counts[index] == counts[best] and sums[index] > sums[best]
            ):
                best = index
        return best

    def write(self, walk: "array[int]") -> None:
        winner = self.winner()
        runner_up = 0
        for index in range(len(self._counts)):
            if index != winner:
                runner_up = max(runner_up, self._counts[index])
        walk[layout.WINNER] = winner + 1
        walk[layout.VOTES] = self._counts[winner]
        walk[layout.RUNNER_UP_VOTES] = runner_up


class Feet:
    """Counts a sequence's footfalls into two feet, and keeps a walk's longest sequence."""

    def __init__(self) -> None:
        self._sums = array("i", [0] * (2 * _MEASURES))
        self._count = 0
        self.clear()

    def clear(self) -> None:
        self._longest = layout.FEWEST_FOR_ASYMMETRY - 1

    def add(self, step_time: int, duration: int, energy: int) -> None:
        """A sequence's first footfall has no step time, and is left out of all three."""
        if self._count:
            at = _MEASURES * (self._count & 1)
            self._sums[at] += step_time
            self._sums[at + 1] += duration
            self._sums[at + 2] += energy
        self._count += 1

    def end_sequence(self, walk: "array[int]") -> None:
        sums, count = self._sums, self._count
        for measure in range(_MEASURES):
            if count > self._longest:
                one = divided(16 * sums[measure], (count - 1) // 2)
                other = divided(16 * sums[_MEASURES + measure], count // 2)
                if measure == _MEASURES - 1:
                    difference = divided(one - other, 4)
                else:
                    difference = divided(2000 * (one - other), max(1, one + other))
                walk[layout.ASYMMETRIES + measure] = layout.EVEN + difference
            sums[measure] = sums[_MEASURES + measure] = 0
        self._longest = max(self._longest, count)
        self._count = 0
