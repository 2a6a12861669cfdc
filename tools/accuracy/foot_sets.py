"""Loads the public recordings of feet and shanks, one `Leg` for each sensor.

Axes are as recorded, and every time is in seconds from the recording's first sample.
"""

import json
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.recording import Recording
from tools.real_data import unpacked

Span = tuple[float, float]
_Array = NDArray[np.float64]

SIDES = ("left", "right")

_STANDARD_GRAVITY_MPS2 = 9.80665
_XSENS_RATE_HZ = 100
_GAITMAP_RATE_HZ = 204.8
_MOCAP_RATE_HZ = 100
_HUGADB_RATE_HZ = 56.35
_HUGADB_COLUMNS = {"right": (0, 6), "left": (18, 24)}  # where a foot's and a shank's begin
_HUGADB_SOUND = {1, 2, 6, 8, 10}  # the people whose gyroscopes all have the right scale


@dataclass(frozen=True)
class Leg:
    """`swings_s` has a row for each labelled swing, and `scored_s` says where labels are whole."""

    name: str
    subject: int
    cohort: str
    side: str | None
    recording: Recording
    swings_s: _Array = field(default_factory=lambda: np.empty((0, 2)))
    scored_s: list[Span] = field(default_factory=list)
    lengths_m: _Array = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Pair:
    """A foot and its shank, recorded together, with a HuGaDB activity number for each sample."""

    subject: int
    side: str
    foot: Recording
    shank: Recording
    activities: _Array


@cache
def voisard() -> list[Leg]:
    """Healthy feet. A swing runs from toe-off to heel strike, and the turn is not scored."""
    legs = []
    for path in sorted(unpacked("foot-voisard").glob("GaitData/*.json")):
        labels = json.loads(path.read_text())
        for side in SIDES:
            rows = np.loadtxt(path.with_name(f"{path.stem}_{side[0]}f.txt"), skiprows=2)
            # Labels count packets, not rows, and packets are missing: put every one back.
            packets = np.arange(rows[0, 0], rows[-1, 0] + 1)
            samples = np.column_stack([np.interp(packets, rows[:, 0], c) for c in rows.T[1:7]])
            start_s, end_s, turn_s, turned_s = (
                np.array(labels["TrialBoundaries"] + labels["UTurnBoundaries"]) - packets[0]
            ) / _XSENS_RATE_HZ
            accel_g = samples[:, :3] / _STANDARD_GRAVITY_MPS2
            legs.append(
                Leg(
                    f"{path.stem}-{side}",
                    labels["Subject"],
                    "60 and over" if labels["Age"] >= 60 else "under 60",
                    side,
                    _evenly(_XSENS_RATE_HZ, accel_g, np.degrees(samples[:, 3:])),
                    (np.array(labels[f"{side.title()}FootEvents"]) - packets[0]) / _XSENS_RATE_HZ,
                    [(start_s, turn_s), (turned_s, end_s)],
                )
            )
    return legs


@cache
def truong() -> list[Leg]:
    """Feet with gravity removed. A "swing" runs from about heel-off to foot-flat."""
    legs = []
    for path in sorted(unpacked("foot-truong").glob("GaitData/*.json")):
        labels = json.loads(path.read_text())
        table = pl.read_csv(path.with_suffix(".csv"), infer_schema=False).cast(pl.Float64)
        for side in SIDES:
            accel_g, gyro_dps = (
                table.select(side[0].upper() + quantity + axis for axis in "XYZ").to_numpy()
                for quantity in "AR"
            )
            legs.append(
                Leg(
                    f"{path.stem}-{side}",
                    labels["Subject"],
                    labels["PathologyGroup"].lower(),
                    side,
                    _evenly(_XSENS_RATE_HZ, accel_g, gyro_dps),
                    np.array(labels[f"{side.title()}FootActivity"]) / _XSENS_RATE_HZ,
                    [(0, table.height / _XSENS_RATE_HZ)],
                )
            )
    return legs


@cache
def gaitmap() -> list[Leg]:
    """One person's feet. Swings and lengths (of the heel's travel) are from motion capture."""
    folder = unpacked("foot-gaitmap") / "example_data"
    imu = _by_two_headers(folder / "imu_sample.csv")
    markers_mm = _by_two_headers(folder / "mocap_sample.csv")
    events = pl.read_csv(folder / "stride_events_sample.csv")
    legs = []
    for side in SIDES:
        accel_mps2, gyro_dps = (
            np.column_stack([imu[f"{side}_sensor", f"{quantity}_{axis}"] for axis in "xyz"])
            for quantity in ("acc", "gyr")
        )
        strides_s = events.filter(foot=side).select("start", "end", "tc", "ic").to_numpy()
        strides_s = strides_s / _GAITMAP_RATE_HZ
        heel_mm = np.column_stack([markers_mm[f"{side[0].upper()}_FCC", axis] for axis in "xy"])
        start, end = np.rint(strides_s[:, :2] * _MOCAP_RATE_HZ).astype(int).T
        legs.append(
            Leg(
                side,
                1,
                "healthy",
                side,
                _evenly(_GAITMAP_RATE_HZ, accel_mps2 / _STANDARD_GRAVITY_MPS2, gyro_dps),
                strides_s[:, 2:],
                [(strides_s[0, 0], strides_s[-1, 1])],
                np.linalg.norm(heel_mm[end] - heel_mm[start], axis=1) / 1000,
            )
        )
    return legs


def xio() -> Leg:
    """One foot round a loop of about 25 m, with no labels."""
    rows = np.loadtxt(unpacked("foot-xio") / "short_walk.csv", delimiter=",", skiprows=1)
    rows = rows[np.diff(rows[:, 0], prepend=-1) > 0]
    return Leg("loop", 1, "healthy", None, Recording(rows[:, 0], rows[:, 4:7], rows[:, 1:4]))


def hugadb(files: str = "various_*", gyro_gain: int = 1) -> list[Pair]:
    """Healthy young adults in mixed activities. The side is as the columns' names give it."""
    pairs = []
    for path in sorted(unpacked("hugadb").rglob(f"HuGaDB_v1_{files}.txt")):
        subject = int(path.stem.split("_")[-2])
        if subject in _HUGADB_SOUND:
            table = pl.read_csv(path, separator="\t", comment_prefix="#").to_numpy()
            for side, columns in _HUGADB_COLUMNS.items():
                foot, shank = (
                    _evenly(
                        _HUGADB_RATE_HZ,
                        table[:, first : first + 3] / 16384,
                        table[:, first + 3 : first + 6] / 16.4 / gyro_gain,
                    )
                    for first in columns
                )
                pairs.append(Pair(subject, side, foot, shank, table[:, -1]))
    return pairs


def _evenly(rate_hz: float, accel_g: _Array, gyro_dps: _Array) -> Recording:
    return Recording(np.arange(len(accel_g)) / rate_hz, accel_g, gyro_dps)


def _by_two_headers(path: Path) -> dict[tuple[str, str], _Array]:
    first, second = (line.split(",") for line in path.read_text().splitlines()[:2])
    columns = np.genfromtxt(path, delimiter=",", skip_header=2).T
    return dict(zip(zip(first, second, strict=True), columns, strict=True))
