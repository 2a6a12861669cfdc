"""Labelled footfalls, with the features that the firmware's pipeline gives them."""

import hashlib
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.floor import FloorRecording, footfall_codes
from pisada.floor.original import is_feature_table, read_feature_table
from pisada.floor.reader import read_floor
from pisada.floor_models import RATE_TOLERANCE, FloorModel
from pisada.labels import Segment
from pisada.training.floor._reordering import reordered
from pisada.training.floor._targets import read_targets, table_targets
from pisada.wording import listed
from pisada_device.floor import codes


@dataclass(frozen=True)
class Examples:
    """The arrays have a row for each footfall, or for each row of the feature tables.

    `spliced` footfalls are made from the others of their walk, and are only to be trained on.
    """

    names: list[str]
    from_tables: bool
    features: NDArray[Any]
    labels: NDArray[np.str_]
    subjects: NDArray[np.str_]
    files: NDArray[np.str_]
    walks: NDArray[np.int64]
    spliced: NDArray[np.bool_]

    @property
    def recorded(self) -> "Examples":
        return self[~self.spliced]

    @property
    def classes(self) -> list[str]:
        return sorted(set(self.labels.tolist()))

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Examples":
        arrays = ("features", "labels", "subjects", "files", "walks", "spliced")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})


@dataclass(frozen=True)
class Corpus:
    """`digests` tell the files by their content."""

    segments: list[Segment]
    examples: Examples
    unit: str | None
    rates_hz: list[float]
    digests: dict[Path, str]
    warnings: list[str]


class _File(NamedTuple):
    """A feature table has no `rate_hz`. Its row numbers stand for times, and trials for walks."""

    names: list[str]
    features: NDArray[Any]
    time_s: NDArray[np.float64]
    walks: NDArray[np.int64]
    spliced: NDArray[np.bool_]
    unit: str | None
    rate_hz: float | None
    warnings: list[str]


def read_corpus(
    labels: Path,
    target: str,
    people: Path | None,
    rate_hz: float | None,
    units: str | None,
    *,
    model: FloorModel | None = None,
    to_train: bool = False,
) -> Corpus:
    """`labels` is a labels file, or a feature table that names its own people.

    With a `model`, the files are held against its card, and otherwise against each other.
    """
    files = {}
    if is_feature_table(labels):
        segments = table_targets(labels, read_feature_table(labels).labels, target, people)
        files[labels.resolve()] = _read_table(labels)
    else:
        segments = read_targets(labels, target, people)
        for path in dict.fromkeys(segment.file for segment in segments):
            edges_s = [t for s in segments if s.file == path for t in (s.start_s, s.end_s)]
            if not is_feature_table(path):
                recording = read_floor(path, rate_hz=rate_hz, units=units)
                files[path] = _footfalls(recording, model, edges_s if to_train else None)
            elif edges_s != [0, np.inf]:
                raise PisadaError(f"{path} is a feature table, which has no times. Leave them out.")
            else:
                files[path] = _read_table(path)
    _require_alike(files, model)
    return _gather(segments, files, to_train=to_train)


def _gather(segments: list[Segment], files: dict[Path, _File], *, to_train: bool) -> Corpus:
    first = next(iter(files.values()))
    walk_numbers: dict[tuple[Path, str, int], int] = {}
    blocks, spliced, labelled, walks, empty = [], [], [], [], []
    for segment in segments:
        file = files[segment.file]
        inside = (segment.start_s <= file.time_s) & (file.time_s < segment.end_s)
        blocks.append(file.features[inside])
        spliced.append(file.spliced[inside])
        labelled += [(segment.label, segment.subject, str(segment.file))] * len(blocks[-1])
        for walk in file.walks[inside]:
            key = segment.file, segment.subject, walk
            walks.append(walk_numbers.setdefault(key, len(walk_numbers)))
        empty += [] if inside.any() else [segment.file.name]
    labels, subjects, paths = np.array(labelled, str).reshape(-1, 3).T
    examples = Examples(
        first.names,
        first.rate_hz is None,
        np.concatenate(blocks),
        labels,
        subjects,
        paths,
        np.array(walks, np.int64),
        np.concatenate(spliced),
    )

    digests = {path: hashlib.sha256(path.read_bytes()).hexdigest()[:12] for path in files}
    rates_hz = sorted({float(f"{file.rate_hz:.3g}") for file in files.values() if file.rate_hz})
    warnings = _file_warnings(files)
    if empty:
        warnings.append(
            f"No walk was found in {len(empty)} of {len(segments)} labelled row(s), which are in "
            f"no figure: {listed(empty, 3)}. Check that their times are seconds from the start."
        )
    copies = Counter(digests.values())
    if same := [path.name for path in files if copies[digests[path]] > 1]:
        warnings.append(f"{listed(same)} are copies of each other, which flatters the figures.")
    if to_train and rates_hz and rates_hz[-1] > (1 + RATE_TOLERANCE) * rates_hz[0]:
        warnings.append(
            f"The recordings' rates run from {rates_hz[0]:g} to {rates_hz[-1]:g} Hz. If they are "
            "from different sensors, the model may learn to tell those apart."
        )
    return Corpus(segments, examples, first.unit, rates_hz, digests, warnings)


def _footfalls(
    recording: FloorRecording, model: FloorModel | None, edges_s: list[float] | None
) -> _File:
    """With the `edges_s` of its labels, spliced footfalls follow the recorded ones."""
    found = footfall_codes(recording)
    warnings = list(recording.warnings)
    if model and not model.card.takes_tables:
        warnings += model.mismatches(recording, found.codes)
    versions = [found, *(reordered(recording, found, edges_s) if edges_s else ())]
    time_s = np.concatenate([version.time_s for version in versions])
    return _File(
        list(codes.NAMES),
        np.concatenate([version.codes for version in versions]),
        time_s,
        np.concatenate([version.walk for version in versions]),
        np.arange(len(time_s)) >= len(found.time_s),
        recording.unit,
        recording.rate_hz,
        warnings,
    )


def _read_table(path: Path) -> _File:
    table = read_feature_table(path)
    features = np.column_stack(list(table.columns.values()))
    trials = np.unique(table.labels.get("trial", [""] * len(table)), return_inverse=True)[1]
    rows = np.arange(len(table), dtype=float)
    return _File(
        list(table.columns), features, rows, trials, np.zeros(len(table), bool), "g", None, []
    )


def _require_alike(files: dict[Path, _File], model: FloorModel | None) -> None:
    (first_path, first), *_ = files.items()
    for path, file in files.items():
        if file.names != first.names:
            raise PisadaError(
                f"{first_path.name} and {path.name} are different kinds of file. Use only "
                "recordings, or only feature tables with the same columns."
            )
        if not model and file.unit != first.unit:
            raise PisadaError(
                f"Of {first_path.name} and {path.name}, one is in g and one is uncalibrated. Give "
                "--units, or train a model for each sensor."
            )
    if model and (
        model.card.takes_tables != (first.rate_hz is None)
        or not set(model.card.inputs) <= set(first.names)
    ):
        raise PisadaError(
            f"{first_path.name} is another kind of file than the "
            f"{model.card.settings['features_from']} that the model was trained on. Give files of "
            "that kind."
        )


def _file_warnings(files: dict[Path, _File]) -> list[str]:
    """Each is said once, however many files it is true of."""
    holders = defaultdict(list)
    for path, file in files.items():
        for text in file.warnings:
            holders[text].append(path.name)
    return [f"{listed(names, 2)}: {text}" for text, names in holders.items()]
