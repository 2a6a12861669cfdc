"""knee template."""

from pathlib import Path
from typing import Annotated

import typer

from pisada.cli import options
from pisada.cli.calibrating import USUAL_WALK_S, record_walk
from pisada.cli.terminal import print_facts, progress, warn


def template(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="The walk. Without it, the board records one now."),
    ] = None,
    fit: Annotated[
        str, typer.Option(metavar="NAME", help="How the curve is fitted, as for `knee curve`.")
    ] = "mean",
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write.")] = Path(
        "template.json"
    ),
    send: Annotated[bool, typer.Option("--send", help="Also give FILE's to the board.")] = False,
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="The board's. Implies --send.")
    ] = None,
    seconds: Annotated[float, typer.Option(help="How long the board records.")] = USUAL_WALK_S,
    rate: options.Rate = None,
    units: options.Units = None,
) -> None:
    """Learn a person's stride template from a walk with the heel force sensor."""
    from pisada import knee
    from pisada.knee._board import knee_board, require_settable
    from pisada.knee._template import FORMAT
    from pisada.knee.curves._fits import parse_fit
    from pisada.reader import read_knee

    parse_fit(fit)
    FORMAT.require_replaceable(out)
    if send or port or not file:
        port, board = knee_board(port)
    file = file or record_walk(out, port, seconds, "Stand still for 2 s, then walk.")
    recording = read_knee(file, rate_hz=rate, units=units)
    learned, warnings = knee.learn_template(recording, fit)
    warn([*recording.warnings, *warnings])
    knee.write_template(out, learned)
    print_facts(
        {
            "Template": f"{out}, the {learned.fit} fit of {learned.strides} strides",
            "Flexion": f"{min(learned.angle_deg):.0f} to {max(learned.angle_deg):.0f} degrees",
            "Heel strike": f"{learned.strike_delay_ms} ms after the shank's swing ends",
        }
    )
    if port:
        require_settable(board, str(out))
        with progress() as show:
            show("Sending")
            knee.send_template(learned, port)
        print(f"The board on {port} now uses it.")
