"""Keeps the peaks that alternate in a rhythm, which a spike or a fidget does not."""

from micropython import const

_FEWEST = const(4)
_LONGEST_STANCE_CS = const(260)  # from peak to trough, at 2 s a step
_SHORTEST_STRIDE_CS = const(50)
_NO_STRIDE_CS = const(1000)
_LONGEST_SWING_CS = const(80)
_STRIKE_TO_TROUGH_CS = const(15)
_QUEUE = const(48)  # 12 s of the quickest steps


class Step:
    """A peak of pitch is a heel strike of the sensor's leg, and a trough follows the other's."""

    def __init__(self) -> None:
        self.peak_cs = 0
        self.strike_cs = 0
        self.pitch = 0
        self.edge = False  # the first or last of its chain
        # Of its stride, which is a trough and the next peak.
        self.swing = 0  # half the way from one to the other
        self.turn_deg = 0
        self.climb_cmps = 0


class Rhythm:
    """A queue, in which steps are numbered from 0. Those before `proven` are known in full.

    A peak no higher than `noise` counts only as the end of a swing, straight after a trough.
    """

    def __init__(self, noise: int) -> None:
        self._noise = noise
        self._steps = [Step() for _ in range(_QUEUE)]
        self.proven = 0
        self._end = 0
        self._chain = 0  # the length of the open chain, which ends the queue

    def step(self, number: int) -> Step:
        return self._steps[number % _QUEUE]

    def offer(self, time_cs: int, pitch: int, turn_deg: int, climb_cmps: int) -> None:
        last = self.step(self._end - 1)
        self.advance(time_cs)
        swung = self._chain and last.pitch < 0 and time_cs - last.peak_cs <= _LONGEST_SWING_CS
        if 0 < pitch <= self._noise and not swung:
            return
        stride_cs = time_cs - self.step(self._end - 2).peak_cs if self._chain > 1 else _NO_STRIDE_CS
        if pitch < 0 and last.pitch < 0 and stride_cs <= _LONGEST_STANCE_CS:
            if pitch < last.pitch:  # a slow stance can dip twice
                last.peak_cs = last.strike_cs = time_cs
                last.pitch = pitch
            return
        if stride_cs < _SHORTEST_STRIDE_CS or (pitch > 0) == (last.pitch > 0):
            self.end_chain()

        step = self.step(self._end)
        step.peak_cs = step.strike_cs = time_cs
        step.pitch = pitch
        step.swing = abs(pitch)
        step.turn_deg = turn_deg
        step.climb_cmps = climb_cmps
        step.edge = not self._chain
        if self._chain and pitch > 0:
            step.swing = last.swing = (pitch - last.pitch) >> 1
            step.turn_deg = last.turn_deg = turn_deg + last.turn_deg
            step.climb_cmps = last.climb_cmps = max(climb_cmps, last.climb_cmps)
            last.strike_cs = self._other_strike_cs(last.peak_cs, time_cs)
        self._end += 1
        self._chain += 1
        if self._chain >= _FEWEST:
            self.proven = self._end - (2 if pitch > 0 else 1)  # the open stride waits

    def advance(self, time_cs: int) -> None:
        """Learn that no peak will come before `time_cs`."""
        if time_cs - self.step(self._end - 1).peak_cs > _LONGEST_STANCE_CS:
            self.end_chain()

    def settled_cs(self, time_cs: int) -> int:
        """Every step that peaks before this is proven, given `advance(time_cs)`."""
        return self.step(self.proven).peak_cs if self._chain else time_cs

    def end_chain(self) -> None:
        if self._chain >= _FEWEST:
            last = self.step(self._end - 1)
            last.edge = True
            if last.pitch > 0:  # this stride only brought the feet together
                trough = self.step(self._end - 2)
                trough.swing = max(trough.swing, self.step(self._end - 3).swing)
            self.proven = self._end
        self._end = self.proven
        self._chain = 0

    def _other_strike_cs(self, trough_cs: int, next_cs: int) -> int:
        """Half-way between the sensor's own heel strikes, unless the leg paused."""
        if self._chain == 1:
            return trough_cs - _STRIKE_TO_TROUGH_CS
        halfway_cs = (self.step(self._end - 2).peak_cs + next_cs) >> 1
        return max(halfway_cs, trough_cs - (next_cs - trough_cs))
