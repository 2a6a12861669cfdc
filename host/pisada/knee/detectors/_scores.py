"""Scores heel strikes against a reference, one to one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pisada.timeline import Span

TOLERANCE_S = 0.08

_ROUNDING_S = 1e-9


@dataclass(frozen=True)
class Score:
    """Scores add up. An offset is positive if the heel strike was found late."""

    reference: int = 0
    found: int = 0
    offsets_s: tuple[float, ...] = ()

    def __add__(self, other: "Score") -> "Score":
        return Score(
            self.reference + other.reference,
            self.found + other.found,
            self.offsets_s + other.offsets_s,
        )

    @property
    def precision(self) -> float | None:
        return len(self.offsets_s) / self.found if self.found else None

    @property
    def recall(self) -> float | None:
        return len(self.offsets_s) / self.reference if self.reference else None

    @property
    def f1(self) -> float | None:
        both = self.reference + self.found
        return 2 * len(self.offsets_s) / both if both else None

    def to_json(self) -> dict[str, float | None]:
        shares = {"precision": self.precision, "recall": self.recall, "f1": self.f1}
        offsets_ms = 1000 * np.array(self.offsets_s)
        return {
            "reference": self.reference,
            "found": self.found,
            **{name: share and round(share, 4) for name, share in shares.items()},
            "offset_ms": round(float(offsets_ms.mean()), 1) if self.offsets_s else None,
            "offset_sd_ms": round(float(offsets_ms.std()), 1) if self.offsets_s else None,
        }


def score_heel_strikes(reference_s: ArrayLike, found_s: ArrayLike, spans: Sequence[Span]) -> Score:
    """Only what lies in `spans` counts. A pair across an edge goes where its reference is."""
    reference_s, found_s = np.sort(reference_s, axis=None), np.sort(found_s, axis=None)
    counted, false = within(reference_s, spans), within(found_s, spans)
    reach_s = TOLERANCE_S + _ROUNDING_S
    offsets_s = []
    unused = 0
    for true_s, counts in zip(reference_s, counted, strict=True):
        first, end = np.searchsorted(found_s, [true_s - reach_s, true_s + reach_s])
        if (first := max(first, unused)) < end:
            nearest = first + int(np.abs(found_s[first:end] - true_s).argmin())
            false[nearest], unused = False, nearest + 1
            offsets_s += [float(found_s[nearest] - true_s)] if counts else []
    return Score(int(counted.sum()), len(offsets_s) + int(false.sum()), tuple(offsets_s))


def within(time_s: NDArray[np.float64], spans: Sequence[Span]) -> NDArray[np.bool_]:
    inside = np.zeros(len(time_s), bool)
    for span in spans:
        inside |= (span.start_s <= time_s) & (time_s < span.end_s)
    return inside
