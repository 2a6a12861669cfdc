"""HuGaDB: 18 people with sensors on both thighs, shanks and feet. Each leg becomes a recording."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.datasets._hugadb_gyro import FAULT_GAIN, Verdict, judge
from pisada.datasets._output import write_split
from pisada.datasets._tables import damaged, lines_of, numbers
from pisada.errors import PisadaError
from pisada.labels import Segment

FILE_NAMES = re.compile(r"HuGaDB_v([12])_(\w+_(\d+)_\d+)\.txt")

_log = logging.getLogger(__name__)

_RATE_HZ = 56.35
_COUNTS_PER_G = 16384
_COUNTS_PER_DPS = 16.4
_COLUMNS = 39
_FIRST_COLUMNS = {
    "right": {"thigh": 12, "shank": 6, "foot": 0},
    "left": {"thigh": 30, "shank": 24, "foot": 18},
}
# Each sensor's first column, in the order in which the spectral method joins them.
SENSORS = {
    f"{leg}_{part}": _FIRST_COLUMNS[leg][part]
    for leg in ("left", "right")
    for part in ("foot", "shank", "thigh")
}
_TEST_PEOPLE = set(range(3, 19, 3))
_WALKING = 1
_LABELS = {
    _WALKING: "walking",
    2: "running",
    3: "stairs_up",
    4: "stairs_down",
    5: "sitting",
    6: "sit_down",
    7: "stand_up",
    8: "standing",
    9: "cycling",
    10: "lift_up",
    11: "lift_down",
    12: "sitting_in_car",
}
_SOURCE = {
    "name": "HuGaDB (github.com/romanchereshnev/HuGaDB)",
    "credit": "Chereshnev and Kertész-Farkas, HuGaDB: Human Gait Database for Activity "
    "Recognition from Wearable Inertial Sensor Networks, AIST 2017, LNCS 10716, 2018",
    "terms": "The authors ask for that citation and state no licence. Do not redistribute it.",
}


def convert(files: dict[str, bytes], out: Path) -> None:
    trials = _trials(files)
    if not trials:
        raise PisadaError(
            "The data set has no file like HuGaDB_v1_walking_01_00.txt. "
            "Give HuGaDB's archive or folder, version 1 or 2, with its text files."
        )
    segments: list[Segment] = []
    quality = []
    for trial, match in trials.items():
        table = _table(match[0], files[match[0]])
        for leg, first_columns in _FIRST_COLUMNS.items():
            file = f"recordings/{trial}_{leg}.csv"
            sensors = {part: table[:, first : first + 6] for part, first in first_columns.items()}
            rows = np.flatnonzero(np.all([_is_read(s) for s in sensors.values()], axis=0))
            if len(rows) < 2:
                _log.warning(
                    "Warning: %s has no readings of the whole %s leg, which is left out.",
                    match[0],
                    leg,
                )
                continue
            verdicts = _write_leg(out / file, sensors, rows, table[rows, -1] == _WALKING)
            segments += _segments(out / file, str(int(match[3])), table[rows[0] : rows[-1] + 1, -1])
            quality.append(
                {"file": file, "version": match[1], "rows_left_out": len(table) - len(rows)}
                | {f"{part}_gyro": verdict.value for part, verdict in verdicts.items()}
            )
    if not quality:
        raise damaged("HuGaDB", "has no readings")
    report = pl.DataFrame(quality)
    report.write_csv(out / "quality.csv")
    write_split(out, segments, _TEST_PEOPLE, _SOURCE)
    _warn_of_faults(Counter(report.select("^.*_gyro$").to_numpy().flat))


def accelerations(
    files: dict[str, bytes], sensors: list[str]
) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64], list[Segment]]]:
    """Of each trial: the times at which all `sensors` were read, (time, sensor, axis), labels."""
    for trial, match in _trials(files).items():
        table = _table(match[0], files[match[0]])
        counts = np.stack([table[:, SENSORS[name] :][:, :3] for name in sensors])
        rows = np.flatnonzero(np.all([_is_read(sensor) for sensor in counts], axis=0))
        segments = _segments(Path(trial), str(int(match[3])), table[:, -1])
        yield rows / _RATE_HZ, counts.swapaxes(0, 1)[rows] / _COUNTS_PER_G, segments


def _trials(files: dict[str, bytes]) -> dict[str, re.Match[str]]:
    # Version 2 sorts last, so its better labels win where a trial is there twice.
    return {match[2]: match for name in sorted(files) if (match := FILE_NAMES.fullmatch(name))}


def _table(name: str, content: bytes) -> NDArray[np.float64]:
    table = numbers(name, lines_of(content)[1:], _COLUMNS)
    if unknown := set(table[:, -1].tolist()) - _LABELS.keys():
        raise damaged(name, f"has an unknown activity, {min(unknown):g}")
    return table


def _is_read(counts: NDArray[np.float64]) -> NDArray[np.bool_]:
    """False where the sensor dropped out, or a value is garbled beyond 16 bits."""
    return np.asarray(counts[:, :3].any(axis=1) & (np.abs(counts) <= 2**15).all(axis=1))


def _write_leg(
    path: Path,
    sensors: dict[str, NDArray[np.float64]],
    rows: NDArray[np.intp],
    walking: NDArray[np.bool_],
) -> dict[str, Verdict]:
    columns = {"time": (rows - rows[0]) / _RATE_HZ}
    verdicts = {}
    for part, counts in sensors.items():
        accel_g, gyro_dps = counts[rows, :3] / _COUNTS_PER_G, counts[rows, 3:] / _COUNTS_PER_DPS
        verdicts[part] = judge(accel_g, gyro_dps, walking, _RATE_HZ)
        signals = {"a": accel_g}
        if verdicts[part] is Verdict.SOUND:
            signals["g"] = gyro_dps
        elif verdicts[part] is Verdict.RESCALED:
            signals["g"] = gyro_dps / FAULT_GAIN
        for kind, signal in signals.items():
            columns |= {f"{part}_{kind}{axis}": signal[:, i] for i, axis in enumerate("xyz")}
    pl.DataFrame(columns).write_csv(path, float_precision=5)
    return verdicts


def _segments(path: Path, person: str, activities: NDArray[np.float64]) -> list[Segment]:
    edges = [0, *(np.flatnonzero(np.diff(activities)) + 1).tolist(), len(activities)]
    times_s = [round(edge / _RATE_HZ, 5) for edge in edges]
    return [
        Segment(path, person, _LABELS[int(activities[first])], start_s, end_s)
        for first, (start_s, end_s) in zip(edges, pairwise(times_s), strict=False)
    ]


def _warn_of_faults(verdicts: Counter[str]) -> None:
    if verdicts[Verdict.SOUND] < verdicts.total():
        _log.warning(
            "Warning: many HuGaDB gyroscopes read eight times too much. Of %d, %d were rescaled; "
            "%d that clipped and %d that could not be judged were left out. See quality.csv.",
            verdicts.total(),
            verdicts[Verdict.RESCALED],
            verdicts[Verdict.CLIPPED],
            verdicts[Verdict.UNSURE],
        )
