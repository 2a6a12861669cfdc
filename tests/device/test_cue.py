import importlib
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from pisada_device import clock


class Bench:
    """A board's pin and clock, and a loop that sleeps as the firmware's does."""

    OUT = 1

    def __init__(self):
        self.level = None
        self.levels = []  # one a millisecond

    def __call__(self, pin, mode, value):
        self.level = value
        return self

    def value(self, level):
        self.level = int(level)

    def run(self, cue, wanted, duration_ms):
        end_ms = len(self.levels) + duration_ms
        while len(self.levels) < end_ms:
            cue.poll(wanted)
            assert cue.until_change.left_ms() > 0
            self.levels += [self.level] * min(100, cue.until_change.left_ms())

    def pulses_ms(self):
        return np.flatnonzero(np.diff([0, *self.levels, 0])).reshape(-1, 2).tolist()


@pytest.fixture
def bench(monkeypatch):
    bench = Bench()
    monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(Pin=bench))
    ticks = SimpleNamespace(ticks_ms=lambda: len(bench.levels), ticks_diff=int.__sub__)
    monkeypatch.setattr(clock, "time", ticks)
    bench.Cue = importlib.reload(importlib.import_module("pisada_device.cue")).Cue
    return bench


def test_it_beats_from_the_first_poll_for_as_long_as_it_is_wanted(bench):
    cue = bench.Cue(15)
    bench.run(cue, False, 300)
    bench.run(cue, True, 5800)
    bench.run(cue, False, 3000)
    assert bench.pulses_ms() == [[300 + 600 * n, 450 + 600 * n] for n in range(10)]


def test_a_brief_wish_still_gets_a_rhythm(bench):
    cue = bench.Cue(15)
    bench.run(cue, True, 100)
    bench.run(cue, False, 5000)
    assert len(bench.pulses_ms()) == 4


def test_it_gives_up_after_half_a_minute_until_the_next_episode(bench):
    cue = bench.Cue(15)
    bench.run(cue, True, 90_000)
    assert 29_000 < bench.pulses_ms()[-1][1] < 30_000
    bench.run(cue, False, 1000)
    bench.run(cue, True, 100)
    assert bench.level == 1


def test_stop_cuts_a_pulse_short(bench):
    cue = bench.Cue(15)
    bench.run(cue, True, 100)
    cue.stop()
    bench.run(cue, False, 3000)
    assert bench.pulses_ms() == [[0, 100]]


def test_without_a_pin_nothing_is_driven(bench):
    bench.run(bench.Cue(None), True, 2000)
    assert bench.level is None
