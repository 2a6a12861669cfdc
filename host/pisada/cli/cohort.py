"""cohort."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import print_facts, tell
from pisada.errors import PisadaError

if TYPE_CHECKING:
    from pisada.cohort import Cohort

_MOST_NOTES_OF_A_KIND = 5
_BETWEEN_LINES_S = 5


def cohort(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="STUDY|FOLDER", help="A study, or a folder of count exports or recordings."
        ),
    ] = options.DEFAULT_STUDY,
    people: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Each subject's age, sex, mass_kg, height_m and, if need be, file. "
            "By default, people.csv in that folder.",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path(
        "cohort-results"
    ),
    model: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A template model, for activity shares.")
    ] = None,
    non_wear: options.NonWear = None,
    valid: options.Valid = None,
    levels: options.Levels = None,
    days: options.Days = None,
    timezone: options.Timezone = None,
    epoch: Annotated[
        int | None,
        typer.Option(metavar="S", min=1, help="The epoch of exports that do not show theirs."),
    ] = None,
    rate: options.Rate = None,
    units: options.Units = None,
    up: options.Up = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Recordings at a time. By default, one for each core."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")
    ] = None,
) -> None:
    """Tabulate many people's activity by day and by person, and report by sex and BMI class.

    After an interruption, the same command goes on from where it was.
    """
    from pisada.cohort import summarise_cohort
    from pisada.levels import Limits

    # It prints tracebacks on losing a scheduler, of which the error tells.
    logging.getLogger("distributed.client").disabled = True
    try:
        with _progress() as progress:
            found = summarise_cohort(
                source,
                out,
                people=people,
                limits=Limits.parse(non_wear, valid, levels, days),
                model=model,
                timezone=timezone,
                epoch_s=epoch,
                up=up,
                rate_hz=rate,
                units=units,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        raise PisadaError(
            "Interrupted. What is finished is kept: give the same command again to go on."
        ) from None
    _tell_notes(found)
    statuses = found.persons["status"].value_counts(sort=True).rows()
    print_facts(
        {
            "People": ", ".join(f"{count:,} {status}" for status, count in statuses) or "none",
            "Days": f"{found.days['valid'].sum():,} valid, of {found.days.height:,}",
            "Tables": f"{out / 'days'}, persons and notes, as .csv and .parquet",
            "Report": found.files[-1],
        }
    )
    if found.failed:
        raise typer.Exit(1)


def _tell_notes(found: "Cohort") -> None:
    """Every failure, and the first few of the rest."""
    if found.resumed:
        tell(f"{found.resumed:,} recording(s) were done already.")
    for (kind,), notes in found.notes.group_by("kind", maintain_order=True):
        shown = notes if kind == "failed" else notes.head(_MOST_NOTES_OF_A_KIND)
        word = "Error" if kind == "failed" else "Warning"
        for _, subject, source, note in shown.rows():
            about = f"{source} ({subject})" if source and subject else source or subject
            tell(": ".join(filter(None, (word, about, note))))
        if rest := notes.height - shown.height:
            tell(f"{word}: notes.csv has {rest:,} more of the kind {kind!r}.")


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """A bar in a terminal; in a batch job's log, a line now and then."""
    if sys.stderr.isatty():
        from rich import progress as parts
        from rich.console import Console

        columns = parts.BarColumn(), parts.MofNCompleteColumn(), parts.TimeRemainingColumn()
        console = Console(stderr=True)
        with parts.Progress("Recordings", *columns, console=console, transient=True) as bar:
            task = bar.add_task("", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return

    told_s = -math.inf

    def line(done: int, total: int) -> None:
        nonlocal told_s
        if done and (done == total or time.monotonic() - told_s >= _BETWEEN_LINES_S):
            told_s = time.monotonic()
            tell(f"{done:,} of {total:,} recordings done")

    yield line
