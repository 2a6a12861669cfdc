"""modes."""

from pathlib import Path
from typing import Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import progress, warn


def modes(
    labels: Annotated[Path, typer.Argument(metavar="LABELS.csv", help="A labels file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("modes"),
    method: Annotated[
        str | None, options.one_of(("emd", "iceemdan"), "The decomposition; by default both.")
    ] = None,
    acceleration: Annotated[
        str, options.one_of(("body", "total"), "Without gravity, or with it.")
    ] = "body",
    realisations: Annotated[
        int, typer.Option(metavar="N", min=1, help="ICEEMDAN: how many series of noise.")
    ] = 50,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="ICEEMDAN: of that noise.")] = 0,
    smoothing: Annotated[
        int, typer.Option(metavar="BINS", min=1, help="Of the spectrum, to find a band. Odd.")
    ] = 5,
    rate: options.Rate = None,
    units: options.Units = None,
) -> None:
    """Split labelled signals into modes, and tabulate and plot them by activity."""
    from pisada.modes.characterise import characterise

    with progress() as say:
        found = characterise(
            labels,
            out,
            method=method,
            acceleration=acceleration,
            realisations=realisations,
            smoothing=smoothing,
            seed=seed,
            rate_hz=rate,
            units=units,
            progress=say,
        )
    warn(found.warnings)
    print(*found.files, sep="\n")
