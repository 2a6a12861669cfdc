"""Reads and writes the plain recording format: `time,ax,ay,az[,gx,gy,gz]`."""

import math
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.recording import Recording
from pisada.tables import numbers, read_table, times

_ACCEL = ["ax", "ay", "az"]
_GYRO = ["gx", "gy", "gz"]
_G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665}
_DPS_PER_UNIT = {"deg/s": 1.0, "rad/s": 180 / math.pi}
_LOWEST_RATE_HZ = 8
_HIGHEST_RATE_HZ = 3000
_PLAUSIBLE_GRAVITY_G = (0.5, 3.0)
_FORMAT = "A recording is a CSV file with the header time,ax,ay,az or time,ax,ay,az,gx,gy,gz."


def read_recording(
    path: Path | str, *, rate_hz: float | None = None, units: str | None = None
) -> Recording:
    """Read a plain recording.

    `rate_hz` spaces the rows evenly, in place of a time column. `units` names the accelerometer's
    unit (g, mg, m/s2), the gyroscope's (deg/s, rad/s), or both with a comma between.
    """
    g_per_unit, dps_per_unit = _scales(units)
    try:
        table = read_table(Path(path), ["time", *_ACCEL, *_GYRO], _FORMAT)
        time_s = times(table, rate_hz, _LOWEST_RATE_HZ, _HIGHEST_RATE_HZ)
        accel_g = numbers(table, _ACCEL, _FORMAT) * g_per_unit
        _check_gravity(accel_g, g_per_unit)
        has_gyro = any(name in table.columns for name in _GYRO)
        gyro_dps = numbers(table, _GYRO, _FORMAT) * dps_per_unit if has_gyro else None
    except PisadaError as error:
        raise PisadaError(f"{path}: {error}") from None

    warnings = []
    if gyro_dps is not None and not gyro_dps.any():
        gyro_dps = None
    if gyro_dps is not None and dps_per_unit == 1 and _barely_turns(accel_g, gyro_dps):
        warnings.append(
            "The gyroscope barely moves while the accelerometer does. "
            "If its columns are in rad/s, add --units rad/s."
        )
    rises = np.diff(np.maximum.accumulate(time_s), prepend=-1) > 0
    if not rises.all():
        warnings.append(f"{(~rises).sum()} row(s) do not advance the time, and were left out.")
        time_s, accel_g = time_s[rises], accel_g[rises]
        gyro_dps = None if gyro_dps is None else gyro_dps[rises]
    return Recording(time_s, accel_g, gyro_dps, warnings)


def write_recording(path: Path | str, recording: Recording) -> None:
    columns = {"time": recording.time_s} | dict(zip(_ACCEL, recording.accel_g.T, strict=True))
    if recording.gyro_dps is not None:
        columns |= dict(zip(_GYRO, recording.gyro_dps.T, strict=True))
    pl.DataFrame(columns).write_csv(path, float_precision=6)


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
