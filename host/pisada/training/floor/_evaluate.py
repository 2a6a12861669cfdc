"""Scores a floor model on labelled recordings."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pisada import models
from pisada.errors import PisadaError
from pisada.floor_models import FloorModel
from pisada.people import PEOPLE_FILE
from pisada.training._checks import subjects
from pisada.training._evaluation import require_known_labels
from pisada.training._page import write_html
from pisada.training.floor._examples import Corpus, read_corpus
from pisada.training.floor._page import render
from pisada.training.floor._scores import EXPERIMENTAL, FloorEvaluation, score
from pisada.wording import listed


def evaluate_floor(
    labels: Path,
    model: Path,
    *,
    people: Path | None = None,
    site: str | None = None,
    out: Path | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
) -> FloorEvaluation:
    """Score the model in the folder `model`, for the target that is on its card.

    `site` names the floor of these recordings, and `out` is an HTML file to write. The rest is as
    for `train_floor`.
    """
    loaded = models.read_model(models.find_folder(model))
    if not isinstance(loaded, FloorModel):
        raise models.wrong_placement(model, loaded, "floor")
    card = loaded.card
    corpus = read_corpus(labels, card.target, people, rate_hz, units, model=loaded)
    require_known_labels(corpus.segments, card.classes, labels)
    inputs = [labels, people or labels.with_name(PEOPLE_FILE), *corpus.digests]
    if out and out.resolve() in map(Path.resolve, inputs):
        raise PisadaError(f"The page would overwrite {out}. Give --out another name.")

    warnings = corpus.warnings + _flattery(loaded, corpus)
    if site and card.site and site != card.site:
        warnings.append(
            f"The model was trained at the site {card.site!r}, not {site!r}. Footfalls depend on "
            "the floor: train one for each site."
        )
    known = np.isin(corpus.examples.labels, card.classes)
    if not known.any():
        raise PisadaError(
            f"No walk was found in what {labels} gives the model's classes. Check its times."
        )
    if not known.all():
        warnings.append(
            f"The model has no class {listed(corpus.examples[~known].classes)}. Those "
            f"{np.sum(~known)} footfall(s) are in no figure. It has {', '.join(card.classes)}."
        )
    examples = corpus.examples[known]
    probabilities = loaded.probabilities(examples.features, examples.names)
    evaluation = replace(
        score(examples, probabilities, card.classes),
        model=str(model),
        about=f"The figures are of this model, on the files in {labels}.",
        warnings=warnings + [EXPERIMENTAL] * card.experimental,
    )
    if out:
        write_html(out, render(evaluation, loaded, examples, probabilities))
    return evaluation


def _flattery(model: FloorModel, corpus: Corpus) -> list[str]:
    trained_on = model.card.training_data
    digests = trained_on.get("digests", [])
    if files := [file.name for file, digest in corpus.digests.items() if digest in digests]:
        return [f"The model was trained on {listed(files)}, so these figures flatter it."]
    seen = [name for name in subjects(corpus.segments) if name in trained_on.get("subjects", [])]
    if seen and (model.card.held_out or {}).get("split") == "subject":
        return [
            f"The model was trained on subject(s) {listed(seen)}. Unless those are other people "
            "under the same names, these figures flatter it. Test on people it has not seen."
        ]
    return []
