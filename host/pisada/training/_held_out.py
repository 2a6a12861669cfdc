"""Scores newly trained models on data that they did not learn from, and says what that shows."""

import tempfile
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pisada import models
from pisada.training._checks import subjects
from pisada.training._corpus import Recordings
from pisada.training._evaluation import Evaluation, measure
from pisada.training._split import GIVEN, Split
from pisada.training._tuning import Base
from pisada.wording import listed, percent_text

_CAUTIONS = {
    "file": (
        "The test is on other recordings of the same people. It does not show how the model does "
        "on anyone else: for that, record several people for each class."
    ),
    "time": (
        "The test is on the ends of the very recordings that were learned from. That shows little: "
        "expect less on another day, mounting or person. Record each class again, or more people."
    ),
}


def score(
    model: models.Model, split: Split, recordings: Recordings, base: Base | None
) -> Evaluation | None:
    card = model.card

    def measured(folder: Path) -> Evaluation | None:
        return measure(folder, card.placement, split.test, recordings, with_gyro=card.needs_gyro)

    with tempfile.TemporaryDirectory(prefix="pisada-") as scratch:
        models.write_model(Path(scratch), model)
        evaluation = measured(Path(scratch))
    if evaluation is None:
        return None
    about = _about(split)
    warnings = [*_cautions(split, evaluation, base), *evaluation.warnings]
    comparable = base and set(evaluation.per_class) <= set(base.kept)
    if base and comparable and (before := measured(base.folder)):
        about += f" Before fine-tuning, {base.name} got {percent_text(before.accuracy)} there."
        if before.accuracy > evaluation.accuracy:
            warnings.append(f"{base.name} did better. Keep to it, or record more.")
    return replace(evaluation, about=about, warnings=warnings)


def for_card(evaluation: Evaluation, split: Split, brief: Collection[str]) -> dict[str, Any]:
    scores = evaluation.per_class
    lasting = sorted([name for name in scores if name not in brief] or scores)
    windows = sum(scores[name].windows for name in lasting)
    return {
        "split": split.by,
        "about": evaluation.about,
        "subjects": list(evaluation.per_person),
        "scored_classes": lasting,
        "windows": windows,
        "accuracy": round(sum(evaluation.confusion[name][name] for name in lasting) / windows, 4),
        "recall": {name: round(scores[name].recall, 4) for name in sorted(scores)},
    }


def held_part(split: Split) -> str:
    if split.by == "time":
        return "the last quarter of each class's time"
    if split.by == "file":
        return f"recording(s) {listed(sorted({segment.file.name for segment in split.test}))}"
    return f"subject(s) {listed(subjects(split.test), most=12)}"


def _about(split: Split) -> str:
    if split.by == GIVEN:
        return f"The figures are of this very model, on the test labels: {held_part(split)}."
    return (
        f"The figures are of a trial model, trained without {held_part(split)} and tested there. "
        "The model in the folder was then trained in the same way on all the data."
    )


def _cautions(split: Split, evaluation: Evaluation, base: Base | None) -> Iterator[str]:
    if split.by in _CAUTIONS:
        yield _CAUTIONS[split.by]
    known = base.card.training_data.get("subjects", []) if base else []
    if seen := [name for name in evaluation.per_person if name in known]:
        yield f"The base was trained on subject(s) {listed(seen)}, which flatters the figures."
    if untested := sorted({s.label for s in split.training} - {s.label for s in split.test}):
        yield f"The test has no {listed(untested)}, so the figures say nothing of that."
