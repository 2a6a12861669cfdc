"""Loads the public recordings of freezing, and of people who do not freeze.

Axes are as recorded. Each sensor makes one `Trial`, with a label for each of its own samples.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.datasets._hugadb_gyro import Verdict, judge
from pisada.recording import Recording
from tools.real_data import unpacked

UNSCORED, NOT_FROZEN, FROZEN = -1, 0, 1

_STANDARD_GRAVITY_MPS2 = 9.80665
_DAPHNET_RATE_HZ = 64
_STANFORD_RATE_HZ = 128
_HUGADB_RATE_HZ = 56.35
_HUGADB_COUNTS_PER_G = 16384
_HUGADB_COUNTS_PER_DPS = 16.4
_HUGADB_COLUMNS = {"ankle": (6, 24), "foot": (0, 18)}
HUGADB_ACTIVITIES = {
    "walking": (1,),
    "stairs": (3, 4),
    "running": (2,),
    "standing, sitting": (5, 6, 7, 8, 10, 11),
    "cycling": (9,),
    "in a car": (12,),
}


@dataclass(frozen=True, eq=False)
class Trial:
    data_set: str
    person: str
    recording: Recording
    labels: NDArray[np.int64]


@cache
def daphnet() -> list[Trial]:
    """One ankle, without a gyroscope. What lies outside the experiment is fed, but not scored."""
    trials = []
    for path in sorted(unpacked("fog-daphnet").rglob("S*R*.txt")):
        rows = pl.read_csv(path, separator=" ", has_header=False).to_numpy()
        recording = Recording(np.arange(len(rows)) / _DAPHNET_RATE_HZ, rows[:, 1:4] / 1000)
        trials.append(Trial("fog-daphnet", path.stem[:3], recording, rows[:, -1] - 1))
    return trials


@cache
def stanford(sites: tuple[str, ...] = ("ankle_l", "ankle_r")) -> list[Trial]:
    """Of the feet only "foot_r" is real: the left is mostly a copy of its ankle."""
    trials = []
    for path in sorted(unpacked("fog-stanford").rglob("*.xlsx")):
        columns = [f"imu_{site}_{kind}{axis}" for site in sites for kind in "ag" for axis in "xyz"]
        table = pl.read_excel(path, columns=[*columns, "freeze_label"])
        time_s = np.arange(table.height) / _STANFORD_RATE_HZ
        labels = table["freeze_label"].to_numpy().astype(np.int64)
        for samples in np.hsplit(table.select(columns).to_numpy(), len(sites)):
            accel_g, gyro_dps = samples[:, :3] / _STANDARD_GRAVITY_MPS2, np.degrees(samples[:, 3:])
            recording = Recording(time_s, accel_g, gyro_dps)
            trials.append(Trial("fog-stanford", path.stem.split("_")[0], recording, labels))
    return trials


def patients() -> list[Trial]:
    return daphnet() + stanford()


@cache
def hugadb(placement: str) -> list[Trial]:
    """Healthy legs, labelled by activity. A gyroscope is left out unless it is surely sound.

    Only the reporting people: every third, and 1, who alone cycled and rode in a car.
    """
    trials = []
    for path in sorted(unpacked("hugadb").rglob("HuGaDB_v1_*.txt")):
        person = int(path.stem.split("_")[-2])
        if person != 1 and person % 3:
            continue
        rows = pl.read_csv(path, separator="\t", skip_lines=3).to_numpy()
        for first in _HUGADB_COLUMNS[placement]:
            counts = rows[:, first : first + 6]
            read = np.flatnonzero(counts[:, :3].any(axis=1) & (np.abs(counts) <= 2**15).all(axis=1))
            if len(read) < 2:
                continue
            accel_g = counts[read, :3] / _HUGADB_COUNTS_PER_G
            gyro_dps = counts[read, 3:] / _HUGADB_COUNTS_PER_DPS
            labels = rows[read, -1]
            sound = judge(accel_g, gyro_dps, labels == 1, _HUGADB_RATE_HZ) is Verdict.SOUND
            time_s = (read - read[0]) / _HUGADB_RATE_HZ
            recording = Recording(time_s, accel_g, gyro_dps if sound else None)
            trials.append(Trial("hugadb", str(person), recording, labels))
    return trials
