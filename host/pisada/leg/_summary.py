"""The figures for an hour or a day."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from pisada.timeline import Timeline


@dataclass(frozen=True)
class Steps:
    """The steps of one class. Each mean is over steps, and None if there are none."""

    count: int
    step_time_s: float | None
    cadence_spm: float | None
    amplitude_deg: float | None


@dataclass(frozen=True)
class Summary:
    """None stands for no data: nothing measured, or no gyroscope to class the steps with.

    `steps` includes the first and last of each walk, which are in neither class. Percentages are
    of the classed steps, and of the measured time.
    """

    measured_s: float
    steps: int | None = None
    normal: Steps | None = None
    anomalous: Steps | None = None
    anomalous_percent: float | None = None
    rest_s: float | None = None
    rest_percent: float | None = None
    freezes: int | None = None
    frozen_s: float | None = None


def summarise(timeline: Timeline) -> Summary:
    """For an hour or a day, give it `timeline.clipped` to that."""
    measured_s = sum(span.duration_s for span in timeline.measured)
    if not measured_s:
        return Summary(0.0)
    normal, anomalous = (_steps(timeline, label) for label in ("normal", "anomalous"))
    classed = normal.count + anomalous.count
    unclassed = timeline.steps > 0 and not timeline.swings
    rest_s, frozen_s = (
        sum(zone.duration_s for zone in timeline.zones if zone.label == label)
        for label in ("rest", "frozen")
    )
    return Summary(
        measured_s=round(measured_s, 3),
        steps=timeline.steps,
        normal=None if unclassed else normal,
        anomalous=None if unclassed else anomalous,
        anomalous_percent=round(100 * anomalous.count / classed, 1) if classed else None,
        rest_s=round(float(rest_s), 3),
        rest_percent=round(100 * rest_s / measured_s, 1),
        freezes=sum(not freeze.continued for freeze in timeline.freezes),
        frozen_s=round(float(frozen_s), 3),
    )


def _steps(timeline: Timeline, label: str) -> Steps:
    swings = [swing for swing in timeline.swings if swing.label == label]
    step_time_s = _mean(swing.step_time_s for swing in swings)
    return Steps(
        len(swings),
        step_time_s,
        round(60 / step_time_s, 1) if step_time_s else None,
        _mean(abs(swing.amplitude_deg) for swing in swings),
    )


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(fmean(known), 3) if known else None
