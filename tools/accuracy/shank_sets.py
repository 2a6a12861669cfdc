"""Loads HuGaDB's shanks and feet whose gyroscopes are sound."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.datasets._hugadb_gyro import Verdict, judge
from pisada.recording import Recording
from tools.real_data import unpacked

ACTIVITIES = {"walking": (1,), "running": (2,), "stairs": (3, 4), "still": (5, 8)}

_RATE_HZ = 56.35
_FIRST_COLUMNS = {"ankle": {"right": 6, "left": 24}, "foot": {"right": 0, "left": 18}}


@dataclass(frozen=True)
class Sensor:
    name: str
    subject: int
    recording: Recording
    activities: NDArray[np.int64]  # HuGaDB's number, for each sample

    def during(self, activity: str, times_s: list[float]) -> NDArray[np.bool_]:
        rows = np.minimum(np.searchsorted(self.recording.time_s, times_s), len(self.activities) - 1)
        return np.isin(self.activities[rows], ACTIVITIES[activity])

    def seconds(self, activity: str) -> float:
        return float(np.isin(self.activities, ACTIVITIES[activity]).sum() / _RATE_HZ)


def hugadb(placement: str, pattern: str = "*") -> Iterator[Sensor]:
    """`pattern` picks files by what follows "HuGaDB_v1_"."""
    for path in sorted(unpacked("hugadb").rglob(f"HuGaDB_v1_{pattern}.txt")):
        table = pl.read_csv(path, separator="\t", comment_prefix="#").to_numpy()
        activities = table[:, -1]
        for side, first in _FIRST_COLUMNS[placement].items():
            accel_g = table[:, first : first + 3] / 16384
            gyro_dps = table[:, first + 3 : first + 6] / 16.4
            read = accel_g.any(axis=1)
            verdict = judge(accel_g, gyro_dps, activities == 1, _RATE_HZ) if read.all() else None
            if verdict is Verdict.SOUND:
                recording = Recording(np.arange(len(table)) / _RATE_HZ, accel_g, gyro_dps)
                yield Sensor(f"{path.stem}-{side}", int(path.stem[-5:-3]), recording, activities)
