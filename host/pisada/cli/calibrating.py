"""calibrate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import print_facts, progress, tell, warn
from pisada.errors import PisadaError
from pisada_device.placements import LEG

if TYPE_CHECKING:
    from pisada.leg import Calibration

USUAL_WALK_S = 30


def calibrate(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="The walk. Without it, the board records one now."),
    ] = None,
    placement: Annotated[
        str | None, options.one_of(LEG, "Where the sensor sits. A board knows its own.")
    ] = None,
    distance: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="How far the walk was, for the ankle's lengths."),
    ] = None,
    side: Annotated[
        str | None, options.one_of(("left", "right"), "By default it is found from the walk.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write.")] = Path(
        "calibration.json"
    ),
    send: Annotated[bool, typer.Option("--send", help="Also give FILE's to the board.")] = False,
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="The board's. Implies --send.")
    ] = None,
    seconds: Annotated[float, typer.Option(help="How long the board records.")] = USUAL_WALK_S,
    rate: options.Rate = None,
    units: options.Units = None,
) -> None:
    """Set a person's thresholds from a short supervised walk, so that their days compare."""
    from pisada import leg
    from pisada.leg._calibration import FORMAT
    from pisada.reader import read_recording

    if distance is not None and not 0 < distance < 1e5:
        raise typer.BadParameter("give metres above zero.", param_hint="--distance")
    FORMAT.require_replaceable(out)
    if send or port or not file:
        port, flashed = leg.worn_at(port)
        if placement not in (None, flashed):
            raise PisadaError(f"The board is flashed for the {flashed}. Leave out --placement.")
        placement = flashed
    if not placement:
        raise typer.BadParameter("a recording needs one.", param_hint="--placement")
    file = file or record_walk(out, port, seconds)
    recording = read_recording(file, rate_hz=rate, units=units, needs_gravity=False)
    calibration, warnings = leg.calibrate(recording, placement, distance_m=distance, side=side)
    warn(warnings)
    leg.write_calibration(out, calibration)
    _print(calibration, out)
    if port:
        with progress() as show:
            show("Sending")
            leg.send_calibration(calibration, port)
        print(f"The board on {port} now uses it.")


def record_walk(out: Path, port: str | None, seconds: float, cue: str = "Walk now.") -> Path:
    from pisada import capture

    plan = capture.Plan(out.stem, ["walking"], seconds)
    tell(f"{cue} The board records for {seconds:g} s, or until Ctrl-C.")
    file = capture.record(plan, out.parent / "calibration-walks", port).file
    tell(f"The walk is in {file}.")
    return file


def _print(calibration: "Calibration", out: Path) -> None:
    limits = calibration.thresholds
    facts = {
        "Calibration": f"{out}, for the {calibration.placement}",
        "Side": calibration.side or "not clear from this walk",
        "Normal": f"above {limits.normal_deg:g} degrees and {limits.normal_db:g} dB",
        "Rest": f"below {limits.noise_deg:g} degrees or {limits.rest_db:g} dB",
        "Stride rate": f"{limits.stride_hz:g} Hz",
    }
    if calibration.stride_m_per_deg:
        facts["Stride length"] = f"{100 * calibration.stride_m_per_deg:.2f} cm a degree of swing"
    print_facts(facts)
