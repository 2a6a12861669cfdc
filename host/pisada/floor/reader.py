"""Reads and writes floor recordings. docs/floor-files.md lists the forms."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada import tables
from pisada.errors import PisadaError
from pisada.floor import _original_samples as original
from pisada.floor._recording import FloorRecording
from pisada.recording import G_PER_UNIT

_Array = NDArray[np.float64]

_AXES = (("x", "y", "z"), ("ax", "ay", "az"))
_ORIGINAL_TIME, _ORIGINAL_Z = (name.lower() for name in original.HEADER)
_COLUMNS = ["time", _ORIGINAL_TIME, _ORIGINAL_Z, *_AXES[0], *_AXES[1]]
_FORMAT = (
    "A floor recording is a CSV file with the header time,z or time,ax,ay,az or t(ms),Acel, "
    "or one column of samples with --rate."
)
_UNCALIBRATED = ("raw", "counts")
_RATES_HZ = (20, 200_000)
_GRAVITY_G = (0.85, 1.15)
_HIGHEST_REST_G = 1.5


def read_floor(
    path: Path | str, *, rate_hz: float | None = None, units: str | None = None
) -> FloorRecording:
    """Read a floor recording, on the clock that the file gives.

    `rate_hz` spaces the rows evenly, in place of a time column. `units` is g, mg or m/s2, or raw
    for an uncalibrated sensor. Without it, a signal that rests at 1 is in g and any other is raw.
    """
    unit = _unit(units)
    warnings: list[str] = []
    try:
        table = tables.read_table(Path(path), _COLUMNS, _FORMAT, unnamed={1: ["z"]})
        time_s = _times(table, rate_hz)
        axes = _axes(table, warnings)
        if _ORIGINAL_Z in table.columns and unit in (None, "g"):
            axes = original.with_sign_mended(axes, warnings)
        g_per_unit = _scale(axes[:, -1], unit, warnings)
    except PisadaError as error:
        raise PisadaError(f"{path}: {error}") from None

    kept = tables.advancing(time_s, warnings)
    axes = axes[kept] * (g_per_unit or 1)
    xy = axes[:, :2] if axes.shape[1] == 3 else None
    recording = FloorRecording(time_s[kept], axes[:, -1], "g" if g_per_unit else None, xy=xy)
    if np.ptp(recording.z) == 0:
        warnings.append("The signal never changes. Check the sensor, and the file's decimals.")
    elif _ORIGINAL_Z in table.columns:
        warnings += original.clock_warnings(recording)
    return replace(recording, warnings=warnings)


def write_floor(path: Path | str, recording: FloorRecording) -> None:
    """Write `time,z` or `time,x,y,z`. The samples keep every digit, whatever their unit."""
    columns = {"time": recording.time_s.round(9)}
    if recording.xy is not None:
        columns |= {"x": recording.xy[:, 0], "y": recording.xy[:, 1]}
    pl.DataFrame(columns | {"z": recording.z}).write_csv(path)


def _unit(units: str | None) -> str | None:
    if not units:
        return None
    unit = units.strip().lower().replace("^", "").replace("²", "2")
    if unit not in (*G_PER_UNIT, *_UNCALIBRATED):
        raise PisadaError(
            f"Unknown unit {units!r}. For the floor, give --units one of "
            f"{', '.join(G_PER_UNIT)}, or raw for any other, such as a geophone's volts."
        )
    return unit


def _times(table: pl.DataFrame, rate_hz: float | None) -> _Array:
    if rate_hz is not None:
        return tables.times(table, rate_hz, *_RATES_HZ)
    in_ms = _ORIGINAL_TIME in table.columns and "time" not in table.columns
    time_s = _spread(tables.stamps(table, _ORIGINAL_TIME, 1e-3) if in_ms else tables.stamps(table))
    tables.check_rate(time_s, *_RATES_HZ)
    return time_s


def _spread(time_s: _Array) -> _Array:
    """Where the clock is coarser than the rate, rows that share a stamp share the time after it."""
    firsts = np.flatnonzero(np.diff(time_s, prepend=-1))
    if not 2 < len(firsts) < 0.95 * len(time_s):
        return time_s
    counts = np.diff(firsts, append=len(time_s))
    steps_s = np.diff(time_s[firsts])
    tick_s = float(np.median(steps_s))
    periods_s = np.append(np.where(steps_s > 2 * tick_s, tick_s, steps_s), tick_s) / counts
    periods_s[[0, -1]] = np.minimum(periods_s[[0, -1]], np.median(periods_s))  # partly filled
    spread_s = time_s + (np.arange(len(time_s)) - firsts.repeat(counts)) * periods_s.repeat(counts)
    spread_s[: counts[0]] += max(min(steps_s[0], tick_s) - counts[0] * periods_s[0], 0)
    return np.asarray(spread_s - spread_s[0])


def _axes(table: pl.DataFrame, warnings: list[str]) -> _Array:
    """One column or three. The last is the vertical one."""
    vertical = [name for name in ("z", "az", _ORIGINAL_Z) if name in table.columns]
    if len(vertical) > 1:
        raise PisadaError(f"has both {' and '.join(vertical)}. Rename or remove one.")
    whole = [list(names) for names in _AXES if set(names) <= set(table.columns)]
    names = next((names for names in whole if names[2] in vertical), vertical or ["z"])
    axes = tables.numbers(table, names, _FORMAT)
    if len(names) == 1:
        return axes
    rest = np.abs(np.median(axes, axis=0))
    up = int(np.argmax(rest))
    if up != 2 and rest[up] > 2 * rest[2] and _unit_of_gravity(axes[:, up]):
        warnings.append(f"Gravity lies along {names[up]}, so that axis was taken as the vertical.")
        return np.roll(axes, 2 - up, axis=1)
    return axes


def _scale(z: _Array, unit: str | None, warnings: list[str]) -> float | None:
    """How many g a unit is. Only g is taken unasked: a converter can rest at 1000 too."""
    if unit in _UNCALIBRATED:
        return None
    likely = _unit_of_gravity(z)
    if unit is None:
        if likely not in (None, "g"):
            warnings.append(
                f"The signal was read as uncalibrated, but rests near gravity in {likely}. "
                f"Give --units {likely} if that is its unit, or else --units raw."
            )
        return 1.0 if likely == "g" else None
    level_g = float(np.median(np.abs(z))) * G_PER_UNIT[unit]
    if level_g > _HIGHEST_REST_G:
        raise PisadaError(
            f"in {unit} its signal would stay near {level_g:.3g} g, which no floor does. "
            f"Give --units {likely or 'raw'}."
        )
    if likely not in (None, unit):
        warnings.append(f"The signal was read in {unit}, but rests near gravity in {likely}.")
    return G_PER_UNIT[unit]


def _unit_of_gravity(z: _Array) -> str | None:
    """The unit in which most of the signal stays near 1 g, either way up."""
    low, high = np.percentile(z * np.sign(np.median(z)), [10, 90])
    for unit, g_per_unit in G_PER_UNIT.items():
        if _GRAVITY_G[0] <= low * g_per_unit and high * g_per_unit <= _GRAVITY_G[1]:
            return unit
    return None
