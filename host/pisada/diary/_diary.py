"""Lays a diary and what was detected on the same intervals."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pisada.analysis import analyze
from pisada.diary import _scores
from pisada.diary._detected import Detected, in_analysis, in_study
from pisada.diary._reader import Row, read_diary
from pisada.diary._scores import DiaryScore, Interval
from pisada.diary._words import REMOVED, Vocabulary, plain
from pisada.errors import PisadaError
from pisada.levels import DEFAULT_LIMITS, Limits, is_count_export, read_counts
from pisada.models import SHIPPED_PLACEMENTS, read_model
from pisada.reader import read_for
from pisada.settings import Settings
from pisada.study import Study
from pisada.template_models import TemplateModel
from pisada.timeline import Span
from pisada.wording import listed

_Key = TypeVar("_Key")
_Seconds = NDArray[np.floating[Any]]
_DAY_S = 86_400


def score_diary(
    diary: Path,
    source: Path,
    *,
    placement: str | None = None,
    model: Path | None = None,
    person: str | None = None,
    start: datetime | None = None,
    zone: tzinfo | None = None,
    interval_s: int | None = None,
    axes: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    up: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
) -> DiaryScore:
    """Score the activities in `source`: a raw recording, a count export or a study's folder.

    `placement` is by default the model's, or else the waist. `start` is when a raw recording
    began. `person` is whose diary it is, in a study. `interval_s` is by default a template
    model's own, or else 120. `limits` say what is non-wear, which is not scored.
    """
    settings = Settings(interval=interval_s, axes=axes)
    settings.check("waist")
    if Study.exists(source):
        if placement or start or zone or up or rate_hz or units:
            raise PisadaError(
                "A study knows its placement, dates, zone and units. Leave those options out."
            )
        return compare(diary, in_study(Study(source), person, model, settings, limits))
    if person:
        raise PisadaError(f"{source} is not a study. Leave out --person, or give a study's folder.")
    loaded = read_model(model) if model else None
    placement = placement or (loaded.card.placement if loaded else SHIPPED_PLACEMENTS[0])
    if placement == "floor":
        raise PisadaError("The floor has no activities to score. Give a worn logger's recording.")
    analysis = analyze(
        read_counts(source, zone=zone)
        if is_count_export(source)
        else read_for(placement, source, rate_hz=rate_hz, units=units),
        placement,
        model=model,
        up=up,
        settings=settings if isinstance(loaded, TemplateModel) else Settings(axes=axes),
        limits=limits,
    )
    return compare(diary, in_analysis(analysis, interval_s, start, zone))


def compare(diary: Path, detected: Detected) -> DiaryScore:
    """On each side an interval takes what covers most of it, if half of it has any class."""
    recorded, interval_s = detected.recorded, detected.interval_s
    written = read_diary(diary, recorded, detected.zone)
    rows = [r for r in written if r.end_s > recorded.start_s and r.start_s < recorded.end_s]
    if not rows:
        raise PisadaError(
            f"{diary} runs {_when(written[0].start_s, written[-1].end_s, detected)}, and has "
            f"nothing for the recording, {_when(recorded.start_s, recorded.end_s, detected)}. "
            "Check its dates, and that it is this wearer's."
        )
    model_classes = [name for name in detected.classes if name != "unknown"]
    words = Vocabulary(model_classes, [row.activity for row in rows])
    classes = words.classes
    count = math.ceil((recorded.end_s - detected.origin_s) / interval_s)
    edges_s = detected.origin_s + interval_s * np.arange(count + 1)

    by_accepted = defaultdict(list)
    for row in rows:
        by_accepted[words.accepted(row.activity)].append(row)
    unscored = by_accepted.pop((), [])
    free = [row for row in unscored if plain(row.activity) not in REMOVED]
    by_label = defaultdict(list)
    for activity in detected.activities:
        by_label[words.detected(activity.label)].append(activity)
    in_order = sorted(by_accepted, key=lambda accepted: classes.index(accepted[0]))
    references = _winners({accepted: by_accepted[accepted] for accepted in in_order}, edges_s)
    answers = _winners({name: by_label[name] for name in classes}, edges_s)
    unscored_s, free_s, unworn_s = (_cover(s, edges_s) for s in (unscored, free, detected.non_wear))

    intervals = []
    left_out = dict.fromkeys(("removed", "free_text", "not_in_diary", "no_answer"), 0)
    for index, (accepted, answer) in enumerate(zip(references, answers, strict=True)):
        if accepted and answer and 2 * unworn_s[index] <= interval_s:
            day = _day(edges_s[index] + interval_s / 2, detected.zone)
            intervals.append(Interval(day, accepted, answer))
        elif accepted:
            left_out["no_answer"] += 1
        elif 2 * unscored_s[index] < interval_s:
            left_out["not_in_diary"] += 1
        else:
            left_out["free_text" if 2 * free_s[index] > unscored_s[index] else "removed"] += 1
    if not intervals:
        raise PisadaError(_why_nothing(diary, bool(by_accepted), model_classes, interval_s))

    by_day = defaultdict(list)
    for interval in intervals:
        by_day[interval.day].append(interval)
    days = {day: _scores.period(own, classes) for day, own in by_day.items()}
    free_s_by_text: Counter[str] = Counter()
    for row in free:
        free_s_by_text[row.activity.casefold()] += round(row.end_s - row.start_s)
    warnings = list(detected.warnings)
    if outside := sorted(row.line for row in set(written) - set(rows)):
        warnings.append(
            f"{len(outside)} row(s) of the diary lie outside the recording, the first on line "
            f"{outside[0]}."
        )
    if lacking := [name for name in classes if name not in map(words.detected, model_classes)]:
        warnings.append(f"The model has no class for {listed(lacking)}, so it misses all of that.")
    return DiaryScore(
        classes=classes,
        interval_s=interval_s,
        days=days,
        mean_of_days=_scores.mean_of(list(days.values())),
        overall=_scores.period(intervals, classes),
        confusion={
            "strict": _scores.confusion(intervals, classes, tolerant=False),
            "tolerant": _scores.confusion(intervals, classes, tolerant=True),
        },
        left_out=left_out,
        free_text_minutes={text: round(s / 60, 1) for text, s in free_s_by_text.most_common()},
        warnings=warnings,
    )


def _cover(spans: Iterable[Span | Row], edges_s: _Seconds) -> _Seconds:
    """How many seconds of each interval lie in one of the spans."""
    ends_s = np.array(sorted((span.start_s, span.end_s) for span in spans)).reshape(-1, 2)
    if not len(ends_s):
        return np.zeros(len(edges_s) - 1)
    times_s = np.maximum.accumulate(ends_s.ravel())
    within_s = np.diff(times_s, prepend=times_s[0]) * (np.arange(len(times_s)) % 2)
    return np.asarray(np.diff(np.interp(edges_s, times_s, within_s.cumsum())).round(3))


def _winners(spans: Mapping[_Key, Sequence[Span | Row]], edges_s: _Seconds) -> list[_Key | None]:
    """A tie goes to the later key."""
    keys = list(spans)[::-1]
    if not keys:
        return [None] * (len(edges_s) - 1)
    covers_s = np.array([_cover(spans[key], edges_s) for key in keys])
    enough = 2 * covers_s.sum(axis=0) >= np.diff(edges_s).round(3)
    return [keys[i] if good else None for i, good in zip(covers_s.argmax(0), enough, strict=True)]


def _day(time_s: float, zone: tzinfo | None) -> str:
    if zone is None:
        return f"day {int(time_s // _DAY_S) + 1}"
    return datetime.fromtimestamp(time_s, zone).date().isoformat()


def _when(start_s: float, end_s: float, detected: Detected) -> str:
    if detected.zone is None or max(abs(start_s), abs(end_s)) > 1e10:
        return f"from {start_s:.0f} to {end_s:.0f} s"
    first, last = (datetime.fromtimestamp(time_s, detected.zone) for time_s in (start_s, end_s))
    return f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"


def _why_nothing(diary: Path, names_a_class: bool, classes: list[str], interval_s: int) -> str:
    if not names_a_class:
        return (
            f"No row of {diary} names a class. Use the letters S, K, E, T and C, or "
            f"{listed(classes, 20)}."
        )
    return (
        f"No interval of {interval_s} s has both a class in {diary} and a detected one. Check "
        "the times, or give a shorter --interval."
    )
