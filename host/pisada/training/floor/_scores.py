"""How often a floor model is right: by footfall, by walk and by person."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada.floor import vote
from pisada.training.floor._examples import Examples

EXPERIMENTAL = (
    "Age, sex and BMI from footfalls are experimental. Nothing shows that they carry over to new "
    "people: do not base any decision on them."
)


@dataclass(frozen=True)
class FloorClassScore:
    """`precision` is 0 for a class that the model never gave."""

    footfalls: int
    precision: float
    recall: float
    f1: float


@dataclass(frozen=True)
class Ballot:
    """The vote among footfalls that truly have `label`. `name` is the subject's, or the file's."""

    name: str
    label: str
    given: str
    counts: dict[str, int]
    near_tie: bool


@dataclass(frozen=True)
class Spread:
    mean: float
    standard_deviation: float


@dataclass(frozen=True)
class Runs:
    """Over `count` models, each tested on footfalls that it was not trained on."""

    count: int
    accuracy: Spread
    walk_accuracy: Spread
    macro_f1: Spread


@dataclass(frozen=True)
class FloorEvaluation:
    """Shares run from 0 to 1. Macro averages are over the classes in `per_class`.

    `confusion[true][given]` counts footfalls. `majority_baseline` is the accuracy of always
    answering `majority_class`. Only training has `runs`. `about` says what was scored.
    """

    footfalls: int
    accuracy: float
    walk_accuracy: float
    macro_precision: float
    macro_recall: float
    macro_f1: float
    majority_class: str
    majority_baseline: float
    per_class: dict[str, FloorClassScore]
    confusion: dict[str, dict[str, int]]
    walks: list[Ballot]
    people: list[Ballot]
    runs: Runs | None = None
    model: str = ""
    about: str = ""
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> dict[str, object]:
        """The fields of `pisada evaluate --json`."""
        return {"placement": "floor"} | asdict(self)


def score(
    examples: Examples, probabilities: NDArray[np.float64], classes: list[str]
) -> FloorEvaluation:
    """Every example's label is one of `classes`, which name the columns of `probabilities`."""
    labels = examples.labels.tolist()
    pairs = Counter(zip(labels, (classes[i] for i in probabilities.argmax(axis=1)), strict=True))
    confusion = {
        true: {given: pairs[true, given] for given in classes} for true in classes if true in labels
    }
    per_class = {name: _class_score(confusion, name) for name in confusion}
    majority = max(per_class, key=lambda name: per_class[name].footfalls)
    names = [Path(file).name for file in examples.files]
    walks = _ballots(examples.walks.tolist(), names, labels, probabilities, classes)
    subjects = examples.subjects.tolist()
    return FloorEvaluation(
        footfalls=len(labels),
        accuracy=sum(pairs[name, name] for name in classes) / len(labels),
        walk_accuracy=sum(walk.given == walk.label for walk in walks) / len(walks),
        macro_precision=float(np.mean([s.precision for s in per_class.values()])),
        macro_recall=float(np.mean([s.recall for s in per_class.values()])),
        macro_f1=float(np.mean([s.f1 for s in per_class.values()])),
        majority_class=majority,
        majority_baseline=per_class[majority].footfalls / len(labels),
        per_class=per_class,
        confusion=confusion,
        walks=walks,
        people=_ballots(subjects, subjects, labels, probabilities, classes),
    )


def summarise(runs: Sequence[FloorEvaluation]) -> Runs:
    figures = np.array([(run.accuracy, run.walk_accuracy, run.macro_f1) for run in runs])
    return Runs(len(runs), *(Spread(float(f.mean()), float(f.std(ddof=1))) for f in figures.T))


def _class_score(confusion: dict[str, dict[str, int]], name: str) -> FloorClassScore:
    right, footfalls = confusion[name][name], sum(confusion[name].values())
    given = sum(row[name] for row in confusion.values())
    return FloorClassScore(
        footfalls, right / max(given, 1), right / footfalls, 2 * right / (footfalls + given)
    )


def _ballots(
    groups: Sequence[object],
    names: Sequence[str],
    labels: Sequence[str],
    probabilities: NDArray[np.float64],
    classes: list[str],
) -> list[Ballot]:
    members = defaultdict(list)
    for row, key in enumerate(zip(groups, names, labels, strict=True)):
        members[key].append(row)
    ballots = []
    for (_, name, label), rows in members.items():
        result = vote(probabilities[rows])
        counts = dict(zip(classes, map(int, result.counts), strict=True))
        ballots.append(Ballot(name, label, classes[result.winner], counts, bool(result.near_tie)))
    return ballots
