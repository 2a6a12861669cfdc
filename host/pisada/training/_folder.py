"""Puts a trained model in its folder, and leaves whatever else is there alone."""

import contextlib
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pisada import models
from pisada.errors import PisadaError, writing
from pisada.floor_models import WEIGHTS_FILE

PAGE_FILE = "evaluation.html"
_FILES = [
    Path(variant, name)
    for variant in (models.ACCEL_ONLY, "")
    for name in (PAGE_FILE, models.TFLITE_FILE, WEIGHTS_FILE, "weights.npz", models.CARD_FILE)
]


def require_writable(out: Path) -> None:
    with writing(out):
        for file in _FILES:
            if (out / file).is_dir():
                raise PisadaError(f"{out / file} is a folder. Move it, or choose another --out.")
            nearest = next(path for path in (out / file).absolute().parents if path.exists())
            tempfile.TemporaryFile(dir=nearest).close()


@contextlib.contextmanager
def replacing(out: Path) -> Iterator[Path]:
    """A folder to write in. Only if all goes well does its model take the place of `out`'s."""
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=out) as name:
            stage = Path(name)
            yield stage
            stale = [out / file for file in _FILES if not (stage / file).exists()]
            try:
                _move(stage, out, stale)
            except KeyboardInterrupt:  # half a move is worse than either end of it
                _move(stage, out, stale)
                raise


def _move(stage: Path, out: Path, stale: list[Path]) -> None:
    for file in _FILES:
        if (stage / file).exists():
            (out / file).parent.mkdir(exist_ok=True)
            (stage / file).replace(out / file)
    for path in stale:
        path.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # unless it is empty
        (out / models.ACCEL_ONLY).rmdir()
