"""Readies the C firmware for an Uno or a Nano, with the user's settings, model or template."""

import os
import secrets
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pisada.board._c_model import model_macros
from pisada.board.firmware import Setup
from pisada.board.link import Link
from pisada.board.transfer import peek
from pisada.engines import Job
from pisada.errors import PisadaError
from pisada.log.boots import assemble
from pisada.log.decode import decode_segment
from pisada.placements import make_job
from pisada.resources import FIRMWARE_C
from pisada_device import VERSION, boards, records
from pisada_device.link import protocol

PLACEMENTS = ("floor", "knee", "waist")
_SENSORS = {
    None: "SENSOR_ANY",
    "adxl355": "SENSOR_ADXL355",
    "mpu6050": "SENSOR_MPU6050",
    "mpu6500": "SENSOR_MPU6050",
    "mpu9250": "SENSOR_MPU6050",
}
_ANALOGUE_PINS = {"uno": (0, 1, 2, 3), "nano": (0, 1, 2, 3, 6, 7)}  # A4 and A5 are I2C
_RADIO_BAUDS = (9600, 19_200, 38_400, 57_600, 115_200)
_FLOOR_RADIO_BAUDS = (57_600, 115_200)  # the sensor's FIFO must outlast a reply
_PROGRAMS = ("make", "avr-gcc", "avrdude")
_INSTALL = "On Debian or Ubuntu: sudo apt install make gcc-avr avr-libc avrdude."
_BIGGER_BOARD = "use a Pico or an ESP32"


def check(setup: Setup) -> None:
    """Refuse what only the MicroPython firmware can do, and a computer without the tools."""
    if setup.placement not in PLACEMENTS:
        raise PisadaError(
            f"The {setup.board} has firmware only for the floor, the knee and the waist. "
            f"For the {setup.placement}, {_BIGGER_BOARD}."
        )
    if setup.sensor not in _SENSORS:
        raise PisadaError(
            f"The {setup.board} has no driver for the {setup.sensor}. "
            f"Fit one of {', '.join(filter(None, _SENSORS))}, or {_BIGGER_BOARD}."
        )
    if fixed := sorted(set(setup.pins) - {"heel", "radio_baud"}):
        raise PisadaError(
            f"The pins of the {setup.board} are fixed: it takes only heel and radio_baud. "
            f"Leave out --pin {fixed[0]}, and wire it as in docs/atmega.md."
        )
    _heel_pin(setup)
    _radio_baud(setup)
    if setup.placement == "knee" and (setup.model or setup.up or not setup.use_gyro):
        raise PisadaError(
            f"At the knee the {setup.board} finds heel strikes with the gyroscopes, however they "
            "are mounted, and has no room for an activity model. "
            f"Leave out --model, --up and --no-gyro, or {_BIGGER_BOARD}."
        )
    if setup.placement == "waist" and (setup.model or setup.up):
        raise PisadaError(
            f"At the waist the {setup.board} counts steps, however it is mounted, and has no room "
            f"for an activity model. Leave out --model and --up, or {_BIGGER_BOARD}."
        )
    if setup.settings.epoch:
        raise PisadaError(
            f"The {setup.board} has no room for activity counts. "
            f"Leave out --epoch, or {_BIGGER_BOARD}."
        )
    if setup.settings.first_foot:
        raise PisadaError(
            f"The {setup.board} keeps hourly totals, and nothing about each foot. "
            f"Leave out --first-foot, or {_BIGGER_BOARD}."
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
    (folder / "config.h").write_text(_config_header(setup), encoding="ascii")
    done = subprocess.run(
        ["make", setup.placement, "BUILD=../build", "CONFIG=../config.h"],
        cwd=sources,
        env=os.environ | {"MAKEFLAGS": "", "LC_ALL": "C"},
        capture_output=True,
        text=True,
        errors="replace",
    )
    if not done.returncode:
        return folder / "build" / f"{setup.placement}.hex"
    if setup.model and "region `" in done.stderr:
        raise PisadaError(
            f"The model in {setup.model} is too large for the {setup.board}. Train one with "
            f"fewer classes or shorter names for them, or {_BIGGER_BOARD}."
        )
    raise PisadaError(
        f"The firmware does not compile:\n{done.stderr.strip()[-1500:]}\n"
        f"Check that avr-gcc and avr-libc are installed whole. {_INSTALL}"
    )


def secure_log(setup: Setup, port: str) -> None:
    """Have the running hour stored, and refuse to replace a model that the log still needs."""
    with Link(port, tries=2) as link:
        try:
            board = link.status()["board"]
        except PisadaError:
            return  # It runs something else, or nothing.
        if board not in boards.ATMEGA:
            raise PisadaError(f"This is a {board}, not the {setup.board}. Leave out --board.")
        link.request(protocol.SEAL)
        blocks = [block for segment in peek(link) for block in decode_segment(segment)[0]]
    # Only the image that holds a model knows the names of its classes.
    job = _floor_job(setup)
    model = job and job.build(records.Sink()).describe().get("model")
    for boot in assemble(blocks):
        is_labelled = any(period.labels for period in boot.timeline.totals)
        if is_labelled and boot.setup.get("model") not in (None, model):
            raise PisadaError(
                "The board holds walks whose classes only its present model can name. "
                "Run `pisada sync` first, and then flash again."
            )


def template_macros(template: Mapping[str, Any]) -> str:
    """For config.h, from a knee template's setting."""
    macros = {
        "NAME": f'"{template["name"]}"',
        "LEAST_DEG": f"({template['least_deg']})",
        "DELAY_MS": f"({template['delay_ms']})",
        "SHAPE": "{" + ", ".join(map(str, template["shape"])) + "}",
    }
    return "".join(f"#define TEMPLATE_{name} {value}\n" for name, value in macros.items())


def _pin_option(setup: Setup, key: str) -> str | None:
    text = str(setup.pins.get(key)).strip().upper()
    return None if text == "NONE" else text


def _heel_pin(setup: Setup) -> str | None:
    """The converter's channel."""
    names = [f"A{pin}" for pin in _ANALOGUE_PINS[str(setup.board)]]
    if (name := _pin_option(setup, "heel")) not in (None, *names):
        raise PisadaError(
            f"Bad --pin: heel={setup.pins['heel']} is no free analogue input of the {setup.board}. "
            f"Use one of {', '.join(names)}."
        )
    return name and name.removeprefix("A")


def _radio_baud(setup: Setup) -> int:
    """0 without a radio."""
    bauds = list(map(str, _FLOOR_RADIO_BAUDS if setup.placement == "floor" else _RADIO_BAUDS))
    if (baud := _pin_option(setup, "radio_baud")) not in (None, *bauds):
        raise PisadaError(
            f"Bad --pin: radio_baud={setup.pins['radio_baud']} is no speed that the {setup.board} "
            f"has for the {setup.placement}. Set the bridge to one of {', '.join(bauds)}."
        )
    return int(baud or 0)


def _knee_template(setup: Setup) -> Mapping[str, Any]:
    from pisada.knee import default_template, read_template  # slow to import

    path = setup.settings.template
    return (read_template(path) if path else default_template()).setting()


def _floor_job(setup: Setup) -> Job | None:
    if setup.placement != "floor":
        return None
    return make_job("floor", model=setup.model, up=None, has_gyro=False, settings=setup.settings)


def _config_header(setup: Setup) -> str:
    job = _floor_job(setup)
    defines = {
        "FIRMWARE": f'"{VERSION}"',
        "BOARD": f'"{setup.board}"',
        # It gives a blank board its id, and keeps a new image from trusting the old one's RAM.
        "SEED": f"{secrets.randbits(32):#010x}UL",
        "SENSOR": _SENSORS[setup.sensor],
        "RADIO_BAUD": f"{_radio_baud(setup)}UL",
        "HEEL_PIN": _heel_pin(setup),
        "THRESHOLD": job and job.settings["threshold"],
    }
    header = "".join(f"#define CONFIG_{name} {value}\n" for name, value in defines.items() if value)
    if setup.placement == "knee":
        return header + template_macros(_knee_template(setup))
    return header + (model_macros(job.model) if job and job.model else "")
