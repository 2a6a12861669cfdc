"""Puts the firmware on a board and sees it running."""

import json
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pisada.board import _avrdude, atmega, firmware, install
from pisada.board.firmware import Setup
from pisada.board.link import Clock, Link
from pisada.board.ports import attached_ports, find_port, is_uno, split_port
from pisada.board.repl import NoMicroPythonError, Repl, open_repl
from pisada.board.status import problems
from pisada.errors import PisadaError
from pisada.floor_models import read_floor_model
from pisada_device import boards, files

_BOARD_BY_CHIP = {"RP2040": "pico", "RP2350": "pico2", "ESP32": "esp32"}
_START_TIMEOUT_S = 10

Progress = Callable[[str], None]


def flash(
    setup: Setup,
    port: str | None = None,
    *,
    micropython: Path | None = None,
    clock: Clock | None = time.time,
    progress: Progress = lambda _: None,
) -> dict[str, Any]:
    """Copy and verify the firmware, restart the board and set its clock. Its log is kept.

    `micropython` is a stock image, installed first if the board has none. Returns the status of
    the board once it measures; raises `PisadaError` if it does not.
    """
    firmware.check(setup)
    if port and split_port(port)[1]:
        raise PisadaError("A board is flashed over its USB cable. Give that port, with no @BAUD.")
    if not (setup.board or micropython) and is_uno(port := find_port(port)):
        setup = replace(setup, board="uno")
    if setup.board in boards.ATMEGA:
        if micropython:
            raise PisadaError(f"The {setup.board} cannot run MicroPython. Leave out --micropython.")
        port = _put_c(setup, str(setup.board), port, progress)
    else:
        port = _with_micropython(micropython, port, progress) if micropython else find_port(port)
        _put_python(setup, port, progress)
    with Link(port) as link:
        status = _once_started(link)
        if clock:
            link.set_clock(clock)
            status = link.status()
    if status["problem"] or not (status["measuring"] or status["log"]["full"]):
        reasons = problems(status) or ["The sensor gives no samples. Check its wiring."]
        raise PisadaError(" ".join(["The firmware is on the board, but not measuring.", *reasons]))
    warnings = problems(status)
    if setup.placement == "knee" and not setup.use_gyro:
        warnings.append(firmware.KNEE_WITHOUT_GYRO)
    if setup.placement == "floor" and setup.model:
        warnings += read_floor_model(setup.model).board_mismatches()
    return status | {"port": port, "warnings": warnings}


def _put_python(setup: Setup, port: str, progress: Progress) -> None:
    with open_repl(port) as repl:
        try:
            identity = repl.identify()
            board = _board_name(setup.board, identity.machine)
            progress(f"Compiling for the {identity.machine}")
            wanted = firmware.build(setup, board, identity.architecture)
        except PisadaError:
            repl.restart()  # Nothing has changed, so whatever ran before can go on.
            raise
        _copy(repl, wanted, progress)
        progress("Restarting")
        repl.restart()


def _put_c(setup: Setup, board: str, port: str | None, progress: Progress) -> str:
    atmega.check(setup)
    port = find_port(port)
    with tempfile.TemporaryDirectory(prefix="pisada-") as scratch:
        progress("Compiling for the ATmega328P")
        image = atmega.build(setup, Path(scratch))
        progress("Saving what the board has counted")
        atmega.secure_log(setup, port)
        _avrdude.write(image, board, port, progress)
    progress("Restarting")
    return port


def _with_micropython(image: Path, port: str | None, progress: Progress) -> str:
    install.read_image(image)
    if not install.boot_drives() and (port or attached_ports()):
        port = find_port(port)
        try:
            with open_repl(port):
                progress("The board has MicroPython already")
                return port
        except NoMicroPythonError:
            pass
    progress(f"Installing {image.name}")
    return install.install_micropython(image, port)


def _board_name(asked: str | None, machine: str) -> str:
    chip = machine.rpartition(" with ")[2].removesuffix("-RISCV")
    found = _BOARD_BY_CHIP.get(chip)
    if asked and found and asked != found:
        raise PisadaError(f"This is a {machine}, not a {asked}. Leave out --board.")
    if name := asked or found:
        return name
    raise PisadaError(
        f"Pisada has no pin table for the {machine}. "
        "Name the nearest board with --board, and give its pins with --pin."
    )


def _copy(repl: Repl, wanted: dict[str, bytes], progress: Progress) -> None:
    """A power cut leaves the old model or the new. If the code changes, it leaves no main.py."""
    changed = [path for path, content in wanted.items() if not repl.holds(path, content)]
    stale = [path for path in repl.files_under(files.LIBRARY) if path not in wanted]
    models = (files.MODEL, files.ACCEL_ONLY_MODEL)
    only_settings = not stale and set(changed) <= {*models, files.CONFIG}
    if not (
        only_settings and _placement(repl.read(files.CONFIG)) == _placement(wanted[files.CONFIG])
    ):
        repl.remove(files.MAIN)
        changed = [*(path for path in changed if path != files.MAIN), files.MAIN]
        # Beside a full log there is no room for the old code and the new together.
        stale += [path for path in changed if path.startswith(files.LIBRARY)]
    for path in [*stale, files.FAULT, *(path for path in models if path not in wanted)]:
        repl.remove(path)
    for count, path in enumerate(changed, 1):
        progress(f"Copying and verifying file {count} of {len(changed)}")
        repl.put(path, wanted[path])


def _placement(config: bytes) -> object:
    try:
        return json.loads(config)["placement"]
    except (ValueError, LookupError, TypeError):
        return None


def _once_started(link: Link) -> dict[str, Any]:
    deadline = time.monotonic() + _START_TIMEOUT_S
    while True:
        status = link.status()
        if status["measuring"] or problems(status) or time.monotonic() > deadline:
            return status
        time.sleep(0.05)
