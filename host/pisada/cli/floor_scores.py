"""Prints a floor model's evaluation, which is by footfalls and votes."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from pisada.cli.scores import baseline, print_confusion
from pisada.cli.terminal import print_facts, print_table, warn
from pisada.wording import percent_text

if TYPE_CHECKING:
    from pisada.training.floor import FloorEvaluation


def print_floor_training(evaluation: "FloorEvaluation | None", out: Path) -> None:
    from pisada.floor_models import FloorCard
    from pisada.models import read_model

    facts = {"Model": str(out)}
    if evaluation and (runs := evaluation.runs):
        warn(evaluation.warnings)
        footfalls, walks = (
            f"{percent_text(figure.mean)} (SD {100 * figure.standard_deviation:.1f})"
            for figure in (runs.accuracy, runs.walk_accuracy)
        )
        facts |= {
            "Held out": f"{footfalls} of footfalls right; {baseline(evaluation)}",
            "Votes": f"{walks} of walks right; {_people(evaluation)}",
            "Measured": evaluation.about,
            "Details": str(out / "evaluation.html"),
        }
    model = read_model(out)
    words = ["flash"] if model.device_file else ["analyze", "FILE"]
    if isinstance(model.card, FloorCard) and model.card.takes_tables:
        words = ["evaluate", "LABELS.csv"]
    facts["Next"] = shlex.join(["pisada", *words, "--placement", "floor", "--model", str(out)])
    print_facts(facts)


def _people(evaluation: "FloorEvaluation") -> str:
    ballots = evaluation.people
    right, ties = sum(b.given == b.label for b in ballots), sum(b.near_tie for b in ballots)
    return f"by person, {right} of {len(ballots)} right, with {ties} near tie(s)"


def print_floor_evaluation(evaluation: "FloorEvaluation") -> None:
    print_facts(
        {
            "Model": evaluation.model,
            "Accuracy": f"{percent_text(evaluation.accuracy)} right, "
            f"of {evaluation.footfalls} footfalls",
            "Votes": f"{percent_text(evaluation.walk_accuracy)} right, "
            f"of {len(evaluation.walks)} walks; {_people(evaluation)}",
            "Macro F1": f"{evaluation.macro_f1:.3f}",
            "Majority baseline": baseline(evaluation),
        }
    )
    print_confusion(evaluation)
    print_table(
        ["Class", "Footfalls", "Precision", "Recall", "F1"],
        *(
            [name, s.footfalls, percent_text(s.precision), percent_text(s.recall), f"{s.f1:.3f}"]
            for name, s in evaluation.per_class.items()
        ),
    )
    print_table(
        ["Person", "True", "Vote", "Footfalls for it", "Near tie"],
        *(
            [
                *(b.name, b.label, b.given),
                f"{b.counts[b.given]} of {sum(b.counts.values())}",
                "yes" if b.near_tie else "no",
            ]
            for b in evaluation.people
        ),
    )
