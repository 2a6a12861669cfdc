"""floor: the original floor system's tables, files and boards."""

import math
from pathlib import Path
from typing import Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import print_table, progress, tell, warn
from pisada.errors import PisadaError
from pisada.settings import Settings
from pisada.wording import duration_text

app = typer.Typer(
    help="The original floor system's tables, files and boards.", no_args_is_help=True
)

_Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings, as CSV.")]
_Out = Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")]


@app.command()
def table(
    files: _Files,
    out: _Out = Path("tables"),
    procedure: options.Procedure = None,
    threshold: options.Threshold = None,
    spacing: options.Spacing = None,
    first_foot: options.FirstFoot = None,
    rate: options.Rate = None,
    units: options.Units = None,
) -> None:
    """Write the 24-column table of each trial, and each person's vectors.

    S30_01.csv is person 30's first trial. Walks are taken to begin with the right foot.
    """
    from pisada.floor.original import write_tables

    settings = Settings(
        procedure=procedure, threshold=threshold, spacing=spacing, first_foot=first_foot
    )
    trials = write_tables(files, out, rate_hz=rate, units=units, settings=settings)
    warn(f"{trial.file}: {warning}" for trial in trials for warning in trial.warnings)
    print(out)
    print_table(
        ("Person", "Trial", "Footfalls", "Strides", "Breaks"),
        *((row.person, row.trial, row.footfalls, row.strides, row.breaks) for row in trials),
    )


@app.command()
def convert(files: _Files, out: _Out = Path("converted")) -> None:
    """Put t(ms),Acel files on the sensor's own 250 Hz clock, as plain recordings."""
    from pisada.floor.original import convert

    failed = False
    for file in files:
        try:
            written, warnings = convert(file, out)
        except PisadaError as error:
            tell(f"Error: {error}")
            failed = True
            continue
        warn(f"{file}: {warning}" for warning in warnings)
        print(written)
    if failed:
        raise typer.Exit(1)


@app.command()
def record(
    subject: Annotated[str, typer.Option(metavar="ID", help="Who walks.")],
    port: options.Port = None,
    label: Annotated[
        str | None, typer.Option(metavar="NAME", help="Adds the trial to labels.csv.")
    ] = None,
    out: _Out = Path("recordings"),
    seconds: Annotated[float, typer.Option(help="The trial's length.")] = 20,
    delay: Annotated[float, typer.Option(help="Seconds to wait first, to get ready.")] = 5,
) -> None:
    """Record a trial from a board that still runs the original firmware."""
    from pisada.floor.original import record_trial

    with progress() as show:
        trial = record_trial(
            subject,
            out,
            port,
            label=label,
            seconds=seconds,
            delay_s=delay,
            progress=lambda s: show(
                f"Starting in {math.ceil(-s)} s" if s < 0 else f"Walk: {s:.0f} of {seconds:g} s"
            ),
        )
    warn(trial.warnings)
    print(f"{trial.file}: {duration_text(trial.duration_s)}")
