"""The command line. Each command imports what it needs when it runs, so that help is quick."""

import io
import sys

import typer

from pisada.cli import (
    boards,
    calibrating,
    capturing,
    cohort,
    diary,
    exporting,
    files,
    floor,
    knee,
    learning,
    modes,
    study,
    virtual,
)
from pisada.cli.terminal import tell
from pisada.errors import PisadaError
from pisada_device import VERSION

app = typer.Typer(
    help="A standalone gait and activity monitor. Try `pisada demo` first.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    *(virtual.demo, virtual.simulate),
    *(boards.flash, boards.status, boards.sync),
    *(capturing.live, capturing.record, calibrating.calibrate),
    *(files.analyze, files.report, cohort.cohort, diary.diary, modes.modes),
    *(learning.dataset, learning.train, learning.evaluate, exporting.export),
):
    app.command()(_command)
app.add_typer(study.app, name="study")
app.add_typer(floor.app, name="floor")
app.add_typer(knee.app, name="knee")


def _show_version(asked: bool) -> None:
    if asked:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", help="Show the version and exit.", callback=_show_version, is_eager=True
    ),
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a class's name may lie outside its encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="pisada")
    except PisadaError as error:
        tell(f"Error: {error}")
        sys.exit(1)
