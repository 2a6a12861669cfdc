"""Decides what a report shows: whose data, on which clock, and with which cautions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any
from zoneinfo import ZoneInfo

from pisada.errors import PisadaError
from pisada.floor import FloorRecording
from pisada.knee import KneeRecording
from pisada.levels import (
    DEFAULT_LIMITS,
    Epochs,
    ExportAnalysis,
    Limits,
    WaistAnalysis,
    assess,
    on_grid,
)
from pisada.local_time import local_text
from pisada.log.boots import LOG_FULL
from pisada.recording import Recording
from pisada.report._days import Day, calendar_days, elapsed_days
from pisada.report._levels import LevelsPart
from pisada.results import Analysis
from pisada.study import Stretch, Study, Wear
from pisada.timeline import Gap, Span, Timeline, clipped, extend, extent
from pisada.wording import duration_text

_EVER = Span(-math.inf, math.inf)
_SLACK_S = 60  # wear times are given to the minute


@dataclass
class Section:
    title: str
    facts: dict[str, str]
    days: list[Day]
    cautions: list[str] = field(default_factory=list)
    recording: Recording | FloorRecording | KneeRecording | None = None
    analysis: Analysis | None = None
    setups: list[dict[str, Any]] = field(default_factory=list)
    levels: list[LevelsPart] = field(default_factory=list)


def recording_section(
    title: str, recording: Recording | FloorRecording | KneeRecording | Epochs, analysis: Analysis
) -> Section:
    facts = {"Placement": analysis.placement, "Rate": f"{analysis.rate_hz:.1f} Hz"}
    days = elapsed_days(analysis, "Recording", "Time from the first sample")
    signal = None if isinstance(recording, Epochs) else recording
    section = Section(title, facts, days, analysis.warnings, signal, analysis, [analysis.setup])
    if isinstance(analysis, WaistAnalysis) and analysis.levels.days:
        activities = analysis.activities if isinstance(analysis, ExportAnalysis) else []
        section.levels.append(LevelsPart("Recording", analysis.levels, activities))
    if isinstance(analysis, ExportAnalysis):
        del facts["Rate"]
        epochs = analysis.levels.epochs
        facts["Epoch"] = f"{epochs.epoch_s} s"
        if epochs.zone:
            facts["Time zone"] = "the logger's clock" if epochs.zone is UTC else str(epochs.zone)
        if epochs.steps is not None:
            facts["Steps, by the logger"] = f"{analysis.steps:,}"
    return section


def study_sections(
    study: Study, person: str | None, limits: Limits = DEFAULT_LIMITS
) -> list[Section]:
    """One for each wear, and one for what each board measured outside any."""
    wears = study.wears()
    if person is not None:
        study._require_person(person)
        if not any(wear.person == person for wear in wears):
            raise PisadaError(f"{person} has worn no board. Say which with `pisada study wear`.")
    sections = []
    for board in study.boards():
        its_wears = [wear for wear in wears if wear.board == board]
        if person is not None and not any(wear.person == person for wear in its_wears):
            continue
        log = _BoardLog(study.stretches(board), its_wears, study.timezone, study._damage(board))
        for wear in its_wears:
            if person in (None, wear.person):
                sections.append(
                    log.section(wear.person, [Span(wear.start_s, wear.end_s)], wear, limits)
                )
        if person is None:
            title = f"Board {board}" + (", not assigned to anyone" if its_wears else "")
            rest = log.section(title, _between(its_wears), None, limits)
            sections += [rest] if rest.days else []
    if not any(section.days for section in sections):
        raise PisadaError(
            f"{study.folder} holds no measurements{f' of {person}' if person else ''}. "
            "Run `pisada sync`, and check the wear times with `pisada study show`."
        )
    return sections


def _between(wears: list[Wear]) -> list[Span]:
    starts = [-math.inf, *(wear.end_s for wear in wears)]
    ends = [*(wear.start_s for wear in wears), math.inf]
    return [Span(start, end) for start, end in zip(starts, ends, strict=True) if end > start]


class _BoardLog:
    def __init__(
        self, stretches: list[Stretch], wears: list[Wear], zone: ZoneInfo, damage: list[str]
    ) -> None:
        self._stretches = [stretch for stretch in stretches if extent(stretch.timeline)]
        self._wears = wears
        self._zone = zone
        self._damage = damage
        self._dated = sorted(
            (stretch for stretch in self._stretches if stretch.clock),
            key=lambda stretch: _extent(stretch).start_s,
        )
        self._whole, self._overlaps = self._joined()

    def section(
        self, title: str, periods: list[Span], wear: Wear | None, limits: Limits
    ) -> Section:
        timeline = Timeline()
        for period in periods:
            extend(timeline, clipped(self._whole, period.start_s, period.end_s))
        days = calendar_days(timeline, self._zone) if timeline.measured or not self._wears else []
        used = [s for s in self._dated if any(_overlap(_extent(s), period) for period in periods)]
        cautions = self._damage + self._overlaps
        counted = {"": on_grid(timeline.counts, self._zone)}
        for stretch in self._stretches:
            if not stretch.clock and self._wearer(stretch) == wear:
                used.append(stretch)
                label = f"Undated, boot {stretch.boot}"
                days += elapsed_days(stretch.timeline, label, "Time since the board started")
                counted[label] = on_grid(stretch.timeline.counts)
        cautions += [text for stretch in used for text in self._cautions(stretch)]
        if wear:
            cautions += self._shared_hours(wear)
        facts = self._facts(used)
        if not wear:
            facts.pop("Board", None)  # It is in the title.
        levels = [
            LevelsPart(label, assess(epochs, limits))
            for label, epochs in counted.items()
            if epochs.measured.any()
        ]
        setups = [stretch.setup for stretch in used]
        return Section(title, facts, days, cautions, setups=setups, levels=levels)

    def _joined(self) -> tuple[Timeline, list[str]]:
        """The dated stretches on one timeline, and cautions where their dates contradict."""
        whole = Timeline()
        cautions = []
        for before, stretch in zip([None, *self._dated], self._dated, strict=False):
            if before:
                gap = Gap(
                    _extent(before).end_s, _extent(stretch).start_s, self._why(before, stretch)
                )
                if gap.duration_s > 0:
                    whole.gaps.append(gap)
                elif gap.duration_s < -1:
                    cautions.append(
                        f"Boots {before.boot} and {stretch.boot} overlap in time, so one of them "
                        "is dated wrongly. Both are counted."
                    )
            extend(whole, stretch.timeline)
        whole.step_times_s.sort()
        return whole, cautions

    def _why(self, before: Stretch, after: Stretch) -> str:
        if any(
            other.log == before.log == after.log and before.boot < other.boot < after.boot
            for other in self._stretches
        ):
            return "off, or measuring without a clock"
        return LOG_FULL if before.last_stop == LOG_FULL else "off or restarting"

    def _bounds(self, undated: Stretch) -> Span:
        """It lies after the dated boots before it, and before those after it."""
        same_log = [stretch for stretch in self._dated if stretch.log == undated.log]
        return Span(
            max((_extent(s).end_s for s in same_log if s.boot < undated.boot), default=-math.inf),
            min((_extent(s).start_s for s in same_log if s.boot > undated.boot), default=math.inf),
        )

    def _wearer(self, undated: Stretch) -> Wear | None:
        """Nobody is given a stretch that may be someone else's."""
        bounds = self._bounds(undated)
        possible = [w for w in self._wears if _overlap(bounds, Span(w.start_s, w.end_s))]
        return possible[0] if len({wear.person for wear in possible}) == 1 else None

    def _cautions(self, stretch: Stretch) -> list[str]:
        cautions = []
        if not stretch.clock:
            bounds = self._bounds(stretch)
            known = [
                f"{word} {local_text(time_s, self._zone)}"
                for word, time_s in (("after", bounds.start_s), ("before", bounds.end_s))
                if math.isfinite(time_s)
            ]
            cautions.append(
                f"Boot {stretch.boot} ({duration_text(_extent(stretch).duration_s)}) has no date: "
                "the board started without a clock, and lost power before it met a computer. "
                + (f"It was {' and '.join(known)}. " if known else "")
                + "If you know when it was switched on, use `pisada study date`."
            )
        elif stretch.clock == "by hand":
            cautions.append(f"The date of boot {stretch.boot} was entered by hand.")
        if stretch.rejected_anchors:
            cautions.append(
                f"The clocks that dated boot {stretch.boot} disagree, and "
                f"{stretch.rejected_anchors} reading(s) were set aside. Its times may be shifted."
            )
        return cautions

    def _shared_hours(self, wear: Wear) -> list[str]:
        """An hour's totals cannot be divided where a wear begins or ends within it."""
        return [
            f"The board kept only a total of {period.steps:,} steps from "
            f"{local_text(period.start_s, self._zone)} to {local_text(period.end_s, self._zone)}, "
            f"within which this wear {verb}. "
            f"{'All' if wear.start_s <= period.time_s < wear.end_s else 'None'} are counted here."
            for verb, edge_s in (("begins", wear.start_s), ("ends", wear.end_s))
            for period in self._whole.totals
            if period.steps and period.start_s + _SLACK_S < edge_s < period.end_s - _SLACK_S
        ]

    def _facts(self, stretches: list[Stretch]) -> dict[str, str]:
        columns: dict[str, Sequence[str | None]] = {
            "Board": [stretch.board for stretch in stretches],
            **{
                name.capitalize(): [stretch.setup.get(name) for stretch in stretches]
                for name in ("placement", "sensor", "model", "firmware")
            },
            "Measured rate": [f"{s.sensor_rate_hz:.1f} Hz" for s in stretches if s.sensor_rate_hz],
            "Dated by": [stretch.clock for stretch in stretches],
            "Clock drift, corrected": [f"{s.drift_ppm:+.0f} ppm" for s in stretches if s.drift_ppm],
            "Time zone": [self._zone.key],
        }
        facts = {name: ", ".join(dict.fromkeys(filter(None, row))) for name, row in columns.items()}
        return {name: text for name, text in facts.items() if text}


def _extent(stretch: Stretch) -> Span:
    return extent(stretch.timeline) or _EVER


def _overlap(one: Span, other: Span) -> bool:
    return one.start_s < other.end_s and other.start_s < one.end_s
