"""HuGaDB's legs whose three gyroscopes are sound, with heel strikes derived from the foot's IMU.

HuGaDB has no heel-strike labels. The reference is what the `foot` placement finds, which
docs/strides.md scores against force and camera references on other sets.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import linear_sum_assignment

from pisada.datasets._hugadb_gyro import Verdict, judge
from pisada.knee import KneeRecording
from pisada.recording import Recording
from tools.accuracy import strides
from tools.real_data import unpacked

ON_TIME_S = 0.08
WALKING, RUNNING, STAIRS_UP, STAIRS_DOWN, SITTING, STANDING, CYCLING = 1, 2, 3, 4, 5, 8, 9
PEOPLE = {"tuning": (1, 3, 7, 11), "reporting": (2, 6, 8, 10)}

_RATE_HZ = 56.35
_FIRST_COLUMNS = {"right": 0, "left": 18}


@dataclass(frozen=True)
class Leg:
    name: str
    person: int
    recording: KneeRecording
    activities: NDArray[np.int64]  # HuGaDB's number, for each sample
    heel_strikes_s: NDArray[np.float64]  # derived, in every activity

    def during(self, activity: int, times_s: ArrayLike) -> NDArray[np.bool_]:
        rows = np.searchsorted(self.recording.time_s, times_s)
        return np.asarray(self.activities[np.minimum(rows, len(self.activities) - 1)] == activity)


def hugadb(half: str, people: tuple[int, ...] | None = None) -> Iterator[Leg]:
    """`half` is "tuning" (odd-numbered people) or "reporting" (even), or some `people` of it."""
    for person in people or PEOPLE[half]:
        for path in sorted(unpacked("hugadb").rglob(f"HuGaDB_v1_*_{person:02}_*.txt")):
            yield from _legs(path, person)


def matches(
    true_s: ArrayLike, found_s: ArrayLike, within_s: float = ON_TIME_S
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The indices into each of the pairs, one to one."""
    apart_s = np.abs(np.subtract.outer(true_s, found_s))
    rows, columns = linear_sum_assignment(np.where(apart_s <= within_s, apart_s, 1))
    close = apart_s[rows, columns] <= within_s
    return rows[close], columns[close]


def _legs(path: Path, person: int) -> Iterator[Leg]:
    table = pl.read_csv(path, separator="\t", comment_prefix="#").to_numpy()
    activities = table[:, -1]
    for side, first in _FIRST_COLUMNS.items():
        imus = table[:, first : first + 18].reshape(-1, 3, 6)
        # Rows are left out where a sensor dropped out, or a value is garbled beyond 16 bits.
        read = np.any(imus[:, :, :3], axis=2) & np.all(np.abs(imus) <= 2**15, axis=2)
        rows = np.all(read, axis=1)
        time_s = np.flatnonzero(rows) / _RATE_HZ
        signals = [(imus[rows, i, :3] / 16384, imus[rows, i, 3:] / 16.4) for i in range(3)]
        walking = activities[rows] == WALKING
        if all(judge(*imu, walking, _RATE_HZ) is Verdict.SOUND for imu in signals):
            time_s -= time_s[0]
            foot, shank, thigh = (Recording(time_s, *imu) for imu in signals)
            strikes_s = np.array([stride.heel_strike_s for stride in strides.find(foot)])
            recording = KneeRecording(time_s, thigh, shank)
            yield Leg(f"{path.stem}-{side}", person, recording, activities[rows], strikes_s)
