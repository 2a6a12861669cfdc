"""Prints the figures of docs/training.md.

    python -m tools.accuracy.training [three] [methods] [tuning]

Models learn from a data set's training people, and are scored on its test people.
"""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pisada import datasets, export
from pisada.labels import Segment, read_labels, write_labels
from pisada.models import read_model
from pisada.reader import write_recording
from pisada.recording import Recording
from pisada.training import Evaluation, evaluate, train
from pisada.training._checks import subjects
from pisada.training._corpus import read_recordings
from tools.real_data import unpacked

_PLACEMENTS = {"hapt": "waist", "motionsense": "pocket"}
_SPANISH = {
    "walking": "caminar",
    "running": "correr",
    "stairs_up": "subir escaleras",
    "stairs_down": "bajar escaleras",
    "sitting": "sentado",
    "standing": "de pie",
    "lying": "tumbado",
}
_SIX_CLASSES = [name for name in _SPANISH if name != "running"]

# The set, the classes, the first of four training people, in Spanish?, a file for each label?
_THREES = [
    ("hapt", ("walking", "sitting", "lying"), 0, True, True),
    ("hapt", ("walking", "standing", "lying"), 4, False, False),
    ("hapt", ("walking", "stairs_up", "stairs_down"), 8, True, False),
    ("hapt", ("walking", "stairs_up", "stairs_down"), 12, False, True),
    ("hapt", ("walking", "sitting", "standing"), 16, True, False),
    ("motionsense", ("walking", "running", "sitting"), 0, True, False),
    ("motionsense", ("walking", "sitting", "standing"), 4, False, False),
    ("motionsense", ("walking", "stairs_up", "stairs_down"), 7, True, False),
]


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.model = folder / "model"

    def people(self, name: str) -> tuple[list[Segment], list[Segment]]:
        if not (self.folder / name).exists():
            datasets.convert(name, unpacked(name), self.folder / name)
        labels = self.folder / name / "labels.csv"
        return read_labels(labels), read_labels(labels.with_name("labels-test.csv"))

    def labels(self, name: str, segments: Iterable[Segment]) -> Path:
        write_labels(self.folder / name, segments)
        return self.folder / name

    def train(
        self,
        name: str,
        training: Iterable[Segment],
        test: Iterable[Segment],
        method: str | None = None,
        base: Path | None = None,
    ) -> list[Evaluation]:
        labels, tests = self.labels("a.csv", training), self.labels("b.csv", test)
        placement = _PLACEMENTS[name]
        return train(labels, placement, self.model, method=method, base=base, test_labels=tests)

    def clips(self, segments: list[Segment]) -> Iterator[Segment]:
        """Each stretch as a file of its own."""
        recordings = read_recordings(segments)
        for segment in segments:
            whole = recordings[segment.file]
            assert whole.gyro_dps is not None
            rows = slice(*np.searchsorted(whole.time_s, [segment.start_s, segment.end_s]))
            file = self.folder / f"{segment.file.stem}-{segment.start_s}.csv"
            clip = Recording(whole.time_s[rows], whole.accel_g[rows], whole.gyro_dps[rows])
            write_recording(file, clip)
            yield Segment(file, segment.subject, segment.label)


def three(bench: Bench) -> None:
    for name, classes, first, spanish, clipped in _THREES:
        training, test = (_only(part, classes) for part in bench.people(name))
        training = _four_people(training, first)
        if spanish:
            training, test = (
                [replace(s, label=_SPANISH[s.label]) for s in part] for part in (training, test)
            )
        if clipped:
            training, test = [*bench.clips(training)], [*bench.clips(test)]
        print(name, *sorted({s.label for s in training}), subjects(training), sep=", ")
        for evaluation in bench.train(name, training, test):
            shares = [score.accuracy for score in evaluation.per_person.values()]
            print(
                f"  {evaluation.accuracy:.1%}; {sum(share >= 0.95 for share in shares)} of "
                f"{len(shares)} people reach 95%, and the lowest has {min(shares):.1%}"
            )


def methods(bench: Bench) -> None:
    training, test = (_only(part, _SIX_CLASSES) for part in bench.people("hapt"))
    for method in ("cnn", "mlp", "lstm", "bilstm"):
        evaluations = bench.train("hapt", _four_people(training, 0), test, method)
        exported, _ = export.export_model(bench.model, bench.folder / "exported", board="pico")
        print(
            method,
            *(f"{evaluation.accuracy:.1%}" for evaluation in evaluations),
            f"{len(read_model(bench.model).tflite)} B",
            f"{exported.boards[0].time_ms:.0f} ms on a {exported.boards[0].board}",
        )


def tuning(bench: Bench) -> None:
    """Tunes the shipped model on a person's first recording, and scores it on their second."""
    _, test = bench.people("hapt")
    for title, classes in (("every class", None), ("walking alone", ["walking"])):
        rows = []
        for person in subjects(test):
            own = [s for s in test if s.subject == person]
            first = [s for s in own if s.file == own[0].file]
            later = [s for s in own if s.file != own[0].file]
            before = evaluate(bench.labels("b.csv", later), "waist")
            lesson = _only(first, classes) if classes else first
            after, _ = bench.train("hapt", lesson, later, base=Path("waist"))
            rows.append((before.accuracy, after.accuracy, after.windows))
            print(f"  {person}: {before.accuracy:.1%} -> {after.accuracy:.1%}")
        *shares, windows = np.transpose(rows)
        print(title, *(f"{np.average(share, weights=windows):.1%}" for share in shares))


def _only(segments: list[Segment], classes: Iterable[str]) -> list[Segment]:
    return [segment for segment in segments if segment.label in classes]


def _four_people(segments: list[Segment], first: int) -> list[Segment]:
    four = subjects(segments)[first : first + 4]
    return [segment for segment in segments if segment.subject in four]


if __name__ == "__main__":
    _PARTS = {part.__name__: part for part in (three, methods, tuning)}
    with tempfile.TemporaryDirectory() as scratch:
        for _name in sys.argv[1:] or _PARTS:
            _PARTS[_name](Bench(Path(scratch)))
