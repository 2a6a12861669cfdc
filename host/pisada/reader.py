"""Reads and writes recordings. The plain format is `time,ax,ay,az[,gx,gy,gz]`.

The knee's has those columns twice, prefixed `thigh_` and `shank_`, and may have `heel`.
"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.floor import FloorRecording
from pisada.floor.reader import read_floor, write_floor
from pisada.recording import G_PER_UNIT, Recording
from pisada.tables import advancing, numbers, read_table, times
from pisada_device.placements import LEG

if TYPE_CHECKING:
    from pisada.knee import KneeRecording

_ACCEL = ["ax", "ay", "az"]
_GYRO = ["gx", "gy", "gz"]
_NGIMU = [
    "time(s)",
    *(f"accelerometer{axis}(g)" for axis in "xyz"),
    *(f"gyroscope{axis}(deg/s)" for axis in "xyz"),
]
_PLAIN = ["time", *_ACCEL, *_GYRO]
_PLAIN_NAMES = dict(zip(_PLAIN + _NGIMU, 2 * _PLAIN, strict=True))
_DPS_PER_UNIT = {"deg/s": 1.0, "rad/s": 180 / math.pi}
_LOWEST_RATE_HZ = 8
_HIGHEST_RATE_HZ = 3000
_PLAUSIBLE_GRAVITY_G = (0.5, 3.0)
_FORMAT = "A recording is a CSV file with the header time,ax,ay,az or time,ax,ay,az,gx,gy,gz."
_SEGMENTS = ("thigh", "shank")
_KNEE = ["time", *(f"{part}_{name}" for part in _SEGMENTS for name in _ACCEL + _GYRO), "heel"]
_KNEE_NAMES = {name.replace("_", mark): name for name in _KNEE for mark in ("_", "", "-", ".")}
_KNEE_FORMAT = (
    "A knee recording is a CSV file with the columns time, thigh_ax, thigh_ay, thigh_az, thigh_gx, "
    "thigh_gy, thigh_gz, the same six for the shank, and optionally heel."
)


def read_for(
    placement: str, path: Path | str, *, rate_hz: float | None = None, units: str | None = None
) -> "Recording | FloorRecording | KneeRecording":
    """Read a file with the reader that suits where it was recorded."""
    if placement == "knee":
        return read_knee(path, rate_hz=rate_hz, units=units)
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
    scales = _scales(units)
    warnings: list[str] = []
    try:
        table = _plain_table(Path(path))
        time_s = times(table, rate_hz, _LOWEST_RATE_HZ, _HIGHEST_RATE_HZ)
        rises = advancing(time_s, warnings)
        recording = Recording(time_s[rises], *_imu(table, "", rises, scales, _FORMAT), warnings)
        if needs_gravity or not recording.lacks_gravity():
            _check_gravity(recording.accel_g, scales[0], "its")
    except PisadaError as error:
        raise PisadaError(f"{path}: {error}") from None
    warnings += _gyro_doubts(recording, scales[1], "The")
    return recording


def read_knee(
    path: Path | str, *, rate_hz: float | None = None, units: str | None = None
) -> "KneeRecording":
    """Read the thigh's and the shank's IMU, and the heel's force if it is there, in any unit.

    `rate_hz` and `units` are as for `read_recording`, and hold for both IMUs.
    """
    from pisada.knee import KneeRecording  # whose package reads files in turn

    scales = _scales(units)
    warnings: list[str] = []
    imus = []
    try:
        table = _table(Path(path), _KNEE_NAMES, _KNEE_FORMAT)
        _check_both_imus(table.columns)
        time_s = times(table, rate_hz, _LOWEST_RATE_HZ, _HIGHEST_RATE_HZ)
        rises = advancing(time_s, warnings)
        time_s = time_s[rises]
        for part in _SEGMENTS:
            imu = Recording(time_s, *_imu(table, part + "_", rises, scales, _KNEE_FORMAT))
            if not imu.accel_g.any():
                raise PisadaError(_without_imu(part, "its columns hold only zeros"))
            _check_gravity(imu.accel_g, scales[0], f"the {part}'s")
            warnings += _gyro_doubts(imu, scales[1], f"The {part}'s")
            imus.append(imu)
        heel = _heel(table, rises, warnings)
    except PisadaError as error:
        raise PisadaError(f"{path}: {error}") from None
    thigh, shank = imus
    if np.ptp(thigh.accel_g, axis=0).any() and np.array_equal(thigh.accel_g, shank.accel_g):
        warnings.append("The thigh's and the shank's columns are the same. One IMU is there twice.")
    return KneeRecording(time_s, thigh, shank, heel, warnings)


def write_recording(
    path: Path | str, recording: "Recording | FloorRecording | KneeRecording"
) -> None:
    if isinstance(recording, FloorRecording):
        write_floor(path, recording)
        return
    columns = {"time": recording.time_s}
    if isinstance(recording, Recording):
        columns |= _columns(recording, "")
    else:
        columns |= _columns(recording.thigh, "thigh_") | _columns(recording.shank, "shank_")
    table = pl.DataFrame(columns)
    if not isinstance(recording, Recording) and recording.heel is not None:
        # As text, since six decimals may be too few in its unit.
        table = table.with_columns(heel=pl.Series(recording.heel).round_sig_figs(7).cast(pl.String))
    table.write_csv(path, float_precision=6)


def _columns(imu: Recording, prefix: str) -> dict[str, NDArray[np.float64]]:
    columns = dict(zip(_ACCEL, imu.accel_g.T, strict=True))
    if imu.gyro_dps is not None:
        columns |= dict(zip(_GYRO, imu.gyro_dps.T, strict=True))
    return {prefix + name: column for name, column in columns.items()}


def _imu(
    table: pl.DataFrame,
    prefix: str,
    rows: NDArray[np.bool_],
    scales: tuple[float, float],
    expected: str,
) -> tuple[NDArray[np.float64], NDArray[np.float64] | None]:
    """In g and deg/s. A gyroscope that reads only zeros is none."""
    accel, gyro = ([prefix + name for name in names] for names in (_ACCEL, _GYRO))
    accel_g = numbers(table, accel, expected)[rows] * scales[0]
    if not any(name in table.columns for name in gyro):
        return accel_g, None
    gyro_dps = numbers(table, gyro, expected)[rows] * scales[1]
    return accel_g, gyro_dps if gyro_dps.any() else None


def _check_both_imus(columns: list[str]) -> None:
    absent = [part for part in _SEGMENTS if not any(name.startswith(part) for name in columns)]
    if len(absent) == len(_SEGMENTS):
        raise PisadaError(f"has no thigh_ or shank_ columns. {_KNEE_FORMAT}")
    if absent:
        names = ", ".join(f"{absent[0]}_{name}" for name in _ACCEL + _GYRO)
        raise PisadaError(_without_imu(absent[0], f"there is no column {names}"))


def _without_imu(part: str, sign: str) -> str:
    return f"the {part}'s IMU is missing: {sign}. The knee needs both. Record it again with both."


def _heel(
    table: pl.DataFrame, rows: NDArray[np.bool_], warnings: list[str]
) -> NDArray[np.float64] | None:
    """A column that is empty or all zeros stands for no sensor."""
    if "heel" not in table.columns or table["heel"].is_null().all():
        return None
    heel = numbers(table, ["heel"])[rows, 0]
    if np.ptp(heel):
        return heel
    if heel.any():
        warnings.append("The heel's force never changes, and was left out. Check that sensor.")
    return None


def _plain_table(path: Path) -> pl.DataFrame:
    return _table(_sensors_file(path) if path.is_dir() else path, _PLAIN_NAMES, _FORMAT)


def _table(path: Path, our_names: dict[str, str], expected: str) -> pl.DataFrame:
    """With our names for its columns."""
    table = read_table(path, our_names, expected)
    names = [our_names.get(name, name) for name in table.columns]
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
        if unit not in G_PER_UNIT | _DPS_PER_UNIT:
            raise PisadaError(
                f"Unknown unit {word!r}. Give --units one of {', '.join(G_PER_UNIT)}, "
                f"one of {', '.join(_DPS_PER_UNIT)}, or both with a comma between."
            )
        g_per_unit = G_PER_UNIT.get(unit, g_per_unit)
        dps_per_unit = _DPS_PER_UNIT.get(unit, dps_per_unit)
    return g_per_unit, dps_per_unit


def _check_gravity(accel_g: NDArray[np.float64], g_per_unit: float, whose: str) -> None:
    gravity_g = float(np.median(np.linalg.norm(accel_g, axis=1)))
    low_g, high_g = _PLAUSIBLE_GRAVITY_G
    if low_g <= gravity_g <= high_g:
        return
    remedy = "Give the acceleration in g, mg or m/s2, with gravity included."
    for unit, scale in G_PER_UNIT.items():
        if low_g <= gravity_g / g_per_unit * scale <= high_g:
            remedy = f"If it is in {unit}, give --units {unit}."
    raise PisadaError(
        f"{whose} acceleration is about {gravity_g:.3g} g, but gravity is 1 g. {remedy}"
    )


def _gyro_doubts(imu: Recording, dps_per_unit: float, whose: str) -> list[str]:
    if imu.gyro_dps is None or dps_per_unit != 1 or not _barely_turns(imu.accel_g, imu.gyro_dps):
        return []
    return [
        f"{whose} gyroscope barely moves while the accelerometer does. "
        "If its columns are in rad/s, add --units rad/s."
    ]


def _barely_turns(accel_g: NDArray[np.float64], gyro_dps: NDArray[np.float64]) -> bool:
    """A body that is jolted also turns, by tens of degrees a second."""
    jolted = np.abs(np.linalg.norm(accel_g, axis=1) - 1) > 0.2
    return bool(jolted.sum() > 50 and np.median(np.linalg.norm(gyro_dps[jolted], axis=1)) < 4)
