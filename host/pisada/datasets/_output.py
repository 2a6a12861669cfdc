"""Writes a converted data set, so that a labels file is either whole or absent."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pisada.errors import PisadaError, writing
from pisada.labels import Segment, write_labels

_LABELS_FILES = ("labels-test.csv", "labels.csv")


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A folder to write in, whose files move to `out` if all goes well."""
    with writing(out):
        if (out / "labels.csv").exists() and not (out / "source.json").exists():
            raise PisadaError(f"{out} has a labels.csv of your own. Choose another folder.")
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=out) as folder:
            stage = Path(folder)
            (stage / "recordings").mkdir()
            yield stage
            _move(stage, out)


def _move(stage: Path, out: Path) -> None:
    """The old labels go first and the new come last, so none describes other recordings."""
    for name in _LABELS_FILES:
        (out / name).unlink(missing_ok=True)
    (out / "recordings").mkdir(exist_ok=True)
    files = [path.relative_to(stage) for path in stage.rglob("*") if path.is_file()]
    for file in sorted(files, key=lambda file: file.name in _LABELS_FILES):
        (stage / file).replace(out / file)


def write_split(
    out: Path, segments: list[Segment], test_people: set[int], source: dict[str, str]
) -> None:
    write_labels(out / "labels.csv", (s for s in segments if int(s.subject) not in test_people))
    write_labels(out / "labels-test.csv", (s for s in segments if int(s.subject) in test_people))
    (out / "source.json").write_text(json.dumps(source, indent=2) + "\n")
