"""train and evaluate, for the method `cascade`."""

import shlex
from pathlib import Path

from pisada.cli.options import refuse
from pisada.cli.scores import baseline, deliver, headline, print_evaluation
from pisada.cli.terminal import print_facts, tell, warn


def train(
    labels: Path,
    placement: str,
    out: Path,
    *,
    settings: list[str],
    people: Path | None,
    test: Path | None,
    seed: int,
    rate: float | None,
    units: str | None,
) -> None:
    refuse({"--people": people}, "is not for a cascade")
    from pisada.cascade import CascadeSettings
    from pisada.training.cascade import train_cascade

    evaluation = train_cascade(
        labels,
        placement,
        out,
        settings=CascadeSettings.parse(settings),
        test_labels=test,
        seed=seed,
        rate_hz=rate,
        units=units,
        progress=tell,
    )
    facts = {"Model": str(out)}
    if evaluation:
        warn(evaluation.warnings)
        facts |= {
            "Held out": f"{headline(evaluation)}; {baseline(evaluation)}",
            "Measured": evaluation.about,
            "Details": str(out / "evaluation.html"),
        }
    words = ["pisada", "analyze", "FILE", "--placement", placement, "--model", str(out)]
    print_facts(facts | {"Next": shlex.join(words)})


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
    from pisada.training import evaluate

    evaluation = evaluate(labels, placement, model=model, up=up, out=out, rate_hz=rate, units=units)
    deliver(evaluation, lambda: print_evaluation(evaluation), as_json=as_json, page=out)
