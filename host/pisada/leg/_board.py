"""Gives a calibration to a board that is already flashed."""

import time

from pisada.board.link import Clock, Link
from pisada.board.reconfigure import change_settings
from pisada.errors import PisadaError
from pisada.leg._calibration import Calibration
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
    change_settings(port, calibration.settings(), clock=clock)
