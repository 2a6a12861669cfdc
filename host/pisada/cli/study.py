"""study: people, who wore which board when, and the time zone."""

import json
import math
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pisada.cli import options
from pisada.wording import duration_text

if TYPE_CHECKING:
    from pisada.study import Study

app = typer.Typer(
    help="People, who wore which board when, and the time zone.", no_args_is_help=True
)


def _time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"write {text!r} as in 2026-03-28 09:30.") from None


def _time_option(flag: str, help_text: str) -> object:
    return typer.Option(flag, parser=_time, metavar="TIME", help=help_text)


def _open(folder: Path) -> "Study":
    from pisada.study import Study

    return Study(folder)


_Person = Annotated[str, typer.Argument(metavar="ID", help="A person's id, such as P01.")]
_Board = Annotated[
    str | None, typer.Option(metavar="ID", help="The board's id, if the study has not just one.")
]


@app.command()
def new(
    study: options.StudyFolder = options.DEFAULT_STUDY,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="By default, this computer's.")
    ] = None,
) -> None:
    """Start a study."""
    from pisada.study import Study

    zone = Study.create(study, timezone).timezone
    print(f"Started a study in {study}, in the time zone {zone.key}.")


@app.command()
def timezone(
    zone: Annotated[str, typer.Argument(help="An IANA name, such as Europe/Madrid.")],
    study: options.StudyFolder = options.DEFAULT_STUDY,
) -> None:
    """Set the time zone in which days begin and times are given."""
    _open(study).set_timezone(zone)


@app.command()
def person(
    person: _Person,
    note: Annotated[str, typer.Option(help="Anything that you want to keep with them.")] = "",
    remove: Annotated[bool, typer.Option("--remove", help="Forget them; logs stay.")] = False,
    study: options.StudyFolder = options.DEFAULT_STUDY,
) -> None:
    """Add a person, change their note, or remove them."""
    opened = _open(study)
    if remove:
        opened.remove_person(person)
    elif note or person not in opened.people():
        opened.add_person(person, note)


@app.command()
def wear(
    person: _Person,
    board: _Board = None,
    start: Annotated[datetime | None, _time_option("--from", "By default, the beginning.")] = None,
    end: Annotated[
        datetime | None, _time_option("--to", "By default, until another has it.")
    ] = None,
    study: options.StudyFolder = options.DEFAULT_STUDY,
) -> None:
    """Say that a person wore a board."""
    _open(study).add_wear(person, board, start, end)


@app.command()
def date(
    boot: Annotated[int, typer.Argument(help="The number of an undated boot.")],
    start: Annotated[datetime, _time_option("--start", "When the board was switched on.")],
    board: _Board = None,
    study: options.StudyFolder = options.DEFAULT_STUDY,
) -> None:
    """Date a stretch that the board logged without a clock."""
    _open(study).date_boot(boot, start, board)


@app.command()
def show(
    study: options.StudyFolder = options.DEFAULT_STUDY, as_json: options.AsJson = False
) -> None:
    """List the people, the wears, and what each board has logged."""
    from pisada.local_time import local_text

    opened = _open(study)
    summary = _summary(opened)
    if as_json:
        print(json.dumps(summary))
        return

    def when(unix_s: float | None, otherwise: str) -> str:
        return otherwise if unix_s is None else local_text(unix_s, opened.timezone)

    print(f"Time zone {summary['timezone']}")
    for person, note in summary["people"].items():
        print(f"Person {person}  {note}".rstrip())
        for wear in summary["wears"]:
            if wear["person"] == person:
                period = f"{when(wear['start_s'], 'the beginning')} to {when(wear['end_s'], 'now')}"
                print(f"  wore {wear['board']} from {period}")
    for board, boots in summary["boards"].items():
        print(f"Board {board}")
        for boot in boots:
            print(
                f"  boot {boot['boot']}  {when(boot['start_s'], 'undated'):16}  "
                f"{duration_text(boot['measured_s'])} measured, {boot['steps']:,} steps"
            )


def _summary(study: "Study") -> dict[str, Any]:
    from pisada.timeline import extent

    return {
        "timezone": study.timezone.key,
        "people": study.people(),
        "wears": [
            {key: None if value in (math.inf, -math.inf) else value for key, value in wear.items()}
            for wear in map(asdict, study.wears())
        ],
        "boards": {
            board: [
                {
                    "boot": stretch.boot,
                    "start_s": span.start_s if stretch.clock else None,
                    "measured_s": round(stretch.timeline.measured_s, 3),
                    "steps": stretch.timeline.steps,
                }
                for stretch in study.stretches(board)
                if (span := extent(stretch.timeline))
            ]
            for board in study.boards()
        },
    }
