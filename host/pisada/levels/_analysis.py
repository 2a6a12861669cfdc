"""What `analyze` gives at the waist, for a raw recording or for an export of counts."""

from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada.engines import Job
from pisada.levels._assessment import Assessment, DayLevels, assess
from pisada.levels._epochs import Epochs, on_grid
from pisada.levels._limits import Limits
from pisada.levels._sources import by_the_second
from pisada.levels._wear import runs_of
from pisada.recording import Recording
from pisada.results import Analysis, run_job
from pisada.settings import DEFAULT_EPOCH_S
from pisada.timeline import Gap, Span
from pisada.wording import duration_text


@dataclass(kw_only=True)
class WaistAnalysis(Analysis):
    """`levels` rests on the finest epochs there are, and `epochs` are those asked for."""

    levels: Assessment = field(init=False)
    epochs: Epochs = field(init=False)

    def facts(self) -> dict[str, str]:
        levels = self.levels
        facts = {"Worn": duration_text(60 * levels.wear_minutes)}
        facts |= {f"  {name}": f"{minutes:g} min" for name, minutes in levels.minutes.items()}
        if levels.is_short:
            return facts
        for day in levels.days:
            by_level = ", ".join(f"{minutes:g} {name}" for name, minutes in day.minutes.items())
            facts[f"Day {day.number}"] = (
                f"{f'{day.date:%a %d %b %Y}, ' if day.date else ''}"
                f"worn {duration_text(60 * day.wear_minutes)}"
                f"{'' if day.valid else ' (not valid)'}; minutes: {by_level}"
            )
        verdict = "enough" if levels.valid else "too few for a valid recording"
        return facts | {"Valid days": f"{len(levels.valid_days)}, {verdict}"}

    def to_json(self) -> dict[str, object]:
        return super().to_json() | self._levels_json()

    def _levels_json(self) -> dict[str, object]:
        levels, start_s = self.levels, self.epochs.start_s
        return {
            "intensity_minutes": levels.minutes,
            "wear_minutes": levels.wear_minutes,
            "non_wear": [
                {"start_s": span.start_s - start_s, "end_s": span.end_s - start_s}
                for span in levels.non_wear()
            ],
            "valid": None if levels.is_short else levels.valid,
            "days": [self._day_json(day) for day in levels.days],
            "epochs": _epochs_json(self.epochs),
        }

    def _day_json(self, day: DayLevels) -> dict[str, object]:
        return {
            "day": day.number,
            "date": day.date and day.date.isoformat(),
            "measured_minutes": day.measured_minutes,
            "wear_minutes": day.wear_minutes,
            "valid": None if self.levels.is_short else day.valid,
            "intensity_minutes": day.minutes,
            "counts_per_minute": day.counts_per_minute,
            "enmo_mg": day.enmo_mg,
        }


@dataclass(kw_only=True)
class ExportAnalysis(WaistAnalysis):
    """Of counts alone, in which no step has a time. `steps` are the logger's own, if any."""

    @property
    def steps(self) -> int:
        steps = self.levels.epochs.steps
        return 0 if steps is None else int(steps.sum())

    def facts(self) -> dict[str, str]:
        facts = {"Start": self.start_text() or "unknown"}
        if self.epochs.steps is not None:
            facts["Steps"] = f"{self.steps:,}, by the logger"
        return facts | super().facts()

    def start_text(self) -> str | None:
        """ISO 8601. By the logger's own clock it has no offset."""
        if (zone := self.epochs.zone) is None:
            return None
        start = datetime.fromtimestamp(self.epochs.start_s, zone)
        return (start.replace(tzinfo=None) if zone is UTC else start).isoformat()

    def to_json(self) -> dict[str, object]:
        steps = {} if self.epochs.steps is None else {"steps": self.steps}
        return {
            "duration_s": self.duration_s,
            "rate_hz": self.rate_hz,
            "warnings": self.warnings,
            "start": self.start_text(),
            **steps,
            **({"activities": list(map(asdict, self.activities))} if self.classes else {}),
            "gaps": [asdict(gap) for gap in self.gaps],
        } | self._levels_json()


def analyze_waist(
    recording: Recording, job: Job, engine: str, limits: Limits, epoch_s: int | None
) -> WaistAnalysis:
    analysis = run_job(recording, by_the_second(job, recording), engine, WaistAnalysis)
    analysis.levels = assess(on_grid(analysis.counts, start_s=0.0), limits)
    analysis.epochs = analysis.levels.epochs.summed(epoch_s or DEFAULT_EPOCH_S)
    return analysis


def analyze_export(
    epochs: Epochs, limits: Limits, epoch_s: int | None, *, model: Path | None, up: str | None
) -> ExportAnalysis:
    def spans_s(flags: NDArray[np.bool_]) -> list[list[float]]:
        return list((np.column_stack(runs_of(flags)) * float(epochs.epoch_s)).tolist())

    analysis = ExportAnalysis(
        placement="waist",
        duration_s=float(epochs.duration_s),
        rate_hz=round(1 / epochs.epoch_s, 6),
        classes=[],
        warnings=list(epochs.warnings),
        measured=[Span(start_s, end_s) for start_s, end_s in spans_s(epochs.measured)],
        gaps=[Gap(a_s, b_s, "no counts in the file") for a_s, b_s in spans_s(~epochs.measured)],
    )
    if model:
        analysis.warnings.append("--model was not used: only a template model works on counts.")
    if up:
        analysis.warnings.append("--up was not used: in an export, Axis1 is the vertical.")
    analysis.levels = assess(epochs, limits)
    analysis.epochs = epochs.summed(epoch_s or epochs.epoch_s)
    return analysis


def _epochs_json(epochs: Epochs) -> dict[str, object]:
    columns = {f"axis{axis + 1}": column for axis, column in enumerate(epochs.counts.T)}
    if epochs.steps is not None:
        columns["steps"] = epochs.steps
    if epochs.enmo_mg is not None:
        columns["enmo_mg"] = epochs.enmo_mg.astype(float).round(1)
    return {"epoch_s": epochs.epoch_s} | {
        name: np.where(epochs.measured, column.astype(object), np.array(None)).tolist()
        for name, column in columns.items()
    }
