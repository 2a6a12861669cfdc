"""Keeps each finished task's results, under a digest of all that they depend on."""

import contextlib
import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from pisada.cohort._days import Day, Result
from pisada.cohort._tasks import Task
from pisada_device import VERSION

RESUME_FOLDER = ".pisada-resume"


class Kept:
    """What cannot be read back, such as a file that a kill cut short, is worked out again."""

    def __init__(self, out: Path) -> None:
        self._folder = out / RESUME_FOLDER
        self._folder.mkdir(parents=True, exist_ok=True)
        self._in_use: set[Path] = set()

    def place(self, task: Task, digests: list[str]) -> Path:
        key = hashlib.sha256(repr((VERSION, task.fingerprint(), digests)).encode())
        self._in_use.add(path := self._folder / f"{key.hexdigest()[:32]}.json")
        return path

    def drop_stale(self) -> None:
        """After a whole run. So nothing stays of a person whose file was withdrawn."""
        for path in set(self._folder.glob("*.json")) - self._in_use:
            with contextlib.suppress(OSError):
                path.unlink()


def load(place: Path) -> list[Result] | None:
    try:
        return [
            Result(**fields | {"days": [Day(**day) for day in fields["days"]]})
            for fields in json.loads(place.read_bytes())
        ]
    except (OSError, ValueError, TypeError, KeyError):
        return None


def save(place: Path, results: list[Result]) -> None:
    place.write_text(json.dumps([asdict(result) for result in results]))
