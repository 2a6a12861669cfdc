"""The strides of the leg that wears the sensor, and how much they vary within a bout."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean, median
from typing import Any

import numpy as np

from pisada.timeline.items import Entry, Item, Span
from pisada_device import records
from pisada_device.leg.axis import SIDE_NAMES
from pisada_device.leg.strides import BREAK_MS, SWING_UNIT_MS

_FEWEST_FOR_VARIABILITY = 5
_LONGEST_STEADY = 1.5  # times the bout's median stride time; a longer stride holds a pause


@dataclass(frozen=True)
class Stride(Item):
    """One swing, and the stance before it. What is not known is None.

    A bout's first stride has no heel strike before it, and so no stride time, stance or speed.
    On the ankle, `swing_deg` is the shank's swing, and a length is `estimated` from it.
    """

    TIMES = ("heel_strike_s", "toe_off_s")

    toe_off_s: float
    heel_strike_s: float
    swing_time_s: float
    stride_time_s: float | None = None
    stance_time_s: float | None = None
    length_m: float | None = None
    speed_mps: float | None = None
    estimated: bool = False
    swing_deg: int | None = None
    side: str | None = None


@dataclass(frozen=True)
class StrideBout(Span):
    """Strides without a break. Means and coefficients of variation are of the steady ones.

    Those are all but the first, the last and any that holds a pause. A mean needs one of them,
    and a coefficient of variation five.
    """

    strides: int
    stride_time_s: float | None
    stride_time_cv_percent: float | None
    stance_time_s: float | None
    stance_time_cv_percent: float | None
    swing_time_s: float | None
    swing_time_cv_percent: float | None
    length_m: float | None
    length_cv_percent: float | None
    speed_mps: float | None
    speed_cv_percent: float | None


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    walks: list[list[Entry]] = []
    for entry in entries:
        if entry.kind == records.STRIDE and len(entry.values) >= 2:
            if not walks or entry.time_s - walks[-1][-1].time_s > BREAK_MS / 1000:
                walks.append([])
            walks[-1].append(entry)
    return {"strides": [stride for walk in walks for stride in _strides(walk, setup)]}


def bouts(strides: Iterable[Stride]) -> list[StrideBout]:
    walks: list[list[Stride]] = []
    for stride in strides:
        if not walks or stride.stride_time_s is None:
            walks.append([])
        walks[-1].append(stride)
    return [_bout(walk) for walk in walks]


def side(strides: Iterable[Stride]) -> str | None:
    """The side, "left" or "right", of at least three in four of the strides that have one."""
    sides = Counter(stride.side for stride in strides if stride.side)
    return next((name for name, count in sides.items() if 4 * count >= 3 * sides.total()), None)


def to_json(strides: Sequence[Stride]) -> dict[str, object]:
    """The fields that strides add to `pisada analyze --json`."""
    return {
        "side": side(strides),
        "strides": [vars(stride).copy() for stride in strides],
        "stride_bouts": [asdict(bout) for bout in bouts(strides)],
    }


def _strides(walk: list[Entry], setup: Mapping[str, Any]) -> list[Stride]:
    in_degrees = setup.get("stride_size") == "deg"
    m_per_size = setup.get("stride_m_per_deg") if in_degrees else 0.01
    # The board states the side when its belief changes, so the last word knows the most.
    said = next((entry.values[2] for entry in reversed(walk) if len(entry.values) > 2), 0)
    strides: list[Stride] = []
    for _, time_s, (swing, size, *_) in walk:
        swing_s = swing * SWING_UNIT_MS / 1000
        stride_s = round(time_s - strides[-1].heel_strike_s, 3) if strides else None
        length_m = round(size * m_per_size, 3) if size and m_per_size else None
        strides.append(
            Stride(
                toe_off_s=round(time_s - swing_s, 3),
                heel_strike_s=time_s,
                swing_time_s=swing_s,
                stride_time_s=stride_s,
                stance_time_s=round(stride_s - swing_s, 3) if stride_s else None,
                length_m=length_m,
                speed_mps=round(length_m / stride_s, 3) if length_m and stride_s else None,
                estimated=in_degrees and length_m is not None,
                swing_deg=size if in_degrees else None,
                side=SIDE_NAMES[said] if said < len(SIDE_NAMES) else None,
            )
        )
    return strides


def _bout(walk: list[Stride]) -> StrideBout:
    inner = [(stride, stride.stride_time_s) for stride in walk[1:-1] if stride.stride_time_s]
    longest_s = _LONGEST_STEADY * median(time_s for _, time_s in inner) if inner else 0
    steady = [stride for stride, time_s in inner if time_s <= longest_s]
    return StrideBout(
        walk[0].toe_off_s,
        walk[-1].heel_strike_s,
        len(walk),
        *_mean_and_cv(stride.stride_time_s for stride in steady),
        *_mean_and_cv(stride.stance_time_s for stride in steady),
        *_mean_and_cv(stride.swing_time_s for stride in steady),
        *_mean_and_cv(stride.length_m for stride in steady),
        *_mean_and_cv(stride.speed_mps for stride in steady),
    )


def _mean_and_cv(values: Iterable[float | None]) -> tuple[float | None, float | None]:
    known = [value for value in values if value]
    if not known:
        return None, None
    mean = fmean(known)
    if len(known) < _FEWEST_FOR_VARIABILITY:
        return round(mean, 3), None
    return round(mean, 3), round(100 * float(np.std(known, ddof=1)) / mean, 1)
