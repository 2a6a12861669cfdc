"""Gives a calibration to a board that is already flashed."""

import json
import time

from pisada.board.link import Clock, Link
from pisada.board.repl import open_repl
from pisada.board.status import measuring_status
from pisada.errors import PisadaError
from pisada.leg._calibration import Calibration
from pisada_device import files
from pisada_device.placements import LEG


def worn_at(port: str | None = None) -> tuple[str, str]:
    """The port and the placement of a board that can be calibrated."""
    with Link(port) as link:
        placement = link.status()["placement"]
    if placement not in LEG:
        raise PisadaError(
            f"The board is flashed for the {placement}, which has no calibration. "
            "Flash it for the ankle or the foot first."
        )
    return link.port, placement


def send_calibration(
    calibration: Calibration, port: str | None = None, *, clock: Clock = time.time
) -> None:
    """The board restarts with it. Its log, its wiring and its other settings are kept."""
    port, placement = worn_at(port)
    calibration.require_placement(placement)
    with Link(port) as link:
        link.set_clock(clock)  # The last chance to date what this boot has logged.
    with open_repl(port) as repl:
        try:
            config = json.loads(repl.read(files.CONFIG))
            config["settings"] |= calibration.settings()
            repl.put(files.CONFIG, json.dumps(config).encode())
        finally:
            repl.restart()
    with Link(port) as link:
        measuring_status(link)
        link.set_clock(clock)
