"""Draws a template model and its evaluation as one HTML file, with no scripts."""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.levels import Limits
from pisada.template_models import TemplateModel
from pisada.template_models._matching import KAISER_BETA, Matching
from pisada.templates import load_template
from pisada.training.templates._corpus import Stretch
from pisada.training.templates._scores import Answers, TemplateEvaluation
from pisada.wording import duration_text, percent_text
from pisada_device import VERSION

# After Okabe and Ito's, for colour-blind readers: from cool to warm.
_COLOURS = ("#56b4e9", "#009e73", "#e69f00", "#cc79a7", "#a33b00", "#0072b2", "#6f5bb5", "#8a6d00")
_MOST_POINTS = 400
_MOST_PEOPLE = 40
_RESPONSE_BINS = 5
_RESPONSE_FLOOR_DB = -40


class _Bar(NamedTuple):
    """`x` and `width` are shares of the chart's width."""

    x: float
    width: float
    label: str


class _Person(NamedTuple):
    """Their labelled stretches end to end. `lines` has SVG points for each axis."""

    name: str
    duration_s: int
    top_cpm: int
    lines: list[str]
    true: list[_Bar]
    given: list[_Bar]


def render(evaluation: TemplateEvaluation, model: TemplateModel, answers: Answers) -> bytes:
    matching, classes = model.card.matching, model.classes
    by_person = defaultdict(list)
    for stretch in answers:
        by_person[stretch.subject].append(stretch)
    worst_first = sorted(by_person, key=lambda name: evaluation.per_person[name].accuracy)
    template = load_template(
        Path(__file__).parents[1] / "templates.html",
        percent=percent_text,
        duration=duration_text,
        thousands="{:,}".format,
    )
    page = template.render(
        vars(evaluation),
        card=model.card,
        matching=matching,
        templates=model.templates,
        subjects=list(dict.fromkeys(one.subject for one in model.templates)),
        colours={name: _COLOURS[index % len(_COLOURS)] for index, name in enumerate(classes)},
        top_cpm=_round_up(max(bins[0] for one in model.templates for bins in one.bins)),
        limits_cpm=Limits().levels_cpm,
        people=[
            _person(name, by_person[name], answers, model) for name in worst_first[:_MOST_PEOPLE]
        ],
        taper=_taper(matching, max(answers, key=lambda stretch: classes.index(stretch.label))),
        version=VERSION,
    )
    return page.encode(errors="replace")


def _person(name: str, stretches: list[Stretch], answers: Answers, model: TemplateModel) -> _Person:
    matching = model.card.matching
    cpm = np.concatenate([stretch.counts for stretch in stretches]) * 60 / matching.epoch_s
    rows = len(cpm)
    parts = np.array_split(cpm, min(rows, _MOST_POINTS))
    drawn = np.array([part.mean(axis=0) for part in parts])
    top_cpm = _round_up(max(drawn.max(), Limits().levels_cpm[-1]))
    true, given, first = [], [], 0
    for stretch in stretches:
        true.append(_Bar(first / rows, len(stretch.counts) / rows, stretch.label))
        labels = answers[stretch]
        edges = np.flatnonzero(np.diff(labels, prepend=-1, append=-1))
        given += [
            _Bar((first + matching.length // 2 + a) / rows, n / rows, model.classes[labels[a]])
            for a, n in zip(edges, np.diff(edges), strict=False)
        ]
        first += len(stretch.counts)
    lines = [_points(drawn[:, matching.column(axis)] / top_cpm) for axis in (1, 2, 3)]
    return _Person(name, rows * matching.epoch_s, top_cpm, lines, true, given)


def _taper(matching: Matching, stretch: Stretch) -> dict[str, Any]:
    taper = np.kaiser(matching.length, KAISER_BETA)
    cycles = np.outer(np.linspace(0, _RESPONSE_BINS, 201), np.arange(len(taper))) / len(taper)
    gain = np.abs(np.exp(-2j * np.pi * cycles) @ taper) / taper.sum()
    decibels = 20 * np.log10(np.maximum(gain, 10 ** (_RESPONSE_FLOOR_DB / 20)))
    block = stretch.counts[: matching.length, matching.column(1)] * 60 / matching.epoch_s
    top_cpm = _round_up(block.max())
    return {
        "in_time": _points(taper),
        "response": _points(1 - decibels / _RESPONSE_FLOOR_DB),
        "bins": _RESPONSE_BINS,
        "floor_db": _RESPONSE_FLOOR_DB,
        "stretch": stretch,
        "top_cpm": top_cpm,
        "before": _points(block / top_cpm),
        "after": _points(block * taper / top_cpm),
    }


def _points(shares: NDArray[Any]) -> str:
    """In a box of 1,000 by 100, with 0 at the bottom."""
    across = 1000 * (np.arange(len(shares)) + 0.5) / len(shares)
    return " ".join(f"{x:.0f},{100 - 100 * y:.0f}" for x, y in zip(across, shares, strict=True))


def _round_up(cpm: float) -> int:
    return 2000 * (int(cpm) // 2000 + 1)
