"""Gives a template to a board that is already flashed."""

import time

from pisada.board.link import Clock, Link
from pisada.board.reconfigure import change_settings
from pisada.errors import PisadaError
from pisada.knee._template import Template
from pisada_device.boards import ATMEGA


def knee_board(port: str | None = None) -> tuple[str, str]:
    """The port and the kind of a board that is flashed for the knee."""
    with Link(port) as link:
        status = link.status()
    if status["placement"] != "knee":
        raise PisadaError(
            f"The board is flashed for the {status['placement']}, which has no template. "
            "Flash it for the knee first."
        )
    return link.port, status["board"]


def require_settable(board: str, file: str = "FILE") -> None:
    if board in ATMEGA:
        raise PisadaError(
            "An ATmega328P has its template built in. Give it this one with "
            f"`pisada flash --placement knee --board {board} --template {file}`."
        )


def send_template(template: Template, port: str | None = None, *, clock: Clock = time.time) -> None:
    """The board restarts with it. Its log, its wiring and its other settings are kept."""
    port, board = knee_board(port)
    require_settable(board)
    change_settings(port, {"template": template.setting()}, clock=clock)
