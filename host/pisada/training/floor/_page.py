"""Draws a floor model's evaluation as one HTML file, with no scripts."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada import floor_models
from pisada.floor_models import FloorModel
from pisada.templates import load_template
from pisada.training.floor._examples import Examples
from pisada.training.floor._scores import FloorEvaluation
from pisada.wording import percent_text
from pisada_device import VERSION

_Array = NDArray[np.float64]

_MOST_POINTS = 300
_FEWEST_POINTS = 10
_PERPLEXITY = 30
_TSNE_ITERATIONS = 400
_SHOWN_INPUTS = 6
_CURVE_X = np.linspace(-4, 4, 81)  # all that an int8 input can reach


class _Point(NamedTuple):
    """`x` and `y` run from 0 to 1."""

    x: float
    y: float
    label: str
    given: str


class _Membership(NamedTuple):
    """One input. The lists have an entry for each rule; `curves` are SVG points."""

    name: str
    curves: list[str]
    centres: list[float]
    widths: list[float]
    hedges: list[float]


def render(
    evaluation: FloorEvaluation, model: FloorModel, examples: Examples, probabilities: _Array
) -> bytes:
    card = model.card
    rules = floor_models.read_rules(model.weights) if card.method == floor_models.ANFC_LH else None
    template = load_template(Path(__file__).parents[1] / "floor.html", percent=percent_text)
    page = template.render(
        vars(evaluation),
        card=card,
        items="rows" if card.takes_tables else "footfalls",
        maps=_maps(model, examples, probabilities),
        rule_classes=[card.classes[i] for i in rules.shares.argmax(axis=1)] if rules else [],
        rule_shares=rules.shares.max(axis=1) if rules else [],
        memberships=_memberships(rules, card.inputs) if rules else [],
        version=VERSION,
    )
    return page.encode(errors="replace")


def _maps(model: FloorModel, examples: Examples, probabilities: _Array) -> dict[str, list[_Point]]:
    if len(probabilities) < _FEWEST_POINTS:
        return {}
    rows = np.random.default_rng(0).permutation(len(probabilities))[:_MOST_POINTS]
    given = [model.classes[index] for index in probabilities[rows].argmax(axis=1)]
    spaces = {
        "Features": model.scaled(examples.features[rows], examples.names),
        "Outputs": probabilities[rows],
    }
    return {
        title: list(map(_Point, *_embedded(values).T, examples.labels[rows], given))
        for title, values in spaces.items()
    }


def _embedded(values: _Array) -> _Array:
    from sklearn.manifold import TSNE

    # A confident int8 network gives many footfalls the very same output.
    values = values + np.random.default_rng(0).normal(0, 1e-3, values.shape)
    perplexity = min(_PERPLEXITY, len(values) / 4)
    tsne = TSNE(perplexity=perplexity, max_iter=_TSNE_ITERATIONS, init="random", random_state=0)
    places = tsne.fit_transform(values)
    return np.asarray((places - places.min(axis=0)) / np.ptp(places, axis=0))


def _memberships(rules: floor_models.Rules, names: list[str]) -> list[_Membership]:
    """For the inputs on which the rules' hedged curves differ most."""
    centres, widths, hedges = (array.T[:, :, None] for array in rules[:3])
    curves = np.exp(-hedges * (_CURVE_X - centres) ** 2 / (2 * widths**2))
    usual = np.exp(-(_CURVE_X**2) / 2)
    return [
        _Membership(
            names[index],
            [
                " ".join(f"{x:.1f},{y:.2f}" for x, y in zip(_CURVE_X, curve, strict=True))
                for curve in curves[index]
            ],
            *(array[:, index].tolist() for array in rules[:3]),
        )
        for index in np.argsort(-curves.std(axis=1) @ usual)[:_SHOWN_INPUTS]
    ]
