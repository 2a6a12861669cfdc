"""Prints the figures of docs/templates.md: `python -m tools.accuracy.templates`."""

import tempfile
from pathlib import Path

from pisada import datasets
from pisada.training.templates import (
    TemplateEvaluation,
    TemplateSettings,
    evaluate_templates,
    train_templates,
)
from pisada.wording import percent_text
from tools.real_data import unpacked

_STAIRS = "stairs+stairs_up+stairs_down"
_CASES = [
    ("hapt", f"sitting+standing+lying,walking,{_STAIRS}"),
    ("hapt", "lying,sitting,standing,walking,stairs_up,stairs_down"),
    ("motionsense", f"sitting+standing,walking,{_STAIRS},running"),
]


def show(title: str, evaluation: TemplateEvaluation) -> None:
    people = sorted(one.accuracy for one in evaluation.per_person.values())
    recalls = (f"{name} {percent_text(one.recall)}" for name, one in evaluation.per_class.items())
    print(
        f"  {title}: {len(people)} people, {evaluation.windows} windows, "
        f"mean recall {percent_text(evaluation.mean_recall)}, "
        f"right {percent_text(evaluation.accuracy)} "
        f"(by person {percent_text(people[0])} to {percent_text(people[-1])}), "
        f"baseline {percent_text(evaluation.majority_baseline)}\n    {', '.join(recalls)}"
    )
    for variant in evaluation.variants[1:]:
        print(f"    {variant.name}: {percent_text(variant.mean_recall)}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "model")
        for name, classes in _CASES:
            labels = Path(scratch, name, "labels.csv")
            if not labels.exists():
                datasets.convert(name, unpacked(name), labels.parent)
            # The shortest window there can be: a flight of stairs lasts about 12 s.
            settings = TemplateSettings(epoch=1, window=8, classes=classes)
            held_out = train_templates(labels, model, settings=settings)
            assert held_out
            print(name, classes)
            show("Each held out", held_out)
            show("Test people", evaluate_templates(labels.with_name("labels-test.csv"), model))


if __name__ == "__main__":
    main()
