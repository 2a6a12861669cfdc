"""Prints an evaluation."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from pisada.cli.terminal import print_facts, print_table, tell, warn
from pisada.wording import percent_text

if TYPE_CHECKING:
    from pisada.training import Evaluation
    from pisada.training.floor import FloorEvaluation


def deliver(
    evaluation: "Evaluation | FloorEvaluation",
    show: Callable[[], None],
    *,
    as_json: bool,
    page: Path | None,
) -> None:
    """What `evaluate` ends with. `show` prints the figures for a person to read."""
    warn(evaluation.warnings)
    if as_json:
        print(json.dumps(evaluation.to_json()))
    else:
        show()
    if page:
        tell(f"Wrote {page}")


def headline(evaluation: "Evaluation") -> str:
    return f"{percent_text(evaluation.accuracy)} right, of {evaluation.windows} windows"


def baseline(evaluation: "Evaluation | FloorEvaluation") -> str:
    share = percent_text(evaluation.majority_baseline)
    return f"always answering {evaluation.majority_class!r} gets {share}"


def print_evaluation(evaluation: "Evaluation", more: dict[str, str] | None = None) -> None:
    print_facts(
        {
            "Model": evaluation.model,
            "Accuracy": headline(evaluation),
            **(more or {}),
            "Macro F1": f"{evaluation.macro_f1:.3f}",
            "Majority baseline": baseline(evaluation),
        }
    )
    print_confusion(evaluation)
    print_table(
        ["Class", "Windows", "Precision", "Recall", "F1"],
        *(
            [name, s.windows, percent_text(s.precision), percent_text(s.recall), f"{s.f1:.3f}"]
            for name, s in evaluation.per_class.items()
        ),
    )
    print_table(
        ["Person", "Windows", "Accuracy"],
        *([name, s.windows, percent_text(s.accuracy)] for name, s in evaluation.per_person.items()),
    )


def print_confusion(evaluation: "Evaluation | FloorEvaluation") -> None:
    confusion = evaluation.confusion
    print_table(
        ["Confusion: true \\ given", *confusion[evaluation.majority_class]],
        *([true, *row.values()] for true, row in confusion.items()),
    )
