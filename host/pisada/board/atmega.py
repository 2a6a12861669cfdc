"""Builds the C firmware for an Uno or a Nano, with the user's settings and model in it."""

import json
import os
import secrets
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pisada.board.firmware import Setup
from pisada.errors import PisadaError
from pisada.export._pack import compile_model, pack
from pisada.resources import FIRMWARE_C
from pisada_device import VERSION

PLACEMENTS = ("floor", "waist")
_SENSORS = {
    None: "SENSOR_ANY",
    "adxl355": "SENSOR_ADXL355",
    "mpu6050": "SENSOR_MPU6050",
    "mpu6500": "SENSOR_MPU6050",
    "mpu9250": "SENSOR_MPU6050",
}
_OPERATORS = {"FULLY_CONNECTED", "SOFTMAX", "RESHAPE", "TANH", "LOGISTIC"}
_PROGRAMS = ("make", "avr-gcc", "avrdude")
_INSTALL = "On Debian or Ubuntu: sudo apt install make gcc-avr avr-libc avrdude."
_BIGGER_BOARD = "use a Pico or an ESP32"


def check(setup: Setup) -> None:
    """Refuse what only the MicroPython firmware can do, and a computer without the tools."""
    if setup.placement not in PLACEMENTS:
        raise PisadaError(
            f"The {setup.board} has firmware only for the {' and the '.join(PLACEMENTS)}. "
            f"For the {setup.placement}, {_BIGGER_BOARD}."
        )
    if setup.sensor not in _SENSORS:
        raise PisadaError(
            f"The {setup.board} has no driver for the {setup.sensor}. "
            f"Fit one of {', '.join(filter(None, _SENSORS))}, or {_BIGGER_BOARD}."
        )
    if setup.pins:
        raise PisadaError(
            f"The pins of the {setup.board} are fixed. Leave out --pin, and wire it as in "
            "docs/atmega.md."
        )
    if setup.placement == "waist" and (setup.model or setup.up):
        raise PisadaError(
            f"At the waist the {setup.board} counts steps, however it is mounted, and has no room "
            f"for an activity model. Leave out --model and --up, or {_BIGGER_BOARD}."
        )
    if missing := [program for program in _PROGRAMS if not shutil.which(program)]:
        raise PisadaError(
            f"Flashing the {setup.board} takes {' and '.join(missing)}, which cannot be found. "
            + _INSTALL
        )


def build(setup: Setup, folder: Path) -> Path:
    """Compile in the empty `folder`. Returns the .hex file, which has its .elf beside it."""
    # In a copy, and with relative names: make cannot take a path with a blank in it.
    sources = shutil.copytree(
        FIRMWARE_C, folder / "firmware_c", ignore=shutil.ignore_patterns("build")
    )
    (sources / "config.h").write_text(config_header(setup), encoding="ascii")
    done = subprocess.run(
        ["make", setup.placement],
        cwd=sources,
        env=os.environ | {"MAKEFLAGS": "", "LC_ALL": "C"},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if not done.returncode:
        return sources / "build" / f"{setup.placement}.hex"
    if setup.model and "region `" in done.stderr:
        raise PisadaError(
            f"The model in {setup.model} is too large for the {setup.board}. Train one with "
            f"fewer classes or shorter names for them, or {_BIGGER_BOARD}."
        )
    raise PisadaError(
        f"The firmware does not compile:\n{done.stderr.strip()[-1500:]}\n"
        f"Check that avr-gcc and avr-libc are installed whole. {_INSTALL}"
    )


def config_header(setup: Setup) -> str:
    defines = {
        "CONFIG_FIRMWARE": _c_string(VERSION),
        "CONFIG_BOARD": _c_string(str(setup.board)),
        "CONFIG_SEED": f"{secrets.randbits(32):#010x}UL",
        "CONFIG_SENSOR": _SENSORS[setup.sensor],
    }
    return "".join(f"#define {name} {value}\n" for name, value in defines.items())


def _c_string(text: str) -> str:
    """Of ASCII `text`. A question mark could begin a trigraph."""
    escaped = (c if c.isalnum() or c in " ._-" else f"\\{ord(c):03o}" for c in text)
    return f'"{"".join(escaped)}"'
