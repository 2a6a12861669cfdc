"""diary."""

import json
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import print_facts, print_table, warn
from pisada.wording import percent_text

if TYPE_CHECKING:
    from pisada.diary import DiaryScore

_FORMATS = [f"%Y-%m-%d{between}%H:%M{seconds}" for between in "T " for seconds in ("", ":%S")]


def diary(
    entries: Annotated[
        Path, typer.Argument(metavar="DIARY.csv", help="With start, end and activity.")
    ],
    source: Annotated[
        Path, typer.Argument(metavar="FILE|STUDY", help="A recording, a count export or a study.")
    ],
    placement: options.OptionalPlacement = None,
    model: options.Model = None,
    person: Annotated[
        str | None, typer.Option(metavar="ID", help="In a study: whose diary it is.")
    ] = None,
    start: Annotated[
        datetime | None,
        typer.Option(formats=_FORMATS, metavar="TIME", help="When a raw recording began."),
    ] = None,
    timezone: options.Timezone = None,
    interval: Annotated[
        int | None,
        typer.Option(metavar="S", help="Score in intervals this long; 120, or the model's own."),
    ] = None,
    axes: options.Axes = None,
    non_wear: options.NonWear = None,
    up: options.Up = None,
    rate: options.Rate = None,
    units: options.Units = None,
    as_json: options.AsJson = False,
) -> None:
    """Score the detected activities against the wearer's diary."""
    from pisada.diary import score_diary
    from pisada.levels import Limits
    from pisada.local_time import zone_named

    score = score_diary(
        entries,
        source,
        placement=placement,
        model=model,
        person=person,
        start=start,
        zone=zone_named(timezone) if timezone else None,
        interval_s=interval,
        axes=axes,
        limits=Limits.parse(non_wear),
        up=up,
        rate_hz=rate,
        units=units,
    )
    warn(score.warnings)
    if as_json:
        print(json.dumps(score.to_json()))
    else:
        _print_score(score)


def _print_score(score: "DiaryScore") -> None:
    overall = score.overall
    facts = {"Scored": f"{overall.intervals:,} interval(s) of {score.interval_s} s"}
    for name, one in (("Strict", overall.strict), ("Tolerant", overall.tolerant)):
        facts[name] = (
            f"{percent_text(one.accuracy)} right; "
            f"always giving the same answer gets {percent_text(one.majority_baseline)}"
        )
    left_out = [f"{n:,} {why.replace('_', ' ')}" for why, n in score.left_out.items() if n]
    facts["Left out"] = ", ".join(left_out) or "nothing"
    if texts := score.free_text_minutes:
        facts["Free text"] = ", ".join(f"{text} ({n:g} min)" for text, n in texts.items())
    print_facts(facts)

    periods = score.days | ({"Mean": score.mean_of_days} if len(score.days) > 1 else {})
    print_table(
        ["Day", "Intervals", "Strict", "Baseline", "Tolerant", "Baseline"],
        *(
            [
                *(day, "" if day == "Mean" else period.intervals),
                *map(percent_text, (period.strict.accuracy, period.strict.majority_baseline)),
                *map(percent_text, (period.tolerant.accuracy, period.tolerant.majority_baseline)),
            ]
            for day, period in periods.items()
        ),
    )
    for title, shares in (
        ("Detected", {day: period.detected for day, period in periods.items()}),
        ("Deleted, strict", {day: period.strict.deletions for day, period in periods.items()}),
        ("Inserted, strict", {day: period.strict.insertions for day, period in periods.items()}),
    ):
        print_table(
            [title, *score.classes],
            *([day, *map(percent_text, own.values())] for day, own in shares.items()),
        )
    recalls = overall.strict.recall, overall.tolerant.recall
    print_table(
        ["Diary \\ detected", *score.classes, "Recall", "Tolerant"],
        *(
            [name, *row.values(), *(percent_text(r[name]) if name in r else "-" for r in recalls)]
            for name, row in score.confusion["strict"].items()
            if name in recalls[0]
        ),
    )
