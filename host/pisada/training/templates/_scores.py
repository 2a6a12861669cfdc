"""How often a template model is right."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pisada.template_models._matching import Matching
from pisada.template_models._model import PLACEMENT
from pisada.training._evaluation import Evaluation, PersonScore, _class_score
from pisada.training._scoring import Confusion, tally
from pisada.training.templates._corpus import Stretch

# The class that each window of a stretch was given, as an index.
Answers = dict[Stretch, NDArray[np.int8]]


@dataclass(frozen=True)
class Variant:
    """The same held-out windows, classified another way."""

    name: str
    recall: dict[str, float]
    mean_recall: float
    accuracy: float


@dataclass(frozen=True)
class TemplateEvaluation(Evaluation):
    """A window begins at every epoch. `mean_recall` counts each class alike.

    `variants` is filled in by training only.
    """

    mean_recall: float
    variants: list[Variant] = field(default_factory=list)


def by_stretch(asked: Sequence[Stretch], labels: NDArray[np.int8], matching: Matching) -> Answers:
    ends = np.cumsum([len(stretch.counts) - matching.length + 1 for stretch in asked])
    return dict(zip(asked, np.split(labels, ends[:-1]), strict=True))


def score(
    answers: Mapping[Stretch, NDArray[np.int8]], classes: Sequence[str]
) -> TemplateEvaluation:
    by_person: dict[str, Confusion] = {}
    for stretch, labels in answers.items():
        counts = np.bincount(labels, minlength=len(classes)).tolist()
        by_person.setdefault(stretch.subject, Counter()).update(
            {(stretch.label, given): n for given, n in zip(classes, counts, strict=True)}
        )
    confusion = sum(by_person.values(), Confusion())
    scored = [name for name in classes if tally(confusion, [name])[1]]
    per_class = {name: _class_score(confusion, name, scored) for name in scored}
    tallies = {name: tally(own, scored) for name, own in by_person.items()}
    right, windows = tally(confusion, scored)
    majority = max(scored, key=lambda name: per_class[name].windows)
    return TemplateEvaluation(
        model="",
        placement=PLACEMENT,
        about="",
        windows=windows,
        accuracy=right / windows,
        macro_f1=sum(one.f1 for one in per_class.values()) / len(scored),
        majority_class=majority,
        majority_baseline=per_class[majority].windows / windows,
        per_class=per_class,
        per_person={name: PersonScore(n, hits / n) for name, (hits, n) in tallies.items()},
        confusion={true: {given: confusion[true, given] for given in classes} for true in scored},
        warnings=[],
        mean_recall=sum(one.recall for one in per_class.values()) / len(scored),
    )


def variant(name: str, answers: Answers, classes: Sequence[str]) -> Variant:
    scores = score(answers, classes)
    recall = {label: one.recall for label, one in scores.per_class.items()}
    return Variant(name, recall, scores.mean_recall, scores.accuracy)
