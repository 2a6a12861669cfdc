"""The freezing pipeline: frames, hops, evidence, episodes."""

from array import array

import micropython
from micropython import const

from pisada_device.leg.freezing._bands import HOP_FRAMES, Bands
from pisada_device.leg.freezing._episodes import Episodes
from pisada_device.leg.freezing._evidence import AHEAD, BATCH, Evidence
from pisada_device.leg.freezing._weights import WEIGHTS
from pisada_device.records import Sink
from pisada_device.viper import ptr32

_HOP_MS = 10 * HOP_FRAMES
_LONGEST_DOUBT = const(20)  # hops; with AHEAD, it bounds how late a record is
_SECOND = const(5 * 4096)  # the sum of a second of evidence at odds of e to 1

# A switch, 32-bit.
_PROOFS = const(0)  # the evidence that turns it on, and that turns it off
_ON = const(2)
_DOUBT = const(3)  # the evidence against its present state
_DOUBT_HOPS = const(4)  # since when; on the hop that it flips, since when it should have


@micropython.viper
def _run_switch(switch: ptr32, evidence: ptr32, first: int, end: int) -> int:
    """Page's CUSUM test, both ways. Stops after a hop that flips it, and returns the next."""
    for hop in range(first, end):
        if not switch[_DOUBT]:
            switch[_DOUBT_HOPS] = 0
        value = ((evidence[hop] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
        doubt = switch[_DOUBT] + (0 - value if switch[_ON] else value)
        if doubt <= 0:
            switch[_DOUBT] = 0
            switch[_DOUBT_HOPS] = 0
            continue
        switch[_DOUBT] = doubt
        switch[_DOUBT_HOPS] += 1
        if doubt >= switch[_PROOFS + switch[_ON]] or switch[_DOUBT_HOPS] == _LONGEST_DOUBT:
            switch[_ON] ^= 1
            switch[_DOUBT] = 0
            return hop + 1
    return end


class FreezeDetector(Episodes):
    """Emits FREEZE 5 to 9 s after its time. The cue has a verdict of its own, which cannot wait."""

    def __init__(self, sink: Sink, weights: "array[int]" = WEIGHTS) -> None:
        super().__init__(sink)
        self._bands = Bands()
        self._evidence = Evidence(self._bands.hops, weights)
        self._log = array("i", (2 * _SECOND, 2 * _SECOND, 0, 0, 0))
        self._cue = array("i", (_SECOND // 4, 2 * _SECOND, 0, 0, 0))
        self._judged = -AHEAD  # hops of this run

    def feed(self, frames: "array[int]", count: int) -> None:
        rows = BATCH
        while rows == BATCH:
            rows = self._bands.measure(frames, count, BATCH)
            if rows:
                self._evidence.weigh(rows)
                self._judge(rows)
                row = 0
                while row < rows:
                    row = _run_switch(self._cue, self._evidence.for_cue, row, rows)

    def finish(self) -> None:
        for age in range(AHEAD - 1, -1, -1):
            self._evidence.for_log[0] = self._evidence.at(age)
            self._judge(1)
        doubted = self._log[_DOUBT_HOPS] if self._log[_DOUBT] else 0
        self._settle((self._judged - doubted) * _HOP_MS, False)
        for index in range(_ON, len(self._log)):
            self._log[index] = self._cue[index] = 0
        self._judged = -AHEAD
        self._bands.reset()
        self._evidence.reset()

    def wants_cue(self) -> bool:
        return self._cue[_ON] == 1

    def _judge(self, rows: int) -> None:
        log = self._log
        row = 0
        while row < rows:
            row = _run_switch(log, self._evidence.for_log, row, rows)
            self._settle((self._judged + row - log[_DOUBT_HOPS]) * _HOP_MS, log[_ON] == 1)
        self._judged += rows
