"""Normal steps, anomalous steps and rest.

A log holds no zones: they follow from the steps and the freezes, so a lost block spoils no other.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pisada.timeline import freezes
from pisada.timeline.items import Entry, Item, Span
from pisada_device import records

_LONGEST_STEP_S = 2.0
_HALF_STEP_S = 0.3


@dataclass(frozen=True)
class Zone(Span):
    """A stretch of "normal" or "anomalous" gait, "frozen" or "rest".

    Without a gyroscope, gait is only "walking". The zones cover all that was measured.
    """

    label: str


@dataclass(frozen=True)
class Swing(Item):
    """A step: "normal", "anomalous", or "edge" for the first and last of a walk.

    `amplitude_deg` is negative for the foot without the sensor. `step_time_s` is the time since
    the step before, if that is of the same class.
    """

    time_s: float
    amplitude_deg: float
    label: str
    step_time_s: float | None = None


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    steps = [entry for entry in entries if entry.kind in (records.STEP, records.FIRST_STEP)]
    if "swing_thresholds" not in setup and not any(any(step.values) for step in steps):
        return {}
    swings: list[Swing] = []
    for step in (step for step in steps if any(step.values)):
        gait = _gait(step)
        label = "edge" if step.values[1:2] == (1,) else gait
        amplitude_deg = (step.values[0] >> 2) * (1.0 if gait == "anomalous" else 2.0)
        step_time_s = None
        if swings and swings[-1].label == label != "edge":
            since_s = round(step.time_s - swings[-1].time_s, 3)
            step_time_s = since_s if since_s <= _LONGEST_STEP_S else None
        sign = -1 if step.values[0] & 1 else 1
        swings.append(Swing(step.time_s, sign * amplitude_deg, label, step_time_s))
    frozen = freezes.decode(span, entries, setup).get("freezes", [])
    return {"swings": swings, "zones": _zones(span, steps, frozen)}


def _gait(step: Entry) -> str:
    if not any(step.values):
        return "walking"
    return "anomalous" if step.values[0] & 2 else "normal"


def _gait_changes(steps: Sequence[Entry]) -> Iterator[tuple[float, str]]:
    for index, step in enumerate(steps):
        if not index or step.time_s - steps[index - 1].time_s > _LONGEST_STEP_S:
            yield step.time_s - _HALF_STEP_S, _gait(step)
        elif _gait(step) != _gait(steps[index - 1]):
            yield (step.time_s + steps[index - 1].time_s) / 2, _gait(step)
        if index + 1 == len(steps) or steps[index + 1].time_s - step.time_s > _LONGEST_STEP_S:
            yield step.time_s + _HALF_STEP_S, "rest"


def _zones(span: Span, steps: Sequence[Entry], frozen: Sequence[Span]) -> list[Zone]:
    changes = [*_gait_changes(steps), (span.end_s, "rest")]
    changes += [(freeze.start_s, "frozen") for freeze in frozen]
    changes += [(freeze.end_s, "thawed") for freeze in frozen]
    zones: list[Zone] = []
    start_s, gait, open_freezes = span.start_s, "rest", 0
    for time_s, change in sorted(changes):
        end_s = min(round(time_s, 3), span.end_s) if time_s < span.end_s else span.end_s
        if end_s > start_s:
            label = "frozen" if open_freezes > 0 else gait
            if zones and zones[-1].label == label:
                start_s = zones.pop().start_s
            zones.append(Zone(start_s, end_s, label))
            start_s = end_s
        if change in ("frozen", "thawed"):
            open_freezes += 1 if change == "frozen" else -1
        else:
            gait = change
    return zones
