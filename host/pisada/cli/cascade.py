"""train and evaluate, for the method `cascade`."""

import json
import shlex
from pathlib import Path

from pisada.cli.learning import _baseline, _headline, _print_evaluation, _refuse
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
    _refuse({"--people": people}, "is not for a cascade")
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
            "Held out": f"{_headline(evaluation)}; {_baseline(evaluation)}",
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
    warn(evaluation.warnings)
    if as_json:
        print(json.dumps(evaluation.to_json()))
    else:
        _print_evaluation(evaluation)
    if out:
        tell(f"Wrote {out}")
