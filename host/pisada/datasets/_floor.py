"""What the floor sets share: each recording is one walk, and its label is the walker."""

import json
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.labels import Segment, write_labels


def write_walk(out: Path, name: str, time_s: NDArray[np.float64], z: NDArray[np.float64]) -> Path:
    path = out / "recordings" / f"{name}.csv"
    pl.DataFrame({"time": time_s, "z": z}).write_csv(path, float_precision=6)
    return path


def write_walkers(
    out: Path, training: dict[Path, str], test: dict[Path, str], source: dict[str, str]
) -> None:
    """Both tables give the walker of each recording."""
    for name, walkers in (("labels.csv", training), ("labels-test.csv", test)):
        write_labels(out / name, (Segment(path, who, who) for path, who in walkers.items()))
    (out / "source.json").write_text(json.dumps(source, indent=2) + "\n")
