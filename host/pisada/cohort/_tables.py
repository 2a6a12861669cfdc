"""Gives each person their days, and makes the tables."""

import datetime as dt
import statistics
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from pisada.cohort._batch import Done
from pisada.cohort._days import Day
from pisada.cohort._plan import (
    FAILED,
    INVALID,
    KINDS,
    NO_PERSON,
    NO_RECORDING,
    SEVERAL,
    WARNING,
    Note,
    Plan,
)
from pisada.cohort._tasks import Choices
from pisada.levels import LEVELS, Limits
from pisada.template_models import SUMMARY_GROUPS

VALID = "valid"

_Row = dict[str, Any]
_FORMULA_START = r"^(\s*[=+\-@＝＋－＠]|[\t\r])"  # noqa: RUF001
_PERSON = {"age": pl.Float64, "sex": pl.String, "bmi": pl.Float64, "bmi_class": pl.String}


@dataclass(frozen=True, kw_only=True)
class Cohort:
    """The three tables, the `files` written, and how many recordings were `resumed`."""

    days: pl.DataFrame
    persons: pl.DataFrame
    notes: pl.DataFrame
    files: list[Path] = field(default_factory=list)
    resumed: int = 0

    @property
    def failed(self) -> list[str]:
        """The recordings that could not be used."""
        sources = self.notes.filter(pl.col("kind") == FAILED)["source"]
        return sources.unique(maintain_order=True).to_list()


def activity_columns(choices: Choices) -> dict[str, tuple[str, ...]]:
    """The classes that each adds up. The groups are defined only for the published classes."""
    classes = choices.model.classes if choices.model else []
    columns: dict[str, tuple[str, ...]] = {f"activity_{name}_pct": (name,) for name in classes}
    if set(classes) <= {name for members in SUMMARY_GROUPS.values() for name in members}:
        for group, members in SUMMARY_GROUPS.items():
            if present := tuple(name for name in members if name in classes):
                columns[f"{group}_pct"] = present
    return columns


def make_tables(plan: Plan, done: dict[str, Done], choices: Choices) -> Cohort:
    notes = list(plan.notes)
    days_of, unowned = _share_out(plan, done, notes)
    failed = {note.subject for note in notes if note.kind == FAILED}
    activities = activity_columns(choices)
    figures = dict.fromkeys(_figure_names(activities), pl.Float64)

    day_rows, person_rows = [], []
    for subject, person in plan.people.items():
        days = _one_of_each_date(subject, days_of[subject], choices.limits, notes)
        rows = [_day_row(subject, day, activities) for day in days]
        valid = [row for row in rows if row["valid"]]
        status = _status(subject, days, choices.limits, notes, has_failed=subject in failed)
        day_rows += rows
        person_rows.append(
            person._asdict()
            | {"status": status, "source": _sources(days), "days": len(days)}
            | {"valid_days": len(valid)}
            | {name: _mean(valid, name) if status == VALID else None for name in figures}
        )
    day_rows += [_day_row(None, day, activities) for day in unowned]

    text, whole = pl.String, pl.Int64
    day_keys = {"subject": text, "source": text, "day": whole, "date": pl.Date, "valid": pl.Boolean}
    tallies = {"status": text, "source": text, "days": whole, "valid_days": whole}
    notes.sort(key=lambda note: KINDS.index(note.kind))
    return Cohort(
        days=_table(day_rows, day_keys | figures | {"steps": whole}),
        persons=_table(person_rows, {"subject": text} | _PERSON | tallies | figures),
        notes=_table([note._asdict() for note in notes], dict.fromkeys(Note._fields, text)),
        resumed=sum(its.was_kept for its in done.values()),
    )


def write_csv(table: pl.DataFrame, path: Path) -> None:
    """For spreadsheets too: marked as UTF-8, with text quoted, and with no cell a formula."""
    defused = table.with_columns(pl.col(pl.String).str.replace(_FORMULA_START, "'${1}"))
    defused.write_csv(path, include_bom=True, quote_style="non_numeric")


def _share_out(
    plan: Plan, done: dict[str, Done], notes: list[Note]
) -> tuple[dict[str, list[Day]], list[Day]]:
    """Each subject's days, and those of nobody."""
    days_of: dict[str, list[Day]] = defaultdict(list)
    unowned: list[Day] = []
    first_with: dict[tuple[str, ...], str] = {}
    counted: set[tuple[str, tuple[str, ...]]] = set()
    for name, its in done.items():
        owners, content = plan.owners[name], tuple(its.digests)
        only = owners[0] if len(owners) == 1 else None
        if not owners:
            notes.append(Note(NO_PERSON, None, name, plan.of_nobody))
        if any(result.days for result in its.results):
            is_counted = only is not None and (only, content) in counted
            if (first := first_with.setdefault(content, name)) != name:
                outcome = "It counts once." if is_counted else "Check whose it is."
                notes.append(Note(WARNING, only, name, f"It is a copy of {first}. {outcome}"))
            if is_counted:
                continue
            counted.update((owner, content) for owner in owners)
        for result in its.results:
            subject = result.subject or only
            if result.failure:
                notes += [Note(FAILED, who or None, name, result.failure) for who in owners or [""]]
            notes += [Note(WARNING, subject, name, warning) for warning in result.warnings]
            (days_of[subject] if subject else unowned).extend(result.days)
    return days_of, unowned


def _one_of_each_date(
    subject: str, days: list[Day], limits: Limits, notes: list[Note]
) -> list[Day]:
    """No time counts twice, and the day on which a logger was swapped is judged whole."""
    chosen: list[Day] = []
    doubled = 0
    for day in sorted(days, key=lambda day: -day.wear_minutes):
        dated = [other for other in chosen if day.date and other.date]
        same = [other for other in dated if other.date == day.date and limits.days == "calendar"]
        if any(map(day.overlaps, dated)):
            doubled += 1
        elif not same:
            chosen.append(day)
        elif day.wear_minutes:
            chosen[chosen.index(same[0])] = same[0].plus(day, limits.valid_day_h)
    if len(sources := {source for day in days for source in day.sources}) > 1:
        text = f"The days of {len(sources)} recordings are pooled."
        if doubled:
            text += f" {doubled} day(s) overlap one with more wear, and are left out."
        notes.append(Note(SEVERAL, subject, _sources(days), text))
    chosen.sort(key=lambda day: (day.date is None, day.date or "", day.sources, day.number))
    return chosen


def _status(
    subject: str, days: list[Day], limits: Limits, notes: list[Note], *, has_failed: bool
) -> str:
    valid, needed = sum(day.valid for day in days), max(limits.valid_days, 1)
    if valid >= needed:
        return VALID
    if days:
        text = (
            f"{valid} of {len(days)} day(s) have {limits.valid_day_h:g} h of wear, "
            f"and {needed} must."
        )
        notes.append(Note(INVALID, subject, _sources(days), text))
        return INVALID
    if has_failed:
        return FAILED
    notes.append(Note(NO_RECORDING, subject, None, "No counts were found for this person."))
    return NO_RECORDING


def _figure_names(activities: dict[str, tuple[str, ...]]) -> list[str]:
    return [
        *(f"{name}_minutes" for name in ("measured", "wear", *LEVELS, "mvpa")),
        *(f"{name}_pct" for name in (*LEVELS, "mvpa")),
        *("counts_per_minute", "enmo_mg", "steps"),
        *activities,
    ]


def _day_row(subject: str | None, day: Day, activities: dict[str, tuple[str, ...]]) -> _Row:
    minutes = day.minutes | {"mvpa": day.minutes["moderate"] + day.minutes["vigorous"]}
    graded, labelled = sum(day.minutes.values()), sum(day.intervals.values())
    return {
        "subject": subject,
        "source": _sources([day]),
        "day": day.number,
        "date": day.date and dt.date.fromisoformat(day.date),
        "valid": day.valid,
        "measured_minutes": day.measured_minutes,
        "wear_minutes": day.wear_minutes,
        **{f"{name}_minutes": value for name, value in minutes.items()},
        **{f"{name}_pct": _ratio(100 * value, graded) for name, value in minutes.items()},
        "counts_per_minute": _ratio(day.counts, day.wear_minutes),
        "enmo_mg": _ratio(day.enmo_mg_minutes, day.wear_minutes),
        "steps": day.steps,
        **{
            column: _ratio(100 * sum(day.intervals.get(name, 0) for name in classes), labelled)
            for column, classes in activities.items()
        },
    }


def _sources(days: list[Day]) -> str | None:
    return "; ".join(sorted({source for day in days for source in day.sources})) or None


def _ratio(part: float | None, whole: float) -> float | None:
    return part / whole if part is not None and whole else None


def _mean(rows: list[_Row], name: str) -> float | None:
    known = [row[name] for row in rows if row[name] is not None]
    return statistics.fmean(known) if known else None


def _table(rows: list[_Row], schema: dict[str, Any]) -> pl.DataFrame:
    columns = {name: [row[name] for row in rows] for name in schema}
    table = pl.DataFrame(columns, schema=schema, strict=False)
    return table.with_columns(pl.col(pl.Float64).round(2))
