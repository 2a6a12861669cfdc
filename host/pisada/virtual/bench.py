"""What a virtual board is made of, and the files in which its process finds that."""

import json
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from pisada.errors import PisadaError, require_known
from pisada.floor import FloorRecording
from pisada.knee import KneeRecording
from pisada.recording import Recording
from pisada.virtual import card_image
from pisada.virtual.hardware import panel
from pisada_device import boards, sensors
from pisada_device.frames import FINE_COUNTS_PER_G

# The chip, and the size of the disk under stock MicroPython.
_BOARDS = {"pico": ("RP2040", 1408), "pico2": ("RP2350", 3072), "esp32": ("ESP32", 2048)}
# The sensor interpolates linearly, which between samples at its own rate would damp a footfall.
_FLOOR_OVERSAMPLING = 4
_HEEL_SWING = (0.02, 0.85)  # of the supply, from a force-sensing resistor in a divider


class Mishap(NamedTuple):
    """Something that happens `time_s` into the recording. A stall lasts `duration_s`.

    On the knee, what names no sensor happens to the thigh's.
    """

    time_s: float
    kind: Literal[
        "unplug",
        "plug",
        "bus_error",
        "brown_out",
        "stall",
        "pull_card",
        "insert_card",
        "unplug_shank",
        "plug_shank",
        "brown_out_shank",
    ]
    duration_s: float = 0.0


@dataclass(frozen=True)
class Bench:
    """By default the sensor's and the board's clocks are about as wrong as real ones."""

    board: str = "pico"
    sensor: str | None = "lsm6dsox"
    sensor_bus: Literal["i2c", "spi"] = "i2c"
    pins: dict[str, int | str | None] = field(default_factory=dict)
    sensor_rate_error: float = 0.012
    shank_sensor: str | None = None  # for a knee recording, where `sensor` is the thigh's
    shank_rate_error: float = -0.017
    clock_error_ppm: int = 20
    first_tick_ms: int = 0
    erase_ms: int = 45
    disk_kb: int | None = None
    ds3231: bool = False
    card_mb: int | None = None  # an empty, formatted SD card, kept in the file `card`
    mishaps: tuple[Mishap, ...] = ()
    # Keep every flash write in the file `journal`, and in `delivered` every sample that leaves the
    # sensor: when it was read, in µs, and its six raw counts (`<q6i`). The file `cue` gets the
    # time and the new level at each change of that pin (`<2q`).
    trace: bool = False


def as_motion(recording: Recording | FloorRecording | KneeRecording) -> Recording | KneeRecording:
    """What the sensor feels. One that has no unit is scaled as `analyze` scales it."""
    if not isinstance(recording, FloorRecording):
        return recording
    from scipy.signal import resample_poly

    times_s, z_g = [], []
    for run in recording.runs():
        counts = run.frames.view(np.int32)[:, 0]
        rest = np.median(counts)
        finer = resample_poly(counts - rest, _FLOOR_OVERSAMPLING, 1) + rest
        z_g.append(finer / FINE_COUNTS_PER_G)
        times_s.append(run.start_s + np.arange(len(finer)) / (_FLOOR_OVERSAMPLING * run.rate_hz))
    return Recording(np.concatenate(times_s), np.outer(np.concatenate(z_g), (0, 0, 1)))


def lay_out(
    folder: Path,
    bench: Bench,
    recording: Recording | KneeRecording,
    start_unix_s: int,
    radio: str | None = None,
) -> Path:
    """Write a blank board's files into `folder`, and return the one that names the others.

    `radio` is the terminal that the board's UART leads to.
    """
    require_known("board", bench.board, _BOARDS)
    for sensor in filter(None, (bench.sensor, bench.shank_sensor)):
        require_known("sensor", sensor, sensors.NAMES)
    if bench.card_mb is not None:
        if not 1 <= bench.card_mb <= card_image.LARGEST_MB:
            raise PisadaError(
                f"There is no SD card of {bench.card_mb} MB. Choose 1 to {card_image.LARGEST_MB}."
            )
        card_image.write(folder / "card", bench.card_mb)
    chip, disk_kb = _BOARDS[bench.board]
    (folder / "disk").write_bytes(b"\xff" * 1024 * (bench.disk_kb or disk_kb))
    (folder / "panel").write_bytes(bytes(panel.SIZE))
    spec = asdict(bench) | {
        "chip": chip,
        "board_id": secrets.token_hex(8),
        "wiring": boards.wiring(bench.board, bench.pins),
        "ds3231_unix_s": start_unix_s,
        "radio": radio,
        "heel": None,
        **_write_motions(folder, recording),
        "mishaps": sorted([*bench.mishaps, *_dropouts(recording)]),
        **{name: str(folder / name) for name in ("disk", "card", "panel")},
        **{name: bench.trace and str(folder / name) for name in ("journal", "delivered", "cue")},
    }
    (folder / "spec.json").write_text(json.dumps(spec))
    return folder / "spec.json"


def _write_motions(folder: Path, recording: Recording | KneeRecording) -> dict[str, object]:
    """The spec's entries for them. The heel's voltage stands in for an X acceleration."""
    if isinstance(recording, Recording):
        motions = {"motion": recording}
    else:
        motions = {"motion": recording.thigh, "shank": recording.shank}
        if (heel := recording.heel) is not None:
            share = np.interp(heel, (heel.min(), heel.max()), _HEEL_SWING)
            motions["heel"] = Recording(recording.time_s, np.outer(share, (1, 0, 0)))
    entries: dict[str, object] = {}
    for name, motion in motions.items():
        entries["motion_rate_hz"] = _write_motion(folder / name, motion)
        entries[name] = str(folder / name)
    return entries


def _write_motion(path: Path, recording: Recording) -> float:
    time_s = recording.time_s
    period_s = float(np.median(np.diff(time_s)))
    grid_s = np.arange(round(time_s[-1] / period_s) + 1) * period_s
    rows = np.zeros((len(grid_s), 6), "<f4")
    gyro = [] if recording.gyro_dps is None else list(recording.gyro_dps.T)
    for channel, column in enumerate([*recording.accel_g.T, *gyro]):
        rows[:, channel] = np.interp(grid_s, time_s, column)
    rows.tofile(path)
    return 1 / period_s


def _dropouts(recording: Recording | KneeRecording) -> list[Mishap]:
    """Where the recording has no samples the sensor is unplugged, so that none are invented."""
    runs = recording.runs()
    return [Mishap(run.end_s, "unplug") for run in runs[:-1]] + [
        Mishap(run.start_s, "plug") for run in runs[1:]
    ]
