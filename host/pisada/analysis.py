"""Analyses a recording with the firmware's own pipeline."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from pisada.engines import ENGINES, Job
from pisada.errors import PisadaError, require_known
from pisada.models import read_model
from pisada.placements import check_choices, make_job
from pisada.recording import Recording, Run
from pisada.settings import DEFAULTS, Settings
from pisada.timeline import Entry, Gap, Span, Timeline, add_run
from pisada_device.placements import LEG
from pisada_device.records import Sink

if TYPE_CHECKING:
    from pisada.cascade._analysis import Window
    from pisada.floor import FloorRecording
    from pisada.knee import KneeRecording
    from pisada.levels import Epochs, Limits

_SHORTEST_USEFUL_S = 3


@dataclass(kw_only=True)
class Analysis(Timeline):
    """Times are seconds from the first sample. `classes` is empty where no model ran."""

    placement: str
    duration_s: float
    rate_hz: float
    classes: list[str]
    setup: dict[str, Any] = field(default_factory=dict)  # what the pipeline says of itself
    warnings: list[str] = field(default_factory=list)
    windows: list["Window"] = field(default_factory=list)  # a cascade's answers

    def facts(self) -> dict[str, str]:
        """What only this placement has, in a few words for the terminal."""
        return {}

    def to_json(self) -> dict[str, object]:
        """The fields of `pisada analyze --json`."""
        fields: dict[str, object] = {
            "duration_s": self.duration_s,
            "rate_hz": self.rate_hz,
            "warnings": self.warnings,
            "steps": self.steps,
            "step_times_s": self.step_times_s,
            "bouts": [
                asdict(bout) | {"cadence_spm": round(bout.cadence_spm, 1)} for bout in self.bouts
            ],
            "gaps": [asdict(gap) for gap in self.gaps],
        }
        if self.classes:
            fields["activities"] = [asdict(activity) for activity in self.activities]
        if self.windows:
            fields["windows"] = [window._asdict() for window in self.windows]
        return fields


class _Source(Protocol):
    @property
    def warnings(self) -> list[str]: ...

    def runs(self) -> list[Run]: ...


_A = TypeVar("_A", bound=Analysis)


def analyze(
    recording: "Recording | FloorRecording | KneeRecording | Epochs",
    placement: str,
    *,
    model: Path | None = None,
    up: str | None = None,
    engine: str = "host",
    settings: Settings = DEFAULTS,
    limits: "Limits | None" = None,
) -> Analysis:
    """Find what a board at `placement` would: steps and bouts, and whatever else it has.

    `model` is a model's folder, in place of the shipped one. `up` is the axis that points up in
    standing. `engine` is "host" or "micropython"; the two give the same result. At the waist
    `limits` judge the counts, and `recording` may be counts alone, from `levels.read_counts`.
    """
    from pisada import levels, template_models  # which build on `run_job`

    check_choices(placement, model=model, up=up, settings=settings)
    limits = limits or levels.DEFAULT_LIMITS
    is_export = isinstance(recording, levels.Epochs)
    if placement != "waist" and (is_export or limits != levels.DEFAULT_LIMITS):
        raise PisadaError(
            f"Counts, wear and levels are for the waist, not the {placement}. "
            "Give --placement waist, if that is where the sensor was."
        )
    if (
        model
        and placement == "waist"
        and isinstance(recording, (Recording, levels.Epochs))
        and isinstance(read_model(model), template_models.TemplateModel)
    ):
        return template_models.analyze_counts(recording, model, up, engine, settings, limits)
    if isinstance(recording, levels.Epochs):
        return levels.analyze_export(recording, limits, settings.epoch, model=model, up=up)
    misplaced = PisadaError(f"That is no recording from the {placement}. Read it with `read_for`.")
    if placement == "knee":
        from pisada.knee import KneeRecording, analyze_knee

        if not isinstance(recording, KneeRecording):
            raise misplaced
        return analyze_knee(recording, model=model, up=up, engine=engine, settings=settings)
    if isinstance(recording, Recording) == (placement == "floor"):
        raise misplaced
    if not isinstance(recording, Recording):
        from pisada.floor import FloorRecording, analyze_floor  # which builds on `run_job`

        if not isinstance(recording, FloorRecording):
            raise misplaced
        return analyze_floor(recording, model=model, engine=engine, settings=settings)
    if placement in LEG:
        from pisada.leg import analyze_leg

        return analyze_leg(recording, placement, up=up, engine=engine, settings=settings)
    has_gyro = recording.gyro_dps is not None
    relabel = None
    if model and read_model(model).card.method == "cascade":
        from pisada.cascade._analysis import labeller

        relabel, model = labeller(model, placement, recording, up, engine), None
    job = make_job(placement, model=model, up=up, has_gyro=has_gyro)
    analysis = (
        levels.analyze_waist(recording, job, engine, limits, settings.epoch)
        if placement == "waist"
        else run_job(recording, job, engine, Analysis)
    )
    if relabel:
        relabel(analysis)
    elif analysis.classes and not has_gyro:
        analysis.warnings.append(
            "There is no gyroscope signal, so activities come from the accelerometer-only model."
        )
    return analysis


def run_job(recording: _Source, job: Job, engine: str, kind: type[_A]) -> _A:
    """What is the same for every placement. `kind` has a default for each field of its own."""
    require_known("engine", engine, ENGINES)
    runs = recording.runs()
    spans = [Span(round(run.start_s, 3), round(run.end_s, 3)) for run in runs]
    frame_count = sum(len(run.frames) for run in runs)
    setup: dict[str, Any] = job.build(Sink()).describe()
    analysis = kind(
        placement=job.placement,
        duration_s=spans[-1].end_s,
        rate_hz=round(frame_count / sum(run.end_s - run.start_s for run in runs), 3),
        classes=setup.get("classes", []),
        setup=setup,
        warnings=list(recording.warnings),
    )

    events = defaultdict(list)
    for run, record, time_ms, values in ENGINES[engine](job, runs):
        events[run].append(Entry(record, round(spans[run].start_s + time_ms / 1000, 3), values))
    for run, span in enumerate(spans):
        add_run(analysis, span, events[run], setup)
    analysis.gaps = [
        Gap(before.end_s, after.start_s, "no samples in the file")
        for before, after in pairwise([Span(0.0, 0.0), *spans])
        if after.start_s > before.end_s
    ]

    if analysis.gaps:
        lost_s = sum(gap.duration_s for gap in analysis.gaps)
        analysis.warnings.append(
            f"{lost_s:.1f} s have no samples, in {len(analysis.gaps)} gap(s). "
            "Nothing is counted there."
        )
    if analysis.duration_s < _SHORTEST_USEFUL_S:
        analysis.warnings.append("The recording is too short to find walking in.")
    return analysis
