"""Scores a template model on labelled recordings or count exports."""

from dataclasses import replace
from pathlib import Path

from pisada.errors import PisadaError
from pisada.template_models import read_template_model
from pisada.training._evaluation import require_known_labels
from pisada.training._page import write_html
from pisada.training.templates._corpus import read_corpus, read_segments
from pisada.training.templates._fitting import answers
from pisada.training.templates._page import render
from pisada.training.templates._scores import TemplateEvaluation, by_stretch, score
from pisada.wording import listed


def evaluate_templates(
    labels: Path,
    model: Path,
    *,
    up: str | None = None,
    out: Path | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
) -> TemplateEvaluation:
    """Score every window that lies within a labelled stretch. `out` is an HTML file to write."""
    loaded = read_template_model(model)
    card, matching = loaded.card, loaded.card.matching
    segments = read_segments(labels)
    require_known_labels(segments, list(card.labels), labels)
    if out and out.resolve() in (labels.resolve(), *(segment.file for segment in segments)):
        raise PisadaError(f"The page would overwrite {out}. Give --out another name.")
    corpus = read_corpus(segments, card.labels, matching, up=up, rate_hz=rate_hz, units=units)
    if not (asked := corpus.stretches):
        raise PisadaError(
            f"{labels} has nothing to score. Label stretches of at least {matching.window_s} s "
            "that lie within their recordings."
        )
    given = by_stretch(asked, answers(matching, card.classes, loaded.templates, asked), matching)
    evaluation = score(given, card.classes)
    warnings = corpus.warnings
    if seen := [s for s in evaluation.per_person if s in card.training_data.get("subjects", [])]:
        warnings.append(
            f"The model has templates of subject(s) {listed(seen)}. Unless those are other people "
            "under the same names, these figures flatter it. Test on people it has not seen."
        )
    about = f"The figures are of this model, on the recordings in {labels}."
    evaluation = replace(evaluation, model=str(model), about=about, warnings=warnings)
    if out:
        write_html(out, render(evaluation, loaded, given))
    return evaluation
