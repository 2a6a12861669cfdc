"""Reads and writes recordings. The plain format is `time,ax,ay,az[,gx,gy,gz]`."""

import math
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.floor import FloorRecording
from pisada.floor.reader import read_floor, write_floor
from pisada.recording import Recording
from pisada.tables import advancing, numbers, read_table, times
from pisada_device.placements import LEG

_ACCEL = ["ax", "ay", "az"]
_GYRO = ["gx", "gy", "gz"]
_NGIMU = [
    "time(s)",
    *(f"accelerometer{axis}(g)" for axis in "xyz"),
    *(f"gyroscope{axis}(deg/s)" for axis in "xyz"),
]
_PLAIN = ["time", *_ACCEL, *_GYRO]
_PLAIN_NAMES = dict(zip(_PLAIN + _NGIMU, 2 * _PLAIN, strict=True))
_G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665}
_DPS_PER_UNIT = {"deg/s": 1.0, "rad/s": 180 / math.pi}
_LOWEST_RATE_HZ = 8
_HIGHEST_RATE_HZ = 3000
_PLAUSIBLE_GRAVITY_G = (0.5, 3.0)
_FORMAT = "A recording is a CSV file with the header time,ax,ay,az or time,ax,ay,az,gx,gy,gz."


def read_for(
    placement: str, path: Path | str, *, rate_hz: float | None = None, units: str | None = None
) -> Recording | FloorRecording:
    """Read a file with the reader that suits where it was recorded."""
    if placement == "floor":
        return read_floor(path, rate_hz=rate_hz, units=units)
    return read_recording(path, rate_hz=rate_hz, units=units, needs_gravity=placement not in LEG)


def read_recording(
    path: Path | str,
    *,
    rate_hz: float | None = None,
    units: str | None = None,
    needs_gravity: bool = True,
) -> Recording:
    """Read a plain recording, or an NGIMU export: its folder, or the `sensors.csv` in it.

    `rate_hz` spaces the rows evenly, in place of a time column. `units` names the accelerometer's
    unit (g, mg, m/s2), the gyroscope's (deg/s, rad/s), or both with a comma between. An ankle or a
    foot can be analysed after gravity has been removed: read it with `needs_gravity=False`.
    """
    g_per_unit, dps_per_unit = _scales(units)
    warnings: list[str] = []
    try:
        table = _plain_table(Path(path))
        time_s = times(table, rate_hz, _LOWEST_RATE_HZ, _HIGHEST_RATE_HZ)
        rises = advancing(time_s, warnings)
        accel_g = numbers(table, _ACCEL, _FORMAT)[rises] * g_per_unit
        gyro_dps = None
        if any(name in table.columns for name in _GYRO):
            gyro_dps = numbers(table, _GYRO, _FORMAT)[rises] * dps_per_unit
            gyro_dps = gyro_dps if gyro_dps.any() else None
        recording = Recording(time_s[rises], accel_g, gyro_dps, warnings)
        if needs_gravity or not recording.lacks_gravity():
            _check_gravity(accel_g, g_per_unit)
    except PisadaError as error:
        raise PisadaError(f"{path}: {error}") from None
    if gyro_dps is not None and dps_per_unit == 1 and _barely_turns(accel_g, gyro_dps):
        warnings.append(
            "The gyroscope barely moves while the accelerometer does. "
            "If its columns are in rad/s, add --units rad/s."
        )
    return recording


def write_recording(path: Path | str, recording: Recording | FloorRecording) -> None:
    if isinstance(recording, FloorRecording):
        write_floor(path, recording)
        return
    columns = {"time": recording.time_s} | dict(zip(_ACCEL, recording.accel_g.T, strict=True))
    if recording.gyro_dps is not None:
        columns |= dict(zip(_GYRO, recording.gyro_dps.T, strict=True))
    pl.DataFrame(columns).write_csv(path, float_precision=6)


def _plain_table(path: Path) -> pl.DataFrame:
    """With the plain format's names for its columns."""
    table = read_table(_sensors_file(path) if path.is_dir() else path, _PLAIN_NAMES, _FORMAT)
    names = [_PLAIN_NAMES.get(name, name) for name in table.columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise PisadaError(f"has two columns for {twice[0]}. Remove one.")
    return table.rename(dict(zip(table.columns, names, strict=True)))


def _sensors_file(export: Path) -> Path:
    """The NGIMU's software makes a folder for a session, with one inside for each logger."""
    found = [
        file
        for file in sorted([*export.glob("*"), *export.glob("*/*")])
        if file.name.lower() == "sensors.csv"
    ]
    if not found:
        raise PisadaError("is a folder with no NGIMU sensors.csv in it. Name a recording's file.")
    if len(found) > 1:
        loggers = ", ".join(repr(file.parent.name) for file in found)
        raise PisadaError(f"holds several recordings: {loggers}. Name one of those folders.")
    return found[0]


def _scales(units: str | None) -> tuple[float, float]:
    g_per_unit = dps_per_unit = 1.0
    for word in units.split(",") if units else []:
        unit = word.strip().lower().replace("^", "").replace("²", "2").replace("°", "deg")
        if unit not in _G_PER_UNIT | _DPS_PER_UNIT:
            raise PisadaError(
                f"Unknown unit {word!r}. Give --units one of {', '.join(_G_PER_UNIT)}, "
                f"one of {', '.join(_DPS_PER_UNIT)}, or both with a comma between."
            )
        g_per_unit = _G_PER_UNIT.get(unit, g_per_unit)
        dps_per_unit = _DPS_PER_UNIT.get(unit, dps_per_unit)
    return g_per_unit, dps_per_unit


def _check_gravity(accel_g: NDArray[np.float64], g_per_unit: float) -> None:
    gravity_g = float(np.median(np.linalg.norm(accel_g, axis=1)))
    low_g, high_g = _PLAUSIBLE_GRAVITY_G
    if low_g <= gravity_g <= high_g:
        return
    remedy = "Give the acceleration in g, mg or m/s2, with gravity included."
    for unit, scale in _G_PER_UNIT.items():
        if low_g <= gravity_g / g_per_unit * scale <= high_g:
            remedy = f"If it is in {unit}, give --units {unit}."
    raise PisadaError(f"its acceleration is about {gravity_g:.3g} g, but gravity is 1 g. {remedy}")


def _barely_turns(accel_g: NDArray[np.float64], gyro_dps: NDArray[np.float64]) -> bool:
    """A body that is jolted also turns, by tens of degrees a second."""
    jolted = np.abs(np.linalg.norm(accel_g, axis=1) - 1) > 0.2
    return bool(jolted.sum() > 50 and np.median(np.linalg.norm(gyro_dps[jolted], axis=1)) < 4)
