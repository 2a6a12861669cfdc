"""Yang and Wang's floor vibration: single passes by two walkers, alone and together."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada.datasets._floor import write_walk, write_walkers
from pisada.datasets._tables import damaged, lines_of
from pisada.errors import PisadaError

FILE_NAMES = re.compile(r"merged_data/(\w+)/(\d+)")

_RATE_HZ = 2000
_NOT_ONE_WALKER = ("two", "long", "test", "uncontrol")
_TRAINING_WALKS = 7
_SOURCE = {
    "name": "Vibration + Footstep (github.com/heronyang/footstep-vibration)",
    "credit": "Heron Yang and Harvey Wang, 2018",
    "terms": "No licence is stated. Do not redistribute the data, or a model trained on it.",
}


def convert(files: dict[str, bytes], out: Path) -> None:
    training: dict[Path, str] = {}
    test: dict[Path, str] = {}
    for name in sorted(files):
        _, walker, number = name.split("/")
        z = _samples(name, files[name])
        path = write_walk(out, f"{walker}_{number}", np.arange(len(z)) / _RATE_HZ, z)
        if walker not in _NOT_ONE_WALKER:
            earlier = list(training.values()).count(walker)
            (training if earlier < _TRAINING_WALKS else test)[path] = walker
    if not training:
        raise PisadaError(
            "The data set has no file like merged_data/heron/01. "
            "Give the folder or archive that holds merged_data."
        )
    write_walkers(out, training, test, _SOURCE)


def _samples(name: str, content: bytes) -> NDArray[np.float64]:
    lines = [line.strip() for line in lines_of(content)]
    if len(lines) < 2 or not all(re.fullmatch("[0-9a-fA-F]{1,4}", line) for line in lines):
        raise damaged(name, "is not a column of hexadecimal samples")
    return np.array([int(line, 16) for line in lines], np.float64)
