"""train and evaluate, for the method `templates`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from pisada.cli.scores import baseline, deliver, headline, print_evaluation
from pisada.cli.terminal import print_facts, print_table, tell, warn
from pisada.errors import PisadaError
from pisada.wording import percent_text

if TYPE_CHECKING:
    from pisada.training.templates import TemplateEvaluation


def train(
    labels: Path,
    placement: str,
    out: Path,
    *,
    settings: list[str],
    people: Path | None,
    test: Path | None,
    seed: int,  # nothing here is random
    rate: float | None,
    units: str | None,
) -> None:
    from pisada.template_models import read_template_model
    from pisada.training.templates import TemplateSettings, train_templates

    _require_waist(placement)
    evaluation = train_templates(
        labels,
        out,
        settings=TemplateSettings.parse(settings),
        people=people,
        test_labels=test,
        rate_hz=rate,
        units=units,
        progress=tell,
    )
    model = read_template_model(out)
    matching = model.card.matching
    facts = {
        "Model": f"{out}, with {len(model.templates)} templates of {matching.window_s} s",
        "By intensity": ", ".join(model.classes),
        "Compared on": f"Axis{matching.axis}"
        if matching.axis
        else f"Axis2 above {matching.threshold_cpm:,} counts per minute, or else Axis1",
    }
    if evaluation:
        warn(evaluation.warnings)
        facts |= {
            "Held out": f"{headline(evaluation)}; {baseline(evaluation)}",
            "Mean recall": percent_text(evaluation.mean_recall),
            "Measured": evaluation.about,
            "Details": str(out / "evaluation.html"),
        }
    words = ["pisada", "analyze", "FILE", "--placement", placement, "--model", str(out)]
    print_facts(facts | {"Next": shlex.join(words)})
    if evaluation:
        _print_variants(evaluation)


def evaluate(
    labels: Path,
    placement: str,
    model: Path,
    *,
    up: str | None,
    rate: float | None,
    units: str | None,
    as_json: bool,
    out: Path | None,
) -> None:
    from pisada.training.templates import evaluate_templates

    _require_waist(placement)
    evaluation = evaluate_templates(labels, model, up=up, out=out, rate_hz=rate, units=units)
    more = {"Mean recall": percent_text(evaluation.mean_recall)}
    deliver(evaluation, lambda: print_evaluation(evaluation, more), as_json=as_json, page=out)


def _require_waist(placement: str) -> None:
    if placement != "waist":
        raise PisadaError(
            f"Templates are of activity counts, which are for the waist, not the {placement}. "
            "Give --placement waist, if that is where the sensor was."
        )


def _print_variants(evaluation: "TemplateEvaluation") -> None:
    classes = list(evaluation.per_class)
    print_table(
        ["Recall", *classes, "Mean"],
        *(
            [
                one.name,
                *(percent_text(one.recall[n]) if n in one.recall else "-" for n in classes),
                percent_text(one.mean_recall),
            ]
            for one in evaluation.variants
        ),
    )
