"""How a board is, and what to do about it."""

import time
from typing import Any

from pisada.board.link import Clock, Link
from pisada.errors import PisadaError
from pisada_device import boards

_START_TIMEOUT_S = 10
_REMEDIES = {
    "missing": "No sensor answers: {detail} Check its power and wiring against docs/hardware.md, "
    "or flash with --pin for other pins.",
    "wrong": "The sensor is not the expected one: {detail} Flash with the right --sensor, "
    "or with none to take whichever supported chip answers.",
    "model": "The model on the board cannot run: {detail} Run `pisada flash` with a sound one.",
}
_ATMEGA_REMEDIES = {
    "missing": "No sensor answers: {detail} Check its power and wiring against docs/atmega.md."
}


def board_status(port: str | None = None, *, clock: Clock = time.time) -> dict[str, Any]:
    """The fields of `pisada status --json` (docs/link.md). The contact also anchors the clock."""
    with Link(port) as link:
        link.status()  # Makes sure that the protocol is one that we speak.
        link.set_clock(clock)
        status = link.status()
    return status | {"port": link.port, "warnings": problems(status)}


def measuring_status(link: Link) -> dict[str, Any]:
    """The status of a board that measures at a known rate, which takes it seconds after a start."""
    deadline = time.monotonic() + _START_TIMEOUT_S
    while not ((status := link.status())["measuring"] and status.get("rate_mhz")):
        if status["problem"] or status["log"]["full"] or time.monotonic() > deadline:
            raise PisadaError(" ".join(["The board is not measuring.", *problems(status)]))
        time.sleep(0.1)
    return status


def problems(status: dict[str, Any]) -> list[str]:
    found = []
    if status["log"]["full"]:
        found.append("The log is full, and measuring has stopped. Run `pisada sync` to free it.")
    if problem := status["problem"]:
        remedies = _REMEDIES | (_ATMEGA_REMEDIES if status["board"] in boards.ATMEGA else {})
        remedy = remedies.get(problem["code"], "{detail}")
        found.append(remedy.format(detail=problem["detail"].rstrip(".") + "."))
    if problem := status["capture"]["problem"]:
        found.append(f"{problem} `pisada record --collect` fetches what was captured.")
    if status["last_fault"]:
        found.append(
            f"The firmware has restarted after an error: {status['last_fault']}. "
            "Run `pisada flash` again, and report the error if it returns."
        )
    return found
