"""Turns time since boot into Unix time, from the anchors of that boot."""

from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from pisada_device import records

FROM_USER = 3
# A person's word counts only where no clock has spoken; a DS3231 may have been set long ago.
_TRUST = {records.FROM_HOST: 2, records.FROM_DS3231: 1, FROM_USER: 0}
_CONTACT_ERROR_MS = {records.FROM_HOST: 2_000, records.FROM_DS3231: 60_000, FROM_USER: 0}
# Over less than this, the error of a contact would pass for drift.
_SHORTEST_BASELINE_MS = 3_600_000


class _Tolerance(NamedTuple):
    drift: float
    slip_ms: int


_CRYSTAL = _Tolerance(drift=1e-3, slip_ms=0)  # they are within 1e-4
# An Arduino's ceramic resonator is within 0.5 %, and each opening of its port stops its count for
# the second or so that the bootloader takes.
_ARDUINO = _Tolerance(drift=1e-2, slip_ms=60_000)


class Anchor(NamedTuple):
    uptime_ms: int
    unix_ms: int
    source: int


@dataclass(frozen=True)
class BootClock:
    """`anchors` agree with one another, and are in order. `rejected` did not agree with them."""

    anchors: list[Anchor]
    rejected: list[Anchor]

    @property
    def drift_ppm(self) -> float | None:
        """By how much the board's clock runs fast, if the anchors are far enough apart to tell."""
        first, last = self.anchors[0], self.anchors[-1]
        if last.uptime_ms - first.uptime_ms < _SHORTEST_BASELINE_MS:
            return None
        return 1e6 * ((last.uptime_ms - first.uptime_ms) / (last.unix_ms - first.unix_ms) - 1)

    def unix_s(self, uptime_s: float) -> float:
        """Linear between anchors; beyond them, at the mean rate between the outermost two."""
        uptime_ms = 1000 * uptime_s
        after = bisect(self.anchors, uptime_ms, key=lambda anchor: anchor.uptime_ms)
        base = self.anchors[max(after - 1, 0)]
        if 0 < after < len(self.anchors):
            following = self.anchors[after]
            slope = (following.unix_ms - base.unix_ms) / (following.uptime_ms - base.uptime_ms)
        else:
            slope = 1 / (1 + (self.drift_ppm or 0) / 1e6)
        return round(base.unix_ms + slope * (uptime_ms - base.uptime_ms)) / 1000


def fit_clock(anchors: Iterable[Anchor], *, arduino: bool = False) -> BootClock | None:
    """Keep the anchors that agree with the best: the most trusted, best supported, latest one."""
    ordered = sorted(set(anchors))
    if not ordered:
        return None
    tolerance = _ARDUINO if arduino else _CRYSTAL
    groups = [[other for other in ordered if _agree(one, other, tolerance)] for one in ordered]
    best = max(
        range(len(ordered)),
        key=lambda index: (_TRUST.get(ordered[index].source, 0), len(groups[index]), index),
    )
    kept: list[Anchor] = []
    for anchor in groups[best]:
        if anchor.source == FROM_USER and anchor != ordered[best]:
            continue
        # Two contacts close together can differ by more than the time between them. The later one
        # stands for both, so that the seconds between are not stretched or run backwards.
        while kept and not _is_a_rate(kept[-1], anchor, tolerance):
            kept.pop()
        kept.append(anchor)
    return BootClock(kept, [anchor for anchor in ordered if anchor not in groups[best]])


def _mismatch_ms(one: Anchor, other: Anchor, tolerance: _Tolerance) -> float:
    """By how much two anchors differ beyond what drift explains."""
    apart_ms = other.uptime_ms - one.uptime_ms
    return abs(other.unix_ms - one.unix_ms - apart_ms) - tolerance.drift * abs(apart_ms)


def _agree(one: Anchor, other: Anchor, tolerance: _Tolerance) -> bool:
    allowed_ms = max(_CONTACT_ERROR_MS.get(anchor.source, 0) for anchor in (one, other))
    return _mismatch_ms(one, other, tolerance) <= allowed_ms + tolerance.slip_ms


def _is_a_rate(earlier: Anchor, later: Anchor, tolerance: _Tolerance) -> bool:
    return _mismatch_ms(earlier, later, tolerance) < 0
