"""Runs a job on a recording, and the result that every placement's analysis builds on."""

from collections import defaultdict
from dataclasses import asdict, dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from pisada.engines import ENGINES, Job
from pisada.errors import require_known
from pisada.recording import Run
from pisada.timeline import Entry, Gap, Span, Timeline, add_run
from pisada_device.records import Sink

if TYPE_CHECKING:
    from pisada.cascade._analysis import Window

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
