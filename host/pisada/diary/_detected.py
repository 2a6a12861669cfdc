"""What was detected, in a file or in a study."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from pisada.diary._reader import on_clock
from pisada.errors import PisadaError
from pisada.levels import Limits, WaistAnalysis, assess, on_grid
from pisada.results import Analysis
from pisada.settings import Settings
from pisada.study import Study, Wear
from pisada.template_models import label_intervals, read_template_model
from pisada.template_models._intervals import into_interval_s
from pisada.timeline import Activity, Span, Timeline, clipped, extend, extent, retimed
from pisada.wording import listed

DEFAULT_INTERVAL_S = 120
_ALWAYS = float("inf")


@dataclass(frozen=True, kw_only=True)
class Detected:
    """With a `zone`, times are Unix times. An interval begins at `origin_s`."""

    classes: list[str]
    activities: list[Activity]
    non_wear: list[Span]
    recorded: Span
    zone: tzinfo | None
    origin_s: float
    interval_s: int
    warnings: list[str]


def in_analysis(
    analysis: Analysis, interval_s: int | None, start: datetime | None, zone: tzinfo | None
) -> Detected:
    """`start` and `zone` date a recording that has no date of its own."""
    if not analysis.classes:
        raise PisadaError(
            "No model labels that file. Give --model, which for a count export is one trained "
            "with --method templates."
        )
    interval_s = interval_s or analysis.setup.get("interval_s", DEFAULT_INTERVAL_S)
    levels = analysis.levels if isinstance(analysis, WaistAnalysis) else None
    if levels and levels.epochs.zone:
        if start:
            raise PisadaError("That export has dates of its own. Leave out --start.")
        zone, start_s = levels.epochs.zone, levels.epochs.start_s
        origin_s = start_s - into_interval_s(start_s, zone, interval_s)
    else:
        zone = zone or UTC if start else None
        origin_s = start_s = on_clock(start, zone) if start and zone else 0.0
    lead_s = start_s - levels.epochs.start_s if levels else 0
    return Detected(
        classes=analysis.classes,
        activities=retimed(Timeline(activities=analysis.activities), start_s.__add__).activities,
        non_wear=[
            Span(span.start_s + lead_s, span.end_s + lead_s)
            for span in (levels.non_wear() if levels else ())
        ],
        recorded=Span(start_s, start_s + analysis.duration_s),
        zone=zone,
        origin_s=origin_s,
        interval_s=interval_s,
        warnings=analysis.warnings,
    )


def in_study(
    study: Study, person: str | None, model: Path | None, settings: Settings, limits: Limits
) -> Detected:
    """The board's own labels, or with `model` new ones from the counts that it logged."""
    timeline, setups, warnings = Timeline(), [], []
    for wear in _wears(study, person):
        for stretch in study.stretches(wear.board):
            if not stretch.clock and stretch.timeline.measured:
                warnings.append(
                    f"Boot {stretch.boot} of {wear.board} has no date, and is left out."
                )
            elif (part := clipped(stretch.timeline, wear.start_s, wear.end_s)).measured:
                extend(timeline, part)
                setups.append(stretch.setup)
    if not (recorded := extent(timeline)):
        raise PisadaError(
            f"{study.folder} holds no dated measurements{f' of {person}' if person else ''}. "
            "Run `pisada sync`, and check the times with `pisada study show`."
        )
    zone = study.timezone
    levels = assess(on_grid(timeline.counts, zone), limits) if timeline.counts else None
    interval_s = settings.interval or setups[0].get("interval_s", DEFAULT_INTERVAL_S)
    detected = Detected(
        classes=list(dict.fromkeys(name for setup in setups for name in setup.get("classes", []))),
        activities=timeline.activities,
        non_wear=levels.non_wear() if levels else [],
        recorded=recorded,
        zone=zone,
        origin_s=recorded.start_s - into_interval_s(recorded.start_s, zone, interval_s),
        interval_s=interval_s,
        warnings=list(dict.fromkeys(warnings)),
    )
    if model is None:
        if settings.axes:
            raise PisadaError("--axes is for labelling the study's counts anew. Add --model.")
        if not detected.activities:
            raise PisadaError(f"No board in {study.folder} logged activities in that time.")
        return detected
    if levels is None:
        raise PisadaError(f"{study.folder} has no counts for that model. Leave out --model.")
    intervals = label_intervals(
        read_template_model(model),
        levels.epochs,
        levels.worn,
        interval_s=settings.interval,
        axes=settings.axes,
    )
    return replace(
        detected,
        classes=intervals.classes,
        activities=intervals.activities(),
        origin_s=intervals.start_s,
        interval_s=intervals.interval_s,
    )


def _wears(study: Study, person: str | None) -> list[Wear]:
    wears = study.wears()
    wearers = sorted({wear.person for wear in wears})
    if person is None and not wears and len(boards := study.boards()) < 2:
        return [Wear("", board, -_ALWAYS, _ALWAYS) for board in boards]
    if person is None and len(wearers) == 1:
        return wears
    if person not in wearers:
        raise PisadaError(
            f"Say whose diary it is: give --person one of {listed(wearers)}."
            if wearers
            else "Nobody in the study has worn a board. Say who did with `pisada study wear`."
        )
    return [wear for wear in wears if wear.person == person]
