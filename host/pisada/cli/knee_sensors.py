"""knee sensors."""

from pathlib import Path
from typing import Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import print_facts, print_table, progress, tell, warn
from pisada.settings import PROCEDURES


def sensors(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="HuGaDB's archive or folder, or a labels file.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the tables.")],
    chosen: Annotated[
        str | None,
        typer.Option("--sensors", metavar="NAME,...", help="Only these; by default all there are."),
    ] = None,
    procedure: Annotated[
        str | None, options.one_of(PROCEDURES, "The features; by default the corrected ones.")
    ] = None,
    windows: Annotated[
        bool, typer.Option("--windows", help="Study windows, not whole activities. It is slower.")
    ] = False,
    high_pass: Annotated[
        float, typer.Option(metavar="HZ", help="Where the filter's stop band ends.")
    ] = 0.4,
    rate: options.Rate = None,
) -> None:
    """Find how many accelerometers tell activities apart, and where, from their spectra."""
    from pisada.spectral import study

    with progress() as say:
        found = study(
            source,
            out,
            sensors=[name.strip().lower() for name in chosen.split(",")] if chosen else None,
            procedure=procedure or PROCEDURES[0],
            windows=windows,
            high_pass_hz=high_pass,
            rate_hz=rate,
            progress=say,
        )
    warn(found.warnings)
    print_facts(
        {
            "Sensors": ", ".join(found.sensors),
            "Data": f"{len(found.people)} people, {len(found.classes)} classes",
            "Figures": "per cent of examples right, on people held out in turn",
        }
    )
    for name, table in found.tables.items():
        if name != "subsets":  # up to 63 rows, which the two before it sum up
            print(f"\n{table.title}", end="")
            print_table(list(table.rows[0]), *(list(row.values()) for row in table.rows))
    tell(f"Wrote {', '.join(f'{name}.csv' for name in found.tables)} to {out}")
