"""Scores the method by person: with fewer sensors, in other places, and with less of the band."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError, require_known, writing
from pisada.settings import PROCEDURES
from pisada.spectral._classifiers import CLASSIFIERS, classify
from pisada.spectral._examples import WINDOW_S, Examples, make_examples
from pisada.spectral._trials import read_trials
from pisada.wording import listed

_Row = dict[str, str | int | float]

_FOLDS = 5
_PUBLISHED_FOLDS = 10
_MOST_WINDOWS = 6000  # the SVM's matrix grows with their square
_HIGHEST_EDGE_HZ = 3
_FILES = ("methods", "classes", "onset", "bandwidth", "placement", "count", "subsets")


@dataclass(frozen=True)
class Table:
    """The columns "discriminant", "svm" and "network" hold the percentage of examples right."""

    title: str
    rows: list[_Row]


@dataclass(frozen=True)
class Study:
    """`tables` are by the names of their files."""

    sensors: list[str]
    people: list[str]
    classes: list[str]
    tables: dict[str, Table]
    warnings: list[str]


class _Case(NamedTuple):
    procedure: str
    windows: bool
    sensors: tuple[int, ...]
    share: float = 1
    edge_hz: float | None = None
    by_person: bool = True


def study(
    source: Path,
    out: Path,
    *,
    sensors: Sequence[str] | None = None,
    procedure: str = "corrected",
    windows: bool = False,
    high_pass_hz: float = 0.4,
    rate_hz: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Study:
    """Run the whole study, and write each table as a CSV file into `out`.

    `source` is HuGaDB's folder or archive, or a labels file whose recordings have columns such as
    `thigh_ax`. The first table compares both procedures, on whole activities and on windows; the
    others use `procedure`, and `windows` or not. `rate_hz` is in place of a time column.
    """
    say = progress or (lambda message: None)
    require_known("procedure", procedure, PROCEDURES)
    if not 0.01 <= high_pass_hz <= _HIGHEST_EDGE_HZ:
        raise PisadaError(f"Give a --high-pass from 0.01 to {_HIGHEST_EDGE_HZ} Hz.")
    if source.resolve() in [(out / f"{name}.csv").resolve() for name in _FILES]:
        raise PisadaError(f"A table would overwrite {source}. Choose another --out.")
    say("Reading the recordings")
    warnings: list[str] = []
    names, trials = read_trials(source, sensors, rate_hz, warnings)

    @cache
    def examples(procedure: str, windows: bool) -> Examples:
        literal = procedure == "published"
        made = make_examples(trials, literal=literal, windows=windows, high_pass_hz=high_pass_hz)
        return _thinned(made)

    main = _Case(procedure, windows, tuple(range(len(names))))
    used = examples(procedure, windows)
    if lack := _lack(used, windows):
        raise PisadaError(lack)
    labelled = {segment.label for trial in trials for segment in trial.segments}
    warnings += _class_warnings(used, labelled)
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)

    kinds = [kind for kind in (False, True) if not _lack(examples(procedure, kind), kind)]
    scorer = _Scorer(examples, say)
    subsets = scorer.subsets(main, names)
    tables = {
        "methods": scorer.methods(main, kinds),
        "classes": scorer.classes(main),
        "onset": scorer.onset(main, high_pass_hz),
        "bandwidth": scorer.bandwidth(main),
        "placement": Table("One sensor", [row for row in subsets.rows if row["count"] == 1]),
        "count": _by_count(subsets),
        "subsets": subsets,
    }
    _write(tables, out)
    return Study(names, sorted(set(used.people.tolist())), sorted(labelled), tables, warnings)


class _Scorer:
    """Each public method makes one table, by varying the main case."""

    def __init__(
        self, examples: Callable[[str, bool], Examples], say: Callable[[str], None]
    ) -> None:
        self._examples = examples
        self._say = say
        self._found: dict[_Case, dict[str, NDArray[np.bool_]]] = {}

    def methods(self, main: _Case, kinds: list[bool]) -> Table:
        rows: list[_Row] = []
        for windows in kinds:
            # Neighbouring windows overlap, so folds that ignore people would mean nothing there.
            for by_person in (True,) if windows else (True, False):
                for procedure in reversed(PROCEDURES):
                    case = main._replace(procedure=procedure, windows=windows, by_person=by_person)
                    unit = "windows" if windows else "whole"
                    self._say(f"The {procedure} procedure: {unit}")
                    about: _Row = {
                        "procedure": procedure,
                        "examples": unit,
                        "number": len(self._of(case).labels),
                        "folds": "by person" if by_person else "people mixed",
                    }
                    rows.append(about | self._percent(case))
        return Table("The method, with every sensor and the whole band", rows)

    def classes(self, main: _Case) -> Table:
        labels = self._of(main).labels
        rows: list[_Row] = [
            {"class": name, "number": int((labels == name).sum())}
            | self._percent(main, labels == name)
            for name in np.unique(labels).tolist()
        ]
        return Table("By class", rows)

    def onset(self, main: _Case, fixed_hz: float) -> Table:
        self._say("The band's lower edge")
        median_hz = float(np.median(self._of(main).onsets_hz))
        edges = [("onset", None, median_hz), ("fixed", fixed_hz, fixed_hz), ("none", 0.0, 0.0)]
        rows: list[_Row] = [
            {"edge": name, "median_hz": round(hz, 2), **self._percent(main._replace(edge_hz=edge))}
            for name, edge, hz in edges
        ]
        return Table("The band's lower edge", rows)

    def bandwidth(self, main: _Case) -> Table:
        rows: list[_Row] = []
        for percent in range(100, 0, -10):
            self._say(f"{percent} % of the band")
            case, examples = main._replace(share=percent / 100), self._of(main)
            about: _Row = {
                "band_percent": percent,
                "up_to_hz": round(float(case.share * examples.grid_hz[-1]), 1),
                "features": sum(g.shape[1] for g in examples.features(case.sensors, case.share)),
            }
            rows.append(about | self._percent(case))
        return Table("Bandwidth", rows)

    def subsets(self, main: _Case, names: list[str]) -> Table:
        sets = [each for count in main.sensors for each in combinations(main.sensors, count + 1)]
        rows: list[_Row] = []
        for number, sensors in enumerate(sets, 1):
            self._say(f"Set of sensors {number} of {len(sets)}")
            about: _Row = {"sensors": " ".join(names[i] for i in sensors), "count": len(sensors)}
            rows.append(about | self._percent(main._replace(sensors=sensors)))
        return Table("Every set of sensors", rows)

    def _of(self, case: _Case) -> Examples:
        return self._examples(case.procedure, case.windows)

    def _percent(self, case: _Case, among: NDArray[np.bool_] | None = None) -> _Row:
        if case not in self._found:
            self._found[case] = self._cross_validate(case)
        return {
            name: round(100 * float((right if among is None else right[among]).mean()), 1)
            for name, right in self._found[case].items()
        }

    def _cross_validate(self, case: _Case) -> dict[str, NDArray[np.bool_]]:
        examples = self._of(case)
        labels = examples.labels
        groups = examples.features(case.sensors, case.share, case.edge_hz)
        if case.by_person:
            folds = np.unique(examples.people, return_inverse=True)[1] % _FOLDS
        else:
            folds = np.random.default_rng(0).permutation(len(labels)) % _PUBLISHED_FOLDS
        right = {name: np.zeros(len(labels), bool) for name in CLASSIFIERS}
        for fold in np.unique(folds):
            for name, given in classify(groups, labels, folds != fold).items():
                right[name][folds == fold] = given == labels[folds == fold]
        return right


def _by_count(subsets: Table) -> Table:
    """The best set was picked on these same folds, so its own figure would flatter it."""
    rows: list[_Row] = []
    for count in sorted({int(row["count"]) for row in subsets.rows}):
        sets = [row for row in subsets.rows if row["count"] == count]
        scores = np.array([[row[name] for name in CLASSIFIERS] for row in sets], float)
        means = dict(zip(CLASSIFIERS, scores.mean(axis=0).round(1).tolist(), strict=True))
        best = sets[int(scores.sum(axis=1).argmax())]["sensors"]
        rows.append({"count": count, "sets": len(sets), **means, "best_set": best})
    return Table("How many sensors: the mean over all sets of that size", rows)


def _thinned(examples: Examples) -> Examples:
    every = slice(None, None, -(-len(examples.labels) // _MOST_WINDOWS) or 1)
    return Examples(
        examples.people[every],
        examples.labels[every],
        examples.grid_hz,
        examples.spectra[every],
        examples.moments[every],
    )


def _lack(examples: Examples, windows: bool) -> str:
    """Why these examples cannot be studied, if so."""
    need = f"Label recordings of at least {WINDOW_S if windows else 1:.1f} s"
    if len(set(examples.labels)) < 2:
        return f"There are examples of fewer than two activities. {need} of two or more."
    if len(set(examples.people)) < 2:
        return f"The study tests on other people, and there is only one. {need} of two or more."
    return ""


def _class_warnings(examples: Examples, labelled: set[str]) -> Iterator[str]:
    people = {name: len(set(examples.people[examples.labels == name])) for name in sorted(labelled)}
    if absent := [name for name, count in people.items() if count == 0]:
        yield f"There is too little of {listed(absent)} to make an example."
    if lone := [name for name, count in people.items() if count == 1]:
        yield (
            f"Only one person did {listed(lone)}, so with folds by person those examples are "
            "never learned, and count as wrong."
        )


def _write(tables: dict[str, Table], out: Path) -> None:
    for name, table in tables.items():
        with writing(out), (out / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(table.rows[0]), lineterminator="\n")
            writer.writeheader()
            writer.writerows(table.rows)
