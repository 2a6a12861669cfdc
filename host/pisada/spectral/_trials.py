"""Reads labelled recordings of several accelerometers: HuGaDB, or a user's own."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada import tables
from pisada.datasets import _hugadb
from pisada.datasets._source import read_files
from pisada.errors import PisadaError, require_known
from pisada.labels import Segment, read_labels
from pisada.recording import stretches
from pisada.wording import listed

MOST_SENSORS = 6

_Array = NDArray[np.float64]

_LABELS_SUFFIXES = (".csv", ".tsv", ".txt")
_X_COLUMN = re.compile(r"(?<![\w-])((?:[\w-]+_)?)ax\b")
_UNNAMED = "sensor"
_FORMAT = "Each sensor has three columns, such as thigh_ax, thigh_ay and thigh_az, beside time."
_RATES_HZ = (8, 3000)
_LONGEST_BRIDGED_S = 0.3
_MOST_GRAVITY_RATIO = 4


@dataclass(frozen=True)
class Trial:
    """Evenly spaced samples with none missing. `accel` is (sample, sensor, axis), in any unit."""

    start_s: float
    rate_hz: float
    accel: _Array
    segments: list[Segment]

    def rows(self, segment: Segment) -> slice:
        rows = (np.array([segment.start_s, segment.end_s]) - self.start_s) * self.rate_hz
        return slice(*rows.clip(0, len(self.accel)).round().astype(int).tolist())


def read_trials(
    source: Path, sensors: Sequence[str] | None, rate_hz: float | None, warnings: list[str]
) -> tuple[list[str], list[Trial]]:
    """The sensors' names, and the trials. `sensors` chooses among those that are there."""
    if source.suffix.lower() in _LABELS_SUFFIXES:
        return _from_labels(source, sensors, rate_hz, warnings)
    if rate_hz is not None:
        raise PisadaError("HuGaDB's rate is known. Leave out --rate.")
    files = read_files(source, _hugadb.FILE_NAMES)
    if not files:
        raise PisadaError(
            f"{source} has no file like HuGaDB_v1_walking_01_00.txt. "
            "Give HuGaDB's archive or folder, or a labels file."
        )
    names = _chosen(list(_hugadb.SENSORS), sensors)
    return names, [
        trial for whole in _hugadb.accelerations(files, names) for trial in _even(*whole)
    ]


def _chosen(found: list[str], wanted: Sequence[str] | None) -> list[str]:
    for name in wanted or []:
        require_known("sensor", name, found)
    names = [name for name in found if not wanted or name in wanted]
    if len(names) > MOST_SENSORS:
        raise PisadaError(
            f"The study takes up to {MOST_SENSORS} sensors, not {len(names)}. "
            f"Choose with --sensors among {listed(names, most=20)}."
        )
    return names


def _from_labels(
    labels: Path, sensors: Sequence[str] | None, rate_hz: float | None, warnings: list[str]
) -> tuple[list[str], list[Trial]]:
    by_file = defaultdict(list)
    for segment in read_labels(labels):
        by_file[segment.file].append(segment)
    names: list[str] = []
    prefixes: dict[str, str] = {}
    trials: list[Trial] = []
    gravities: dict[str, float] = {}
    for file, segments in by_file.items():
        try:
            prefixes = prefixes or _prefixes(file)
            names = names or _chosen(list(prefixes), sensors)
            notes: list[str] = []
            time_s, accel = _read(file, [prefixes[name] for name in names], rate_hz, notes)
        except PisadaError as error:
            raise PisadaError(f"{file}: {error}") from None
        warnings += [f"{file.name}: {note}" for note in notes]
        sizes = np.median(np.linalg.norm(accel, axis=2), axis=0)
        gravities |= {f"{n} in {file.name}": size for n, size in zip(names, sizes, strict=True)}
        trials += _even(time_s, accel, segments)
    least, most = (pick(gravities, key=gravities.__getitem__) for pick in (min, max))
    if gravities[most] >= _MOST_GRAVITY_RATIO * gravities[least]:
        raise PisadaError(
            f"The acceleration of {least} is about {gravities[least]:.3g}, and of {most} "
            f"{gravities[most]:.3g}. Give all in one unit, with gravity included."
        )
    return names, trials


def _prefixes(file: Path) -> dict[str, str]:
    """Of each sensor's columns, by its name."""
    top = tables.file_content(file, most_bytes=1 << 14).decode(errors="replace").lower()
    if not (found := _X_COLUMN.findall(top)):
        raise PisadaError(f"has no accelerometer's columns. {_FORMAT}")
    return {prefix[:-1] or _UNNAMED: prefix for prefix in found}


def _read(
    file: Path, prefixes: list[str], rate_hz: float | None, warnings: list[str]
) -> tuple[_Array, _Array]:
    columns = [f"{prefix}a{axis}" for prefix in prefixes for axis in "xyz"]
    table = tables.read_table(file, ["time", *columns], _FORMAT)
    time_s = tables.times(table, rate_hz, *_RATES_HZ)
    rises = tables.advancing(time_s, warnings)
    accel = tables.numbers(table, columns, _FORMAT)
    return time_s[rises], accel[rises].reshape(-1, len(prefixes), 3)


def _even(time_s: _Array, accel: _Array, segments: list[Segment]) -> Iterator[Trial]:
    for rows in stretches(time_s, _LONGEST_BRIDGED_S):
        times_s = time_s[rows]
        periods = round((times_s[-1] - times_s[0]) / np.median(np.diff(times_s)))
        grid_s, period_s = np.linspace(times_s[0], times_s[-1], periods + 1, retstep=True)
        if 1 / period_s >= _RATES_HZ[0] - 0.1:  # or it is two stray samples
            columns = accel[rows].reshape(len(times_s), -1).T
            even = np.column_stack([np.interp(grid_s, times_s, column) for column in columns])
            yield Trial(times_s[0], 1 / float(period_s), even.reshape(len(even), -1, 3), segments)
