"""Labels each window by its level, and lets the steps overrule a zone of a single window."""

from micropython import const

from pisada_device.leg.swings._thresholds import Thresholds

NORMAL = const(0)  # also the order of the passes
ANOMALOUS = const(1)
REST = const(2)

_RING = const(15)


class Decider:
    """Windows are numbered from the start of the run.

    Each pass waits for the next window only if that can change its verdict, so most windows are
    decided as soon as their steps are known.
    """

    def __init__(self, thresholds: Thresholds) -> None:
        self._thresholds = thresholds
        self._labels = bytearray(_RING + 1)
        self._votes = (bytearray(_RING + 1), bytearray(_RING + 1))
        self._passed = [0, 0, 0]
        self.reset()

    def reset(self) -> None:
        self._measured = self._counted = 0
        for label in range(3):
            self._passed[label] = 0
        for index in range(_RING + 1):
            self._labels[index] = REST
            self._votes[NORMAL][index] = self._votes[ANOMALOUS][index] = 0

    def add_window(self, level: int) -> None:
        limits = self._thresholds
        label = ANOMALOUS if level >= limits.rest_level else REST
        self._labels[self._measured & _RING] = NORMAL if level >= limits.normal_level else label
        self._measured += 1
        self._votes[NORMAL][(self._measured + 1) & _RING] = 0
        self._votes[ANOMALOUS][(self._measured + 1) & _RING] = 0

    def vote(self, window: int, amplitude: int) -> None:
        label = NORMAL if amplitude > self._thresholds.normal_peak else ANOMALOUS
        self._votes[label][window & _RING] += 1

    def decide(self, voted: int) -> int:
        """Learn that windows before `voted` have all their votes. Return how many are decided."""
        labels = self._labels
        while self._counted < min(voted, self._measured):
            # A change of posture has a level too.
            if self._verdict(self._counted, NORMAL) == REST:
                labels[self._counted & _RING] = REST
            self._counted += 1
        ready = self._counted
        for label in range(3):
            window = self._passed[label]
            while window < ready:
                if labels[window & _RING] == label and labels[(window - 1) & _RING] != label:
                    verdict = self._verdict(window, label)
                    if verdict != label and window + 1 == ready:
                        break
                    if labels[(window + 1) & _RING] != label:
                        labels[window & _RING] = verdict
                window += 1
            self._passed[label] = ready = window
        return ready

    def label(self, window: int) -> int:
        return self._labels[window & _RING]

    def _verdict(self, window: int, label: int) -> int:
        normal = self._votes[NORMAL][window & _RING]
        short = self._votes[ANOMALOUS][window & _RING]
        if not normal + short:
            return REST
        return NORMAL if normal > short or (normal == short and label == NORMAL) else ANOMALOUS
