"""The days of an ankle or a foot: their tables, and what the viewer in leg.js draws."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from pisada.leg import LegAnalysis, Summary, pitch_deg, summarise, thresholds_text
from pisada.recording import Recording
from pisada.report import _leg_signal
from pisada.report._days import HOUR_S, Day
from pisada.report._sections import Section
from pisada.timeline import Span, Timeline, clipped, extend, extent, strides
from pisada.wording import duration_text

# Blue, magenta and yellow are the published method's.
ZONE_COLOURS = {
    "normal": "#c3dcf5",
    "anomalous": "#f5c2e7",
    "frozen": "#f2664b",
    "rest": "#fbf3c4",
    "walking": "#d3e8d0",
    "gap": "#d5d9de",
}
_STEP_MARKS = {
    "normal": ("#0061a8", "circle"),
    "anomalous": ("#b0007f", "diamond"),
    "edge": ("#5c6874", "circle-open"),
}
_NO_DATA = "\N{EN DASH}"


@dataclass(frozen=True)
class LegDay:
    """`figures` are the whole day's, and `hours` each hour's, as `figures_of` gives them."""

    title: str
    day: Day
    figures: dict[str, str]
    hours: dict[str, dict[str, str]]
    bouts: list[strides.StrideBout]
    drawing: dict[str, Any]


@dataclass(frozen=True)
class LegPart:
    """A section's days. `first` is the number in the whole page of the first of them."""

    days: list[LegDay]
    first: int
    summary: Summary
    figures: dict[str, str]
    notes: list[str]


def leg_parts(sections: list[Section]) -> Iterator[LegPart]:
    first = 0
    for section in sections:
        pitch = []
        if isinstance(section.analysis, LegAnalysis) and isinstance(section.recording, Recording):
            pitch = pitch_deg(section.recording, section.analysis)
        days = [_leg_day(section, day, pitch) for day in section.days]
        whole = Timeline()
        for day in section.days:
            extend(whole, day.timeline)
        notes = _notes(section, whole, has_signal=bool(pitch))
        yield LegPart(days, first, summarise(whole), figures_of(whole), notes)
        first += len(days)


def figures_of(timeline: Timeline) -> dict[str, str]:
    """The cells of one row, by their headings. A pair is of normal and of anomalous steps."""
    summary = summarise(timeline)
    classes = (summary.normal, summary.anomalous)

    def pair(name: str, form: str) -> str:
        return " / ".join(_text(getattr(steps, name, None), form) for steps in classes)

    def stride_mean(name: str) -> str:
        known = [value for stride in timeline.strides if (value := getattr(stride, name))]
        is_estimate = name != "stride_time_s" and any(s.estimated for s in timeline.strides)
        return _text(fmean(known) if known else None, "≈{:.2f}" if is_estimate else "{:.2f}")

    measured = summary.rest_s is not None and summary.frozen_s is not None
    return {
        "Measured": duration_text(summary.measured_s) if measured else "no data",
        "Steps": _text(summary.steps, "{:,}"),
        "Normal / anomalous": pair("count", "{:,}"),
        "Anomalous, %": _text(summary.anomalous_percent, "{:.1f}"),
        "Step time, s": pair("step_time_s", "{:.2f}"),
        "Steps/min": pair("cadence_spm", "{:.0f}"),
        "Amplitude, °": pair("amplitude_deg", "{:.0f}"),
        "Rest, min": _text(summary.rest_s and summary.rest_s / 60, "{:.1f}"),
        "Rest, %": _text(summary.rest_percent, "{:.0f}"),
        "Freezes": _text(summary.freezes, "{:,}"),
        "Frozen, s": _text(summary.frozen_s, "{:,.0f}"),
        "Stride, m": stride_mean("length_m"),
        "Speed, m/s": stride_mean("speed_mps"),
    }


def with_spread(mean: float | None, cv_percent: float | None) -> str:
    return _text(mean, "{:.2f}") + (f" ({cv_percent:.1f} %)" if cv_percent is not None else "")


def _text(value: float | None, form: str) -> str:
    return _NO_DATA if value is None else form.format(value)


def _notes(section: Section, whole: Timeline, *, has_signal: bool) -> list[str]:
    setups = [setup for setup in section.setups if "sensor" in setup or section.analysis]
    notes = list(dict.fromkeys(map(thresholds_text, setups)))
    if side := strides.side(whole.strides):
        notes.append(f"The sensor is on the {side} leg.")
    if any(stride.estimated for stride in whole.strides):
        notes.append("Lengths and speeds marked ≈ are estimates from the calibration walk.")
    if whole.swings and not has_signal:
        notes.append("A board logs each step's amplitude, and not the pitch between steps.")
    return notes


def _leg_day(section: Section, day: Day, pitch: _leg_signal.Pitch) -> LegDay:
    timeline = day.timeline
    span = extent(timeline) or Span(0, HOUR_S)
    hours = {}
    drawn_hours = []
    steps_by_hour = []
    for hour, name in enumerate(day.hours):
        start_s, end_s = max(hour * HOUR_S, span.start_s), min((hour + 1) * HOUR_S, span.end_s)
        if end_s <= start_s:
            continue
        part = clipped(timeline, hour * HOUR_S, (hour + 1) * HOUR_S)
        name = f"{name} h" if name.startswith("+") else f"{name[:2]}:00{name[2:]}"
        hours[name] = figures_of(part)
        steps_by_hour.append(part.steps)
        drawn_hours.append(
            {
                "name": name,
                "range_s": (start_s, end_s),
                "figures": list(hours[name].items()),
                "pitch": _leg_signal.packed(pitch, day.start_s + start_s, day.start_s + end_s),
            }
        )
    figures = figures_of(timeline)
    drawing = {
        "figures": list(figures.items()),
        "range_s": (span.start_s, span.end_s),
        "hours": drawn_hours,
        "first_shown": next((hour for hour, steps in enumerate(steps_by_hour) if steps), 0),
        "rate_hz": _leg_signal.RATE_HZ,
        "counts_per_deg": _leg_signal.COUNTS_PER_DEG,
        "limit_deg": max([55, *(1.1 * abs(swing.amplitude_deg) for swing in timeline.swings)]),
        "zones": _zones(timeline),
        "steps": _steps(timeline),
    }
    title = section.title if day.title == "Recording" else f"{section.title}, {day.title}"
    return LegDay(title, day, figures, hours, strides.bouts(timeline.strides), drawing)


def _zones(timeline: Timeline) -> list[dict[str, Any]]:
    spans: dict[str, list[tuple[float, float]]] = {name: [] for name in ZONE_COLOURS}
    for zone in timeline.zones:
        spans[zone.label].append((zone.start_s, zone.end_s))
    spans["gap"] = [(gap.start_s, gap.end_s) for gap in timeline.gaps]
    # Freezes last, so that they lie on top.
    names = sorted(spans, key=lambda name: name == "frozen")
    return [{"name": name, "colour": ZONE_COLOURS[name], "spans": spans[name]} for name in names]


def _steps(timeline: Timeline) -> list[dict[str, Any]]:
    if not timeline.swings:
        steps = [(time_s, None) for time_s in timeline.step_times_s]
        return [{"name": "all", "colour": "#27313b", "symbol": "circle", "steps": steps}]
    return [
        {
            "name": name,
            "colour": colour,
            "symbol": symbol,
            "steps": [(s.time_s, s.amplitude_deg) for s in timeline.swings if s.label == name],
        }
        for name, (colour, symbol) in _STEP_MARKS.items()
    ]
