"""The units of work, a file or a board. Each needs nothing but its fields and its `paths`."""

import hashlib
import math
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from pisada.cohort._days import Result, days_of
from pisada.engines import Job
from pisada.errors import PisadaError
from pisada.levels import (
    Assessment,
    Limits,
    analyze_waist,
    assess,
    is_count_export,
    on_grid,
    read_counts,
)
from pisada.reader import read_recording
from pisada.study import Stretch, Wear
from pisada.study._results import AnchorRow, derive
from pisada.template_models import Intervals, TemplateModel, label_intervals
from pisada.timeline import Activity, Timeline, clipped, extend
from pisada.wording import duration_text
from pisada_device.templates.voter import Voter

# A board also runs while it is handed out and taken back.
_LEAST_UNASSIGNED_S = 3600
_LEAST_BOOT_S = 120


@dataclass(frozen=True, kw_only=True)
class Choices:
    """All that a result depends on, but for the data and Pisada's version."""

    limits: Limits
    model: TemplateModel | None = None
    timezone: str | None = None
    epoch_s: int | None = None
    up: str | None = None
    rate_hz: float | None = None
    units: str | None = None

    @property
    def zone(self) -> ZoneInfo | None:
        return ZoneInfo(self.timezone) if self.timezone else None

    def fingerprint(self) -> str:
        model = hashlib.sha256(self.model.device_file).hexdigest() if self.model else None
        return repr((replace(self, model=None), model))


@dataclass(frozen=True)
class Task:
    """`name` is what the tables call it."""

    name: str
    paths: tuple[Path, ...]
    choices: Choices

    def digests(self) -> list[str]:
        digests = []
        for path in self.paths:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        return digests

    def fingerprint(self) -> str:
        return repr((self.name, self.choices.fingerprint()))

    def run(self) -> list[Result]:
        """Whatever goes wrong is this task's failure, and stops no other."""
        try:
            return self._results()
        except PisadaError as error:
            failure = str(error)
        except MemoryError:
            failure = "It does not fit in memory. Give fewer --jobs, or split it."
        except Exception as error:
            failure = f"Pisada failed on it ({type(error).__name__}: {error}). Please report this."
        for path in self.paths:  # which differ from one computer to the next
            failure = failure.replace(f"{path}: ", "").replace(str(path), path.name)
        return [Result(failure=failure)]

    def _results(self) -> list[Result]:
        raise NotImplementedError

    def _intervals(self, levels: Assessment, warnings: list[str]) -> Intervals | None:
        """Counts that do not suit the model still give their levels."""
        if self.choices.model is None:
            return None
        try:
            return label_intervals(self.choices.model, levels.epochs, levels.worn)
        except PisadaError as error:
            warnings.append(f"It has no activity shares. {error}")
            return None


@dataclass(frozen=True)
class FileTask(Task):
    def _results(self) -> list[Result]:
        (path,), choices = self.paths, self.choices
        step_times_s = None
        if is_count_export(path):
            epochs = read_counts(path, zone=choices.zone, epoch_s=choices.epoch_s)
            levels, warnings = assess(epochs, choices.limits), list(epochs.warnings)
        else:
            recording = read_recording(path, rate_hz=choices.rate_hz, units=choices.units)
            job = Job("waist", {"up": choices.up})  # with no network, whose labels are not used
            analysis = analyze_waist(recording, job, "host", choices.limits, None)
            levels, warnings = analysis.levels, analysis.warnings
            step_times_s = analysis.step_times_s
        intervals = self._intervals(levels, warnings)
        return [Result(None, days_of(self.name, levels, step_times_s, intervals), warnings)]


@dataclass(frozen=True)
class BoardTask(Task):
    """Its logs are decoded once for all its wearers, and the study's database is not touched."""

    board: str
    anchors: list[AnchorRow]
    wears: list[Wear]

    def fingerprint(self) -> str:
        names = [path.name for path in self.paths]
        return repr((super().fingerprint(), names, self.anchors, self.wears))

    def _results(self) -> list[Result]:
        contents = {path: path.read_bytes() for path in self.paths}
        stretches, damage = derive(self.board, contents, self.anchors)
        warnings = [f"{size} bytes of {name} are damaged." for name, size in damage.items()]
        whole = Timeline()
        for stretch in stretches:
            timeline = stretch.timeline
            if stretch.clock and timeline.counts:
                labels = timeline.activities if self._ran_the_model(stretch) else []
                extend(whole, replace(timeline, activities=labels))
            elif timeline.measured_s >= _LEAST_BOOT_S:
                warnings.append(_why_left_out(stretch))
        whole.step_times_s.sort()
        whole.activities.sort(key=lambda activity: activity.start_s)

        if not self.wears:
            return [Result(warnings=warnings), self._of_wear(None, whole)]
        worn = [(wear.person, clipped(whole, wear.start_s, wear.end_s)) for wear in self.wears]
        unassigned_s = whole.measured_s - sum(timeline.measured_s for _, timeline in worn)
        if unassigned_s >= _LEAST_UNASSIGNED_S:
            warnings.append(
                f"{duration_text(unassigned_s)} were measured outside any wear, and are in no "
                "table. If someone had the board then, say so with `pisada study wear`."
            )
        return [Result(warnings=warnings), *(self._of_wear(*pair) for pair in worn)]

    def _of_wear(self, subject: str | None, timeline: Timeline) -> Result:
        if not any(series.axis1 for series in timeline.counts):
            return Result(subject)
        levels = assess(on_grid(timeline.counts, self.choices.zone), self.choices.limits)
        model, warnings = self.choices.model, list[str]()
        if model and timeline.activities and model.card.matching.epoch_s % levels.epochs.epoch_s:
            intervals: Intervals | None = _logged_intervals(model, timeline.activities, levels)
        else:
            intervals = self._intervals(levels, warnings)
        days = days_of(self.name, levels, timeline.step_times_s, intervals)
        return Result(subject, days, warnings)

    def _ran_the_model(self, stretch: Stretch) -> bool:
        if (model := self.choices.model) is None:
            return False
        return bool(stretch.setup.get("model") == Voter(bytearray(model.device_file)).about["id"])


def _why_left_out(stretch: Stretch) -> str:
    boot = f"Boot {stretch.boot} ({duration_text(stretch.timeline.measured_s)})"
    if stretch.timeline.counts:
        return f"{boot} has no date, and was left out. `pisada study date` can give it one."
    return f"{boot} logged no counts, and was left out. Only MicroPython boards at the waist do."


def _logged_intervals(
    model: TemplateModel, activities: list[Activity], levels: Assessment
) -> Intervals:
    """The board's own labels, where its epochs are too long to label again.

    It cannot know non-wear, so an interval counts only if its middle was worn.
    """
    epochs, interval_s = levels.epochs, model.card.matching.interval_s
    offsets_s = (np.arange(math.floor(epochs.duration_s / interval_s)) + 0.5) * interval_s
    middles_s = epochs.start_s + offsets_s
    labels = np.full(len(middles_s), -1, np.int8)
    for activity in activities:
        if activity.label in model.classes:
            within = slice(*np.searchsorted(middles_s, [activity.start_s, activity.end_s]))
            labels[within] = model.classes.index(activity.label)
    labels[~levels.worn[(offsets_s // epochs.epoch_s).astype(int)]] = -1
    return Intervals(
        classes=model.classes, interval_s=interval_s, start_s=epochs.start_s, labels=labels
    )
