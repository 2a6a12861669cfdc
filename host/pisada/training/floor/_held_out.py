"""Figures from footfalls that a model was not trained on, over repeated, seeded runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pisada.floor_models import EXPERIMENTAL_TARGETS
from pisada.training._split import GIVEN
from pisada.training.floor._examples import Examples
from pisada.training.floor._fitting import Fitted, fit
from pisada.training.floor._scores import FloorEvaluation, score, summarise
from pisada.training.floor._split import Split, choose_split
from pisada.wording import listed

_SHUFFLES = 3
_TEST_RUNS = 5


@dataclass(frozen=True)
class HeldOut:
    """The tested `examples`, and the answers behind the evaluation's details."""

    by: str
    evaluation: FloorEvaluation
    examples: Examples
    probabilities: NDArray[np.float64]


def cross_validate(method: str, examples: Examples, target: str, seed: int) -> HeldOut | None:
    split = choose_split(examples)
    if split is None:
        return None
    classes, runs = examples.classes, []
    answers = np.zeros((_SHUFFLES, len(examples.labels), len(classes)))
    for shuffle, given in enumerate(answers, 1):
        # Generators of their own, so that every method is tested on the same folds.
        dealer, trainer = np.random.default_rng([seed, shuffle]).spawn(2)
        for held in split.folds(dealer):
            rows = held & ~examples.spliced
            given[rows] = fit(method, examples[~held], trainer).probabilities(examples[rows])
            runs.append(score(examples[rows], given[rows], classes))
    rows = np.any(split.members, axis=0) & ~examples.spliced
    tested, probabilities = examples[rows], answers[0, rows]
    evaluation = replace(
        score(tested, probabilities, classes),
        runs=summarise(runs),
        about=(
            f"Each {split.by} was held out from a trial model and tested on it, in {_SHUFFLES} "
            f"shuffles that made {len(runs)} runs. Tables are of the first shuffle. The model in "
            "the folder was then trained on everything."
        ),
        warnings=list(_cautions(split, examples, target)),
    )
    return HeldOut(split.by, evaluation, tested, probabilities)


def on_test_labels(fitted: Fitted, training: Examples, test: Examples, seed: int) -> HeldOut:
    seeded = (np.random.default_rng([seed, run]) for run in range(1, _TEST_RUNS))
    models = [fitted, *(fit(fitted.method, training, rng) for rng in seeded)]
    answers = [model.probabilities(test) for model in models]
    runs = [score(test, given, training.classes) for given in answers]
    about = (
        f"The model in the folder, and {_TEST_RUNS - 1} more from other seeds, were tested on the "
        "test labels. Tables are of the one in the folder."
    )
    return HeldOut(GIVEN, replace(runs[0], runs=summarise(runs), about=about), test, answers[0])


def _cautions(split: Split, examples: Examples, target: str) -> Iterator[str]:
    if split.untested:
        yield (
            f"{listed(split.untested)} could not be tested: holding out a {split.by} would leave "
            "nothing to learn from. Record more."
        )
    people = len(set(examples.subjects))
    is_about_them = target not in EXPERIMENTAL_TARGETS and people in (1, len(examples.classes))
    if split.by != "subject" and not is_about_them:
        yield (
            "Too few classes have several people, so the same people are in training and test. "
            "The model may only be recognising them. Record more people."
        )
    if split.by == "walk":
        yield (
            "Too few classes have several files, so the tested walks are from recordings that were "
            "trained on. Expect less on another occasion."
        )
