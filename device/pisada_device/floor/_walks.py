"""Holds footfalls until their chain is proved, groups them into walks, and records both."""

from array import array

from micropython import const

from pisada_device import records
from pisada_device.floor import codes, layout
from pisada_device.floor._rhythm import LONGEST_PAUSE, LONGEST_STEP, MOST_WAITING
from pisada_device.floor._tallies import Feet, Vote, likeliest

_SAMPLE_MS = const(4)
_MOST_FOOTFALLS = const(10_000)  # in a walk, which bounds its sums
_AVERAGED_STEPS = const(8)


class Footfall:
    """`with_codes` appends all the codes to its record, for training and for tests."""

    def __init__(self, classes: int, with_codes: bool) -> None:
        self.time = 0
        self.duration = 0
        self.energy = 0
        self.probabilities = bytearray(classes)
        self.values = array("i", [0] * (layout.FOOTFALL_SIZE + with_codes * len(codes.NAMES)))

    def fill(self, time: int, source: "array[int]", cut_short: bool) -> None:
        """`probabilities` must be there already."""
        self.time = time
        self.duration = source[codes.DURATION]
        self.energy = source[codes.ENERGY]
        values = self.values
        label = likeliest(self.probabilities) + 1 if self.probabilities else 0
        values[0] = label << layout.CLASS_SHIFT | (layout.CUT_SHORT if cut_short else 0)
        at = 1
        for code in layout.PLAIN:
            values[at] = source[code]
            at += 1
        for code, bias in layout.BIASED:
            reference = source[codes.RMS] if code in codes.LEVELS else 0
            values[at] = (reference + bias - source[code]) & layout.BIASED_MASK
            at += 1
        for index in range(len(values) - at):
            values[at + index] = source[index]


class Walks:
    def __init__(self, sink: records.Sink, classes: int, with_codes: bool) -> None:
        self._sink = sink
        self._slots = [Footfall(classes, with_codes) for _ in range(MOST_WAITING)]
        self._vote = Vote(classes) if classes else None
        self._feet = Feet()
        self._record = array("i", [0] * layout.WALK_SIZE)
        self.waiting = 0
        self.walking = False
        self.step_count = 0
        self.walk_count = 0
        self._last_time = 0
        self._in_sequence = False
        self._intervals = 0
        self._mean_interval_ms = 0

    def make_room(self, place: int) -> Footfall:
        """For the impact with `place` before it in its chain. Others that wait are dropped."""
        slots = self._slots
        while self.waiting > min(place, MOST_WAITING - 1):
            oldest = slots[0]
            for index in range(MOST_WAITING - 1):
                slots[index] = slots[index + 1]
            slots[MOST_WAITING - 1] = oldest
            self.waiting -= 1
        if place == 0:
            self._in_sequence = False
        self.waiting += 1
        return slots[self.waiting - 1]

    def release(self, noise_level: int, threshold_level: int) -> None:
        """The impacts that wait are footfalls."""
        for index in range(self.waiting):
            footfall = self._slots[index]
            pause = footfall.time - self._last_time
            if pause > LONGEST_PAUSE or self._record[layout.FOOTFALLS] == _MOST_FOOTFALLS:
                self._end_walk()
            kind = records.STEP if self.walking else records.FIRST_STEP
            if not self.walking:
                self._begin_walk(noise_level, threshold_level)
            self._count(footfall, pause)
            self._sink.emit(kind, _SAMPLE_MS * footfall.time, 0)
            self._sink.emit_all(records.FOOTFALL, _SAMPLE_MS * footfall.time, footfall.values)
        self.waiting = 0

    def advance(self, time: int) -> None:
        """Learn that no impact will come before `time`."""
        if self.waiting and time - self._slots[self.waiting - 1].time > LONGEST_STEP:
            self.waiting = 0
        if (self._slots[0].time if self.waiting else time) - self._last_time > LONGEST_PAUSE:
            self._end_walk()

    def finish(self) -> None:
        self.waiting = 0
        self._end_walk()

    def cadence_spm(self) -> int:
        """Over the last few steps of the walk under way."""
        if not self.walking or not self._intervals:
            return 0
        return (60_000 + self._mean_interval_ms // 2) // self._mean_interval_ms

    def leading_class(self) -> int:
        """Of the walk under way; -1 without one, or without a model."""
        return self._vote.winner() if self.walking and self._vote else -1

    def _begin_walk(self, noise_level: int, threshold_level: int) -> None:
        self.walking = True
        self.walk_count += 1
        self._in_sequence = False
        self._intervals = 0
        self._record[layout.NOISE] = noise_level
        self._record[layout.THRESHOLD] = threshold_level

    def _count(self, footfall: Footfall, step_time: int) -> None:
        if self._in_sequence:
            self._intervals = min(self._intervals + 1, _AVERAGED_STEPS)
            count = self._intervals
            earlier_ms = self._mean_interval_ms * (count - 1)
            self._mean_interval_ms = (earlier_ms + _SAMPLE_MS * step_time + count // 2) // count
        else:
            footfall.values[0] |= layout.NEW_SEQUENCE
            self._feet.end_sequence(self._record)
        self._feet.add(step_time, footfall.duration, footfall.energy)
        if self._vote:
            self._vote.add(footfall.probabilities)
        self._in_sequence = True
        self._last_time = footfall.time
        self._record[layout.FOOTFALLS] += 1
        self.step_count += 1

    def _end_walk(self) -> None:
        if not self.walking:
            return
        self.walking = False
        record = self._record
        self._feet.end_sequence(record)
        self._feet.clear()
        if self._vote:
            self._vote.write(record)
            self._vote.clear()
        self._sink.emit_all(records.WALK, _SAMPLE_MS * self._last_time, record)
        for index in range(layout.WALK_SIZE):
            record[index] = 0
