"""Decides which impacts are footfalls: those in a chain with a walker's rhythm.

Times are in samples, and contrast is in levels above the noise.
"""

from array import array

from micropython import const

SHORTEST_STEP = const(70)  # 214 steps a minute
LONGEST_STEP = const(375)  # 40
LONGEST_PAUSE = const(750)  # a longer one ends a walk, as it does a bout
MOST_WAITING = const(5)  # impacts of a chain that is not yet proved

CLEAR = const(27)  # 5.1 dB: the contrast of an impact that may come at any time
_FAINT = const(19)  # 3.6 dB: enough on the beat

_FEWEST = const(4)
_MOST_EVIDENCE = const(20)  # so that no lone bang makes a walk
_PROOF = const(54)
_STRAY = const(12)
_SHARP = const(40)
_SAME_LEVEL = const(3)
_ECHO_TIME = const(60)


def _is_near(interval: int, expected: int, tolerance: int) -> bool:
    """`tolerance` is in 32nds."""
    return 32 * abs(interval - expected) <= tolerance * expected


def _is_alike(one: int, other: int, tolerance: int) -> bool:
    return _is_near(max(one, other), min(one, other), tolerance)


class Rhythm:
    """`place` and `proved` are the verdict on the last impact that was taken."""

    def __init__(self) -> None:
        self._evidence = array("h", [0] * MOST_WAITING)  # of the latest impacts, newest first
        self.reset()

    def reset(self) -> None:
        self.place = 0  # how many came before it in its chain, up to `MOST_WAITING`
        self.proved = False
        self.time = -2 * LONGEST_PAUSE
        self.interval = 0
        self._earlier_interval = 0
        self._usual_interval = 0
        self._level = 0
        self._was_on_beat = False
        self._walk_time = self.time  # of the last footfall
        self._walk_interval = 0

    def takes(self, time: int, level: int, contrast: int, credible: int) -> bool:
        """Offer an impact. Only its `credible` contrast counts towards the proof of a walk."""
        interval = time - self.time
        on_beat = self._is_on_beat(interval)
        if contrast < (_FAINT if on_beat else CLEAR):
            return False
        # The toe and the floor's ringing come soon after the heel, and weaker: 60 dB a second.
        if not on_beat and 4 * (self._level - level) > 5 * (interval - _ECHO_TIME):
            return False

        # Two machines beat in swells that are not quite sharp, and all of one height.
        if credible < _SHARP and abs(level - self._level) <= _SAME_LEVEL:
            credible = min(credible, _FAINT)
        # A lone impact that was barely clear, just before one twice as tall, was likelier noise.
        stray = self.place == 0 and self._evidence[0] < _STRAY and level - self._level > 32
        if stray or not SHORTEST_STEP <= interval <= LONGEST_STEP:
            self.place = 0
        elif on_beat or self._could_follow(interval):
            self.place = min(self.place + 1, MOST_WAITING)
        else:  # the rhythm may begin with the impact before, unless that is in a walk already
            self.place = 0 if self.proved else 1
        self.proved = self.proved and self.place > 0
        self._earlier_interval = self.interval
        self.interval = min(interval, 2 * LONGEST_PAUSE)
        weight = max(1, min(self.place, 4))
        self._usual_interval = (self._usual_interval * (weight - 1) + self.interval) // weight
        self.time = time
        self._level = level
        self._was_on_beat = on_beat
        self._weigh(credible)
        if self.proved:
            self._walk_time = time
            self._walk_interval = self._usual_interval
        return True

    def is_cut_off(self, time: int) -> bool:
        """Whether a run that ends at `time` has left a chain just one footfall short of proof."""
        return (
            self.place >= _FEWEST - 2
            and self._was_on_beat
            and time - self.time < 2 * self.interval
            and _FEWEST * sum(self._evidence) >= (_FEWEST - 1) * _PROOF
        )

    def _is_on_beat(self, interval: int) -> bool:
        """In a limp, a step is like that of the same foot, two steps back."""
        if self.place > 1 and _is_near(interval, self._earlier_interval, 7):
            return True
        return self.place > 0 and _is_near(interval, self._usual_interval, 7)

    def _could_follow(self, interval: int) -> bool:
        """A chain's first two intervals may be a limp's, and a walk may have one odd step."""
        if self.place == 0:
            return True
        if not _is_alike(interval, self.interval, 24):
            return False
        return self.place == 1 or (
            self.proved and self._was_on_beat and _is_alike(interval, self._earlier_interval, 14)
        )

    def _weigh(self, credible: int) -> None:
        evidence = self._evidence
        total = 0
        for index in range(MOST_WAITING - 1, 0, -1):
            evidence[index] = evidence[index - 1] if index <= self.place else 0
            total += evidence[index]
        evidence[0] = max(-_MOST_EVIDENCE, min(credible - _FAINT, _MOST_EVIDENCE))
        if self.place >= _FEWEST - 1 and total + evidence[0] >= _PROOF:
            self.proved = True
        # After a break, a walk goes on as soon as its own beat is back.
        if self.place == 1 and self.time - self.interval - self._walk_time <= LONGEST_PAUSE:
            self.proved = self.proved or _is_near(self.interval, self._walk_interval, 7)
