"""Builds the files that go on a board."""

import contextlib
import json
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from pisada.board._modules import library
from pisada.engines import Job
from pisada.errors import PisadaError, require_known
from pisada.export import require_fit
from pisada.models import Model
from pisada.placements import chosen_model, make_job
from pisada.resources import FIRMWARE_MAIN
from pisada.settings import DEFAULTS, Settings
from pisada_device import boards, files, placements, sensors
from pisada_device.sensors.catalogue import NO_GYRO, NO_GYRO_NAMES

KNEE_WITHOUT_GYRO = "Without gyroscopes there are only activities: no angle, steps or heel strikes."


@dataclass(frozen=True)
class Setup:
    """What a board is to run. `board` and `sensor` are found out when they are None.

    `pins` overrides entries of the board table. `use_gyro=False` saves most of an IMU's power.
    """

    placement: str
    board: str | None = None
    sensor: str | None = None
    model: Path | None = None
    up: str | None = None
    use_gyro: bool = True
    pins: dict[str, int | str | None] = field(default_factory=dict)
    settings: Settings = DEFAULTS


def check(setup: Setup) -> None:
    """Refuse what can be refused before a board is touched."""
    if setup.sensor is not None:
        require_known("sensor", setup.sensor, sensors.NAMES)
    if setup.board is not None:
        require_known("board", setup.board, [*boards.BOARDS, *boards.ATMEGA])
    if setup.placement in placements.FINE and setup.sensor not in (None, *sensors.QUIET_NAMES):
        raise PisadaError(sensors.TOO_NOISY % setup.sensor)
    if setup.placement in placements.WIDE:
        if setup.sensor in NO_GYRO_NAMES:
            raise PisadaError(NO_GYRO % setup.sensor)
    elif str(setup.pins.get("heel")).strip().lower() != "none":
        raise PisadaError("Only the knee has a heel sensor. Leave out --pin heel.")
    _job(setup)


def build(setup: Setup, board: str, architecture: str) -> dict[str, bytes]:
    """The content of each file, by its path on the board."""
    try:
        wiring = boards.wiring(board, setup.pins)
    except ValueError as error:
        raise PisadaError(f"Bad --pin: {error}. See docs/hardware.md.") from None
    models = _models(setup)
    for model in models.values():
        if model.tflite:
            require_fit(model.tflite, board)
    config = {
        "version": files.CONFIG_VERSION,
        "board": board,
        "wiring": wiring,
        "sensor": setup.sensor,
        "use_gyro": setup.use_gyro,
        "placement": setup.placement,
        "settings": _job(setup).settings,
    }
    return {
        **library(architecture, setup.placement),
        **{path: model.device_file for path, model in models.items()},
        files.CONFIG: json.dumps(config).encode(),
        files.MAIN: FIRMWARE_MAIN.read_bytes(),
    }


def _job(setup: Setup) -> Job:
    return make_job(
        setup.placement,
        model=setup.model,
        up=setup.up,
        has_gyro=setup.use_gyro,
        settings=setup.settings,
    )


def _models(setup: Setup) -> dict[str, Model]:
    """Both variants: only the firmware learns whether its sensor has a gyroscope."""
    load = partial(chosen_model, setup.placement, setup.model, settings=setup.settings)
    found = {files.MODEL: load(has_gyro=setup.use_gyro)}
    # A model without this variant will do on a board with a gyroscope; another says so itself.
    with contextlib.suppress(PisadaError):
        found[files.ACCEL_ONLY_MODEL] = load(has_gyro=False)
    return {path: model for path, model in found.items() if model}
