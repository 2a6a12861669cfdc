"""From a labels file to a template model's folder."""

import shlex
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from pisada import models
from pisada.errors import PisadaError
from pisada.labels import Segment
from pisada.people import PEOPLE_FILE, PeopleTable
from pisada.template_models import ACTIVITIES, TemplateCard, _model
from pisada.training import _checks, _folder
from pisada.training._trainer import read_source
from pisada.training.templates._corpus import Stretch, read_corpus, read_segments
from pisada.training.templates._fitting import Block, cut_blocks
from pisada.training.templates._held_out import Trial
from pisada.training.templates._page import render
from pisada.training.templates._scores import Answers, TemplateEvaluation, Variant, score
from pisada.training.templates._settings import TemplateSettings
from pisada.wording import listed

_DEFAULTS = TemplateSettings()


def train_templates(
    labels: Path,
    out: Path,
    *,
    settings: TemplateSettings = _DEFAULTS,
    people: Path | None = None,
    test_labels: Path | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> TemplateEvaluation | None:
    """Cut templates from `labels`, and write the model, its card and its evaluation.

    `people` is a table with each subject's sex. Returns the figures on `test_labels`, or else
    with each person held out in turn, or None if nothing can be held out.
    """
    say = progress or (lambda message: None)
    _folder.require_writable(out)
    source = read_source(labels)
    segments = read_segments(labels)
    test_segments = read_segments(test_labels) if test_labels else []
    _checks.require_apart(segments, test_segments, tuning=False)
    class_of = _classes_by_label(settings.classes, segments)
    taught = [segment for segment in segments + test_segments if segment.label in class_of]
    table = people or (labels.with_name(PEOPLE_FILE) if settings.sex else None)
    sexes = _read_sexes(table, _checks.subjects(taught)) if table else {}

    say("Reading the recordings")
    matching = settings.matching()
    read = partial(read_corpus, up=settings.up, rate_hz=rate_hz, units=units)
    corpus, test = (read(rows, class_of, matching) for rows in (segments, test_segments))
    blocks = cut_blocks(corpus.stretches, matching, settings.per_person)
    own = [block for block in blocks if settings.sex in (None, sexes.get(block.subject))]
    classes = _in_order(list(dict.fromkeys(class_of.values())), own, settings)
    split = _split(own)
    axis_count = min(corpus.axis_count, test.axis_count)
    trial = Trial(settings, classes, split or "subject", sexes, axis_count)

    say("Testing on held-out windows")
    held: tuple[Answers, list[Variant]] = {}, []
    if test_labels:
        held = trial.test([(blocks, test.stretches)])
        about = f"The figures are of this model, on the recordings in {test_labels}."
        if not held[0]:
            raise PisadaError(
                f"{test_labels} has no window of {matching.window_s} s to test this model on. "
                f"Label longer stretches of {listed(list(class_of))}."
            )
    elif split:
        held = trial.cross_validate(blocks, corpus.stretches)
        about = (
            f"Each {split} was classified by templates from other {split}s only, and any "
            "threshold was tuned without it. The model itself has them all."
        )
    warnings = (
        corpus.warnings + test.warnings + ([] if test_labels else _split_warnings(own, split))
    )

    templates = [block.template for block in own]
    card = TemplateCard(
        placement=_model.PLACEMENT,
        method=_model.METHOD,
        classes=classes,
        labels=class_of,
        matching=trial.fit(own),
        training_data=source
        | {
            "subjects": list(dict.fromkeys(block.subject for block in own)),
            "sex": settings.sex,
            "templates": len(templates),
        },
        held_out=None,
        weights_sha256=_model.digest(templates),
        command=_command(labels, out, settings, people, test_labels, rate_hz, units),
    )
    evaluation = None
    if held[0]:
        evaluation = score(held[0], classes)
        warnings += _doubts(evaluation)
        evaluation = replace(
            evaluation, model=str(out), about=about, warnings=warnings, variants=held[1]
        )
        card = replace(card, held_out=_for_card(evaluation))
    model = _model.assemble(card, templates)
    with _folder.replacing(out) as stage:
        models.write_model(stage, model)
        if evaluation:
            (stage / _folder.PAGE_FILE).write_bytes(render(evaluation, model, held[0]))
    for warning in () if evaluation else warnings:
        say(f"Warning: {warning}")
    return evaluation


def _classes_by_label(text: str | None, segments: Sequence[Segment]) -> dict[str, str]:
    """`text` is as "rest+sitting+lying,walking": a class takes the first of its names."""
    labels = list(dict.fromkeys(segment.label for segment in segments))
    groups = [[label] for label in labels]
    if text is not None:
        groups = [[name.strip() for name in group.split("+")] for group in text.split(",")]
    class_of = {name: group[0] for group in groups for name in group}
    if "" in class_of or len(class_of) < sum(map(len, groups)):
        raise PisadaError("Name each label once in classes, as in classes=sitting+lying,walking.")
    if absent := [n for g in groups for n in g[len(g) > 1 :] if n not in labels]:
        raise PisadaError(
            f"No row is labelled {listed(absent)}. Make the classes of {listed(labels, 20)}."
        )
    if _model.UNKNOWN in class_of.values():
        raise PisadaError(
            f"{_model.UNKNOWN!r} is the answer where there is no window, so it cannot be a class. "
            "Rename it, or leave it out of --set classes."
        )
    if not 1 < len(groups) <= _model.MOST_CLASSES:
        raise PisadaError(
            f"That makes {len(groups)} class(es), and a model tells 2 to {_model.MOST_CLASSES} "
            "apart. Label more, or merge some with --set classes."
        )
    return class_of


def _read_sexes(table: Path, subjects: list[str]) -> dict[str, str]:
    if not table.exists():
        raise PisadaError(
            f"There is no {table}. Give --people a CSV file with the header subject,sex."
        )
    people = PeopleTable(table, subjects)
    if absent := [subject for subject in subjects if subject not in people.subjects]:
        raise PisadaError(
            f"{table} has no row for {listed(absent)}. Add each, spelt as in the labels file."
        )
    return {subject: str(people.sex(subject, needed=True)) for subject in subjects}


def _in_order(classes: list[str], blocks: Sequence[Block], settings: TemplateSettings) -> list[str]:
    """Of intensity: as the user gave them, as published, or else by their mean counts."""
    levels_cpm = defaultdict(list)
    for block in blocks:
        levels_cpm[block.label].append(sum(bins[0] for bins in block.template.bins))
    if lacking := [name for name in classes if name not in levels_cpm]:
        whose = f" from a {settings.sex} subject" if settings.sex else ""
        raise PisadaError(
            f"No stretch of {listed(lacking)}{whose} holds a window of {settings.window} s. "
            "Shorten that, as in --set epoch=1 --set window=10, or name the classes to keep with "
            "--set classes=A,B."
        )
    if len(blocks) > _model.MOST_TEMPLATES:
        raise PisadaError(f"A model holds {_model.MOST_TEMPLATES} templates. Use fewer people.")
    if settings.classes:
        return classes
    if set(classes) <= set(published := list(ACTIVITIES.values())):
        return sorted(classes, key=published.index)
    return sorted(classes, key=lambda name: fmean(levels_cpm[name]))


def _with_only_one(blocks: Sequence[Stretch], split: str) -> list[str]:
    groups = defaultdict(set)
    for block in blocks:
        groups[block.label].add(getattr(block, split))
    return [label for label, own in groups.items() if len(own) == 1]


def _split(blocks: Sequence[Block]) -> str | None:
    if len(_with_only_one(blocks, "subject")) < len({block.label for block in blocks}):
        return "subject"
    return None if _with_only_one(blocks, "file") else "file"


def _split_warnings(blocks: Sequence[Block], split: str | None) -> list[str]:
    if split is None:
        return ["Nothing could be tested: that takes two people, or two files of each class."]
    if split == "file":
        return ["Each class is from one person, so the figures say nothing of other wearers."]
    if lonely := _with_only_one(blocks, split):
        return [f"Only one person did {listed(lonely)}, which is missed when they are held out."]
    return []


def _doubts(evaluation: TemplateEvaluation) -> list[str]:
    if missed := [name for name, one in evaluation.per_class.items() if one.recall < 0.5]:
        return [
            f"Less than half of {listed(missed)} is found. Templates tell mean intensity: merge "
            "classes of the same intensity with --set classes, or train with the default method."
        ]
    return []


def _for_card(evaluation: TemplateEvaluation) -> dict[str, Any]:
    names = ("about", "windows", "accuracy", "mean_recall", "majority_baseline")
    recall = {name: one.recall for name, one in evaluation.per_class.items()}
    return {name: getattr(evaluation, name) for name in names} | {"recall": recall}


def _command(
    labels: Path,
    out: Path,
    settings: TemplateSettings,
    people: Path | None,
    test_labels: Path | None,
    rate_hz: float | None,
    units: str | None,
) -> str:
    options = [
        *[("--placement", _model.PLACEMENT), ("--method", _model.METHOD), ("--out", out)],
        *(("--set", assignment) for assignment in settings.assignments()),
        *[("--people", people), ("--test", test_labels), ("--rate", rate_hz), ("--units", units)],
    ]
    words = [word for option in options if option[1] for word in option]
    return shlex.join(map(str, ["pisada", "train", labels, *words]))
