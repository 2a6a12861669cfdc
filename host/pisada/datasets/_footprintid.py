"""FootprintID, in an excerpt: walks along a hallway, past one geophone."""

import io
import re
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada.datasets._floor import write_walk, write_walkers
from pisada.datasets._tables import damaged
from pisada.errors import PisadaError

_FILE = "new_data_set.mat"
FILE_NAMES = re.compile(re.escape(_FILE))

_RATE_HZ = 1000
_TRAINING_WALKS = 4
_SOURCE = {
    "name": "FootprintID (doi:10.5281/zenodo.4691144), in the excerpt of "
    "github.com/Dan-dsp/Proyecto_dsp_reconocimiento_pisadas",
    "credit": "Pan, Yu, Mirshekari, Fagert, Bonde, Mengshoel, Noh and Zhang, FootprintID: Indoor "
    "Pedestrian Identification through Ambient Structural Vibration Sensing, 2017",
    "terms": "CC BY 4.0 according to a third party. The excerpt states no licence of its own.",
}


def convert(files: dict[str, bytes], out: Path) -> None:
    if _FILE not in files:
        raise PisadaError(f"The data set has no {_FILE}. Give the folder or archive that holds it.")
    training: dict[Path, str] = {}
    test: dict[Path, str] = {}
    for (person, walk), z in sorted(_traces(files[_FILE]).items()):
        path = write_walk(out, f"person{person}_{walk:02}", np.arange(len(z)) / _RATE_HZ, z)
        (training if walk <= _TRAINING_WALKS else test)[path] = f"person{person}"
    write_walkers(out, training, test, _SOURCE)


def _traces(content: bytes) -> dict[tuple[int, int], NDArray[np.float64]]:
    """By person and walk, each from 1."""
    from scipy.io import loadmat, matlab

    try:
        cells = loadmat(io.BytesIO(content))["new_data_set"]
        traces = {
            (person + 1, walk + 1): np.asarray(cell, np.float64).ravel()
            for (walk, person), cell in np.ndenumerate(cells)
            if np.size(cell)
        }
    except (matlab.MatReadError, zlib.error, OSError, ValueError, LookupError, TypeError):
        traces = {}
    if not traces or not all(len(z) > 1 and np.isfinite(z).all() for z in traces.values()):
        raise damaged(_FILE, "is not a MATLAB table of traces")
    return traces
