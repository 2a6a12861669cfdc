"""How a board is, and what to do about it."""

import time
from typing import Any

from pisada.board.link import Clock, Link
from pisada.errors import PisadaError
from pisada_device import boards

_START_TIMEOUT_S = 10
_ADDRESS_REMEDY = (
    "Check its power and wiring. The address pin (AD0 or SA0) must be low on the thigh and high "
    "on the shank: two IMUs at one address pass for one."
)
SWAPPED_REMEDY = (
    "The knee angle and the heel strikes allow for that after a few strides, but activities are "
    "wrong. Exchange the two: the IMU whose address pin is low goes on the thigh."
)
_REMEDIES = {
    "no_thigh": "The thigh's IMU is missing: {detail} " + _ADDRESS_REMEDY,
    "no_shank": "The shank's IMU is missing: {detail} " + _ADDRESS_REMEDY,
    "heel": "The heel sensor cannot be read: {detail} Flash with another --pin heel.",
    "missing": "No sensor answers: {detail} Check its power and wiring against docs/hardware.md, "
    "or flash with --pin for other pins.",
    "wrong": "The sensor is not the expected one: {detail} Flash with the right --sensor, "
    "or with none to take whichever supported chip answers.",
    "model": "The model on the board cannot run: {detail} Run `pisada flash` with a sound one.",
}
_ATMEGA_REMEDIES = {
    "missing": "No sensor answers: {detail} Check its power and wiring against docs/atmega.md.",
    "no_thigh": _REMEDIES["no_thigh"] + " Remove any DS3231, which has the thigh's address. Each "
    "contact sets the time; to keep it through a power cut, use a Pico or an ESP32.",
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
    if status.get("pipeline", {}).get("swapped"):
        found.append(f"The thigh's and the shank's IMU are swapped. {SWAPPED_REMEDY}")
    if problem := status.get("radio", {}).get("problem"):
        found.append(f"The board refuses the radio's pins ({problem}). Flash with others.")
    if problem := status["capture"]["problem"]:
        found.append(f"{problem} `pisada record --collect` fetches what was captured.")
    if status["last_fault"]:
        found.append(
            f"The firmware has restarted after an error: {status['last_fault']}. "
            "Run `pisada flash` again, and report the error if it returns."
        )
    return found
