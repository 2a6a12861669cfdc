"""Keeps decompositions on disk. A cache that cannot be read or written only costs time."""

import contextlib
import hashlib
import os
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from numpy.typing import NDArray

VARIABLE = "PISADA_MODE_CACHE"
MOST_BYTES = 2**30

# Raise it with any change to the results, or to the files. Older files are then never read.
_VERSION = 1
_PATTERN = "modes-*.npz"

Sifted = tuple[NDArray[np.float32], NDArray[np.int64]]


def cached(signals: NDArray[Any], settings: object, compute: Callable[[], Sifted]) -> Sifted:
    folder = os.environ.get(VARIABLE, platformdirs.user_cache_path("pisada") / "modes")
    if not folder:
        return compute()
    key = hashlib.sha256(repr((_VERSION, settings, signals.shape)).encode())
    key.update(signals.tobytes())
    path = Path(folder, _PATTERN.replace("*", key.hexdigest()[:32]))
    try:
        with path.open("rb") as file, np.load(file) as stored:
            found = stored["modes"], stored["counts"]
    except (OSError, EOFError, KeyError, ValueError, NotImplementedError, zipfile.BadZipFile):
        found = compute()
        with contextlib.suppress(OSError):
            _store(path, found)
    else:
        with contextlib.suppress(OSError):
            path.touch()
    return found


def _store(path: Path, sifted: Sifted) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=path.parent) as stage:
        partial = Path(stage, path.name)
        np.savez(partial, modes=sifted[0], counts=sifted[1])
        partial.chmod(0o600)  # the modes give away the recording
        partial.replace(path)

    files = {file: file.stat() for file in path.parent.glob(_PATTERN)}
    kept_bytes = 0
    for file in sorted(files, key=lambda file: -files[file].st_mtime_ns):
        kept_bytes += files[file].st_size
        if kept_bytes > MOST_BYTES:
            file.unlink(missing_ok=True)
