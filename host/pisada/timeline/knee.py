"""The knee's strides, curves and bouts. Angles are flexion, in degrees.

Their `zero` is "standing", or "assumed" until the wearer has stood still: each level stride is
then taken to straighten as far as the template does. Ranges of motion do not depend on it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median
from typing import Any

from pisada.timeline.items import Bout, Entry, Item, Span
from pisada_device import records
from pisada_device.knee import strides as codes
from pisada_device.knee.matching import POINTS

_NOTES = {
    codes.STOOD: "stood",
    codes.ZERO_LOST: "zero_lost",
    codes.SWAPPED: "swapped",
    codes.UNSWAPPED: "unswapped",
}
_SHORTEST_WALKING_STRIDE_S = 0.7  # a runner's curve can match the template too
_LONGEST_STRIDE_S = 5.0  # only a lost block leaves two strikes of a bout further apart


@dataclass(frozen=True)
class KneeStride(Item):
    """A heel strike, and the stride that it ends; a bout's first strike ends none.

    A `level` stride matches the template closely. Stairs and running mostly do not. What is not
    known is None.
    """

    TIMES = ("heel_strike_s",)

    heel_strike_s: float
    stride_time_s: float | None = None
    level: bool = False
    range_deg: int | None = None
    min_deg: int | None = None
    max_deg: int | None = None
    zero: str | None = None


@dataclass(frozen=True)
class KneeCurve(Item):
    """One steady level stride that ends at `time_s`: its angle at 0, 4, ... 100 %."""

    time_s: float
    angle_deg: tuple[float, ...]
    zero: str


@dataclass(frozen=True)
class KneeBout(Span):
    """Walking without a break, from the leg's first movement to its last."""


@dataclass(frozen=True)
class KneeNote(Item):
    """`what` is "stood" or "zero_lost", or of the two IMUs "swapped" or "unswapped"."""

    time_s: float
    what: str


@dataclass(frozen=True)
class HeelContact(Item):
    """A heel strike as the force sensor saw it."""

    time_s: float


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    walks: list[list[KneeStride]] = [[]]
    marks: list[tuple[float, int]] = []
    curves: list[KneeCurve] = []
    for kind, time_s, values in entries:
        if kind == records.KNEE_MARK and values:
            marks.append((time_s, values[0]))
            if values[0] == codes.BOUT_BEGINS:
                walks.append([])
        elif kind == records.KNEE_STRIDE:
            if walks[-1] and not 0 < time_s - walks[-1][-1].heel_strike_s <= _LONGEST_STRIDE_S:
                walks.append([])
            walks[-1].append(_stride(time_s, values, walks[-1]))
        elif kind == records.KNEE_CURVE and len(values) >= POINTS and walks[-1]:
            stride = walks[-1][-1]
            if stride.level and stride.zero:
                curves.append(KneeCurve(time_s, _closed(values[:POINTS]), stride.zero))
    walks = [walk for walk in walks if walk]
    steps_s: list[list[float]] = []
    for walk in walks:
        steps_s.append(_steps_s(walk, steps_s[-1][-1] if steps_s else span.start_s))
    return {
        "step_times_s": [time_s for times_s in steps_s for time_s in times_s],
        "bouts": [Bout(times_s[0], times_s[-1], len(times_s)) for times_s in steps_s],
        "knee_strides": [stride for walk in walks for stride in walk],
        "knee_curves": curves,
        "knee_bouts": _bouts(walks, marks),
        "knee_notes": [KneeNote(time_s, _NOTES[what]) for time_s, what in marks if what in _NOTES],
        "heel_contacts": [HeelContact(s) for s, what in marks if what == codes.HEEL_CONTACT],
    }


def _stride(time_s: float, values: tuple[int, ...], before: list[KneeStride]) -> KneeStride:
    if len(values) < 2:
        return KneeStride(time_s)
    range_deg, packed = values[:2]
    level, stood = bool(packed & 1), bool(packed & 2)
    stride_s = round(time_s - before[-1].heel_strike_s, 3) if before else None
    level = level and (stride_s is None or stride_s >= _SHORTEST_WALKING_STRIDE_S)
    if not (level or stood):
        return KneeStride(time_s, stride_s, level, range_deg)
    min_deg = (packed >> 2) + codes.LOWEST_DEG
    zero = "standing" if stood else "assumed"
    return KneeStride(time_s, stride_s, level, range_deg, min_deg, min_deg + range_deg, zero)


def _closed(values: tuple[int, ...]) -> tuple[float, ...]:
    """Within a stride the angle is the gyroscopes' alone, and it is anchored at the end."""
    drift = (values[0] - values[-1]) / (POINTS - 1)
    return tuple(
        round(value + codes.LOWEST_DEG - drift * (POINTS - 1 - point), 1)
        for point, value in enumerate(values)
    )


def _steps_s(walk: list[KneeStride], after_s: float) -> list[float]:
    """The other foot is taken to strike half a stride before each of this one's strikes."""
    strikes_s = [stride.heel_strike_s for stride in walk]
    steps_s = strikes_s[:1]
    for before_s, strike_s in pairwise(strikes_s):
        steps_s += [round((before_s + strike_s) / 2, 3), strike_s]
    if len(steps_s) > 1:
        first_s = round(steps_s[0] - median(b - a for a, b in pairwise(steps_s)), 3)
        if first_s > after_s:
            steps_s.insert(0, first_s)
    return steps_s


def _bouts(walks: list[list[KneeStride]], marks: list[tuple[float, int]]) -> list[KneeBout]:
    """Where a power cut or a lost block took a mark, the nearest heel strike stands in."""
    edges = iter(mark for mark in marks if mark[1] in (codes.BOUT_BEGINS, codes.BOUT_ENDS))
    edge = next(edges, None)
    bouts: list[KneeBout] = []
    for walk in walks:
        start_s, end_s = walk[0].heel_strike_s, walk[-1].heel_strike_s
        while edge and edge[0] <= walk[0].heel_strike_s:
            if edge[1] == codes.BOUT_BEGINS:
                start_s = edge[0]
            edge = next(edges, None)
        if edge and edge[1] == codes.BOUT_ENDS and edge[0] <= end_s + _LONGEST_STRIDE_S:
            end_s, edge = max(end_s, edge[0]), next(edges, None)
        bouts.append(KneeBout(max(start_s, bouts[-1].end_s) if bouts else start_s, end_s))
    return bouts
