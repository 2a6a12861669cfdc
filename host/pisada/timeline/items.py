"""What a timeline is made of. Items hold only plain fields, so that a study can store them."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self


class Entry(NamedTuple):
    """A pipeline's record, on the timeline's clock."""

    kind: int
    time_s: float
    values: tuple[int, ...] = ()


@dataclass(frozen=True)
class Item:
    """`TIMES` names the fields that are instants. The first says which hour or day it is in."""

    TIMES: ClassVar[tuple[str, ...]] = ("time_s",)


@dataclass(frozen=True)
class Span(Item):
    """Unlike other items, it is cut in two where it crosses from one hour or day to the next."""

    TIMES = ("start_s", "end_s")

    start_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def within(self, start_s: float, end_s: float) -> Self:
        return replace(self, start_s=max(self.start_s, start_s), end_s=min(self.end_s, end_s))


@dataclass(frozen=True)
class Activity(Span):
    label: str


@dataclass(frozen=True)
class Bout(Span):
    """Walking without a break, from the first heel strike to the last."""

    steps: int

    @property
    def cadence_spm(self) -> float:
        return 60 * (self.steps - 1) / self.duration_s if self.steps > 1 else 0.0


@dataclass(frozen=True)
class Gap(Span):
    """A stretch with no measurement."""

    reason: str
