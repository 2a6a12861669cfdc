"""Writes an image through an Arduino's bootloader."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

from pisada.board.ports import open_port
from pisada.errors import PisadaError

# Nanos made before 2018, and most copies, have the slower bootloader.
_BAUDS = {"uno": (115_200,), "nano": (115_200, 57_600)}
_NO_ANSWER = ("not in sync", "not responding")
_TIMEOUT_S = 120


def write(image: Path, board: str, port: str, progress: Callable[[str], None]) -> None:
    """Write and verify. The EEPROM, and so the log, is left as it is."""
    open_port(port).close()  # for its account of a port that is busy, forbidden or gone
    for baud in _BAUDS[board]:
        progress(f"Writing and verifying at {baud:,} baud")
        done = _run(image, port, baud)
        if not done.returncode:
            return
        if "signature" in done.stderr.lower() and "expected" in done.stderr.lower():
            raise PisadaError(
                f"The chip on {port} is not an ATmega328P, and nothing was written. "
                "Use an Uno R3 or a classic Nano."
            )
        if "writing" in done.stderr.lower() or not any(t in done.stderr for t in _NO_ANSWER):
            errors = [line for line in done.stderr.splitlines() if "error" in line.lower()]
            raise PisadaError(
                f"avrdude failed ({(errors or ['it gave no reason'])[-1]}). The log on the board "
                "is safe. Check the cable, and flash again."
            )
    raise PisadaError(
        f"No bootloader answers on {port}. Check that it is the {board}'s port, and that nothing "
        "is wired to D0, D1 or RESET."
        + (" For a board with the older bootloader, give --board nano." if board == "uno" else "")
    )


def _run(image: Path, port: str, baud: int) -> "subprocess.CompletedProcess[str]":
    device = os.path.abspath(port) if os.path.exists(port) else port  # COM3 is no path
    command = [
        *("avrdude", "-p", "m328p", "-c", "arduino", "-P", device, "-b", str(baud)),
        *("-x", "attempts=2", "-D", "-U", f"flash:w:{image.name}:i"),
    ]
    try:
        return subprocess.run(
            command,
            cwd=image.parent,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        raise PisadaError(
            f"The board on {port} stopped answering avrdude. The log on it is safe. "
            "Plug it in again, and flash again."
        ) from None
