"""From a labels file to a floor model's folder."""

import hashlib
import shlex
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from pisada import export, floor_models, models
from pisada.errors import PisadaError, require_known
from pisada.floor_models import FloorCard
from pisada.training import _checks, _folder
from pisada.training._trainer import read_source
from pisada.training.floor import _held_out
from pisada.training.floor._examples import Corpus, read_corpus
from pisada.training.floor._fitting import Fitted, fit
from pisada.training.floor._page import render
from pisada.training.floor._scores import EXPERIMENTAL, FloorEvaluation
from pisada.wording import listed
from pisada_device.floor import codes

_FEWEST_FOOTFALLS = 10
_MOST_CLASSES = 32


def train_floor(
    labels: Path,
    out: Path,
    *,
    target: str = "label",
    people: Path | None = None,
    method: str | None = None,
    site: str | None = None,
    test_labels: Path | None = None,
    seed: int = 0,
    rate_hz: float | None = None,
    units: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> FloorEvaluation | None:
    """Train on every footfall in `labels`, and write the model, its card and its evaluation.

    `target` is "label", "walker", or one of "age", "sex" and "bmi", which come from the table
    `people`. `method` is "softmax-mlp" (the default), "plain-mlp" or "anfc-lh". `site` names the
    floor. Returns the figures on `test_labels`, or else those of cross-validation, or None if
    nothing can be held out. `rate_hz` and `units` are as for `read_floor_recording`.
    """
    say = progress or (lambda message: None)
    options = {
        **{"--placement": "floor", "--out": out, "--target": target != "label" and target},
        **{"--people": people, "--method": method, "--site": site, "--test": test_labels},
        **{"--seed": seed, "--rate": rate_hz, "--units": units},
    }
    words = [word for option in options.items() if option[1] for word in option]
    method = method or floor_models.SOFTMAX_MLP
    require_known("method for the floor", method, floor_models.METHODS)
    _checks.require_seed(seed)
    source = read_source(labels)
    _folder.require_writable(out)

    say("Reading the recordings")
    corpus = read_corpus(labels, target, people, rate_hz, units, to_train=True)
    _require_enough(corpus)
    warnings = corpus.warnings + _checks.spelling_warnings(corpus.segments)
    test = None
    if test_labels:
        test = read_corpus(test_labels, target, people, rate_hz, units)
        _require_fair(test, corpus)
        warnings += test.warnings

    say("Training the model")
    fitted = fit(method, corpus.examples, np.random.default_rng(seed))
    card = _card(fitted, corpus, target, site, source)
    card = replace(card, command=shlex.join(map(str, ["pisada", "train", labels, *words])))
    warnings += [EXPERIMENTAL] if card.experimental else []
    say("Testing on held-out footfalls")
    held = (
        _held_out.on_test_labels(fitted, corpus.examples, test.examples, seed)
        if test
        else _held_out.cross_validate(method, corpus.examples, target, seed)
    )
    model = floor_models.assemble(replace(card, held_out=_for_card(held)), fitted.weights)
    evaluation = None
    with _folder.replacing(out) as stage:
        models.write_model(stage, model)
        if held:
            warnings += held.evaluation.warnings + _doubts(held.evaluation)
            evaluation = replace(held.evaluation, model=str(out), warnings=warnings)
            page = render(evaluation, model, held.examples, held.probabilities)
            (stage / _folder.PAGE_FILE).write_bytes(page)
    if not held:
        for warning in [*warnings, "Nothing could be tested: that takes two walks of each class."]:
            say(f"Warning: {warning}")
    return evaluation


def _doubts(evaluation: FloorEvaluation) -> list[str]:
    assert evaluation.runs
    accuracy = evaluation.runs.accuracy
    if accuracy.mean - accuracy.standard_deviation > evaluation.majority_baseline:
        return []
    return [
        "On held-out footfalls the model is not clearly better than always answering "
        f"{evaluation.majority_class!r}. Record more, or choose classes that differ more."
    ]


def _require_enough(corpus: Corpus) -> None:
    names = sorted({segment.label for segment in corpus.segments})
    if len(names) == 1:
        raise PisadaError(
            f"There is only one class, {names[0]!r}. A model tells classes apart: "
            "record at least one more."
        )
    if len(names) > _MOST_CLASSES:
        raise PisadaError(
            f"That makes {len(names)} classes, and a floor model can have {_MOST_CLASSES}. "
            "Merge some."
        )
    counts = Counter(corpus.examples.recorded.labels.tolist())
    if counts[scarcest := min(names, key=counts.__getitem__)] < _FEWEST_FOOTFALLS:
        raise PisadaError(
            f"Too little data: {counts[scarcest]} footfall(s) of {scarcest!r} were found in walks. "
            f"Every class needs {_FEWEST_FOOTFALLS}, and ten walks of each are better. See what "
            "`pisada analyze --placement floor` finds in its recordings."
        )


def _require_fair(test: Corpus, training: Corpus) -> None:
    """Where each class is one person, the test has to be on those people."""
    people = {(segment.label, segment.subject) for segment in training.segments}
    classes = training.examples.classes
    _checks.require_apart(training.segments, test.segments, tuning=len(people) == len(classes))
    if unknown := sorted({segment.label for segment in test.segments} - set(classes)):
        raise PisadaError(
            f"The test labels have {listed(unknown)}, which the training labels lack. "
            "Remove those rows, or train on them too."
        )
    if not test.examples.classes:
        raise PisadaError("No walk was found in the test labels' recordings. Check their times.")
    if (test.examples.names, test.unit) != (training.examples.names, training.unit):
        raise PisadaError(
            "The test labels name files of another kind or unit than the training labels. "
            "Test on files like those that you train on."
        )
    for file, digest in test.digests.items():
        if file not in training.digests and digest in training.digests.values():
            raise PisadaError(
                f"{file} is a copy of a training file, so the test would flatter the model. "
                "Keep it in one of the labels files."
            )


def _card(
    fitted: Fitted, corpus: Corpus, target: str, site: str | None, source: dict[str, Any]
) -> FloorCard:
    examples = corpus.examples
    summary = export.inspect(fitted.weights) if fitted.method == floor_models.SOFTMAX_MLP else None
    return FloorCard(
        placement="floor",
        method=fitted.method,
        target=target,
        experimental=target in floor_models.EXPERIMENTAL_TARGETS,
        classes=examples.classes,
        site=site,
        rate_hz=codes.RATE_HZ,
        recorded_rates_hz=corpus.rates_hz,
        unit=corpus.unit,
        settings={
            "features_from": floor_models.TABLES
            if examples.from_tables
            else floor_models.RECORDINGS,
            "codes_version": codes.VERSION,
            "threshold": None,
        },
        inputs=examples.names,
        offsets=fitted.offsets.tolist(),
        gains=fitted.gains.tolist(),
        training_data=source
        | {
            "subjects": _checks.subjects(corpus.segments),
            "footfalls": len(examples.recorded.labels),
            "digests": sorted(set(corpus.digests.values())),
        },
        held_out=None,
        weights_sha256=hashlib.sha256(fitted.weights).hexdigest(),
        weights_bytes=len(fitted.weights),
        arena_bytes=summary.arena_bytes if summary else None,
        multiply_accumulates=summary.multiply_accumulates if summary else None,
        command="",
    )


def _for_card(held: _held_out.HeldOut | None) -> dict[str, Any] | None:
    if held is None:
        return None
    evaluation = held.evaluation
    assert evaluation.runs
    return {
        "split": held.by,
        "about": evaluation.about,
        "footfalls": evaluation.footfalls,
        "accuracy": evaluation.accuracy,
        "walk_accuracy": evaluation.walk_accuracy,
        "majority_baseline": evaluation.majority_baseline,
        "recall": {name: score.recall for name, score in evaluation.per_class.items()},
        "runs": asdict(evaluation.runs),
    }
