"""The figures of docs/floor-training.md: `python -m tools.accuracy.simulated_floor [FOLDER]`.

Everything is simulated, so they show that training works, and nothing about real people.
"""

import sys
import tempfile
from pathlib import Path

from pisada.floor.reader import write_floor
from pisada.floor.simulator import STYLES, Person, Walk, random_people, simulate_floor
from pisada.floor_models import METHODS
from pisada.labels import Segment, write_labels
from pisada.training.floor import train_floor
from pisada.wording import percent_text


def record(folder: Path, people: list[Person], styles: list[str], seed: int) -> Path:
    """Each person walks for 20 s in each of `styles`. Returns the labels file."""
    folder.mkdir(parents=True, exist_ok=True)
    segments, table = [], ["subject,age,sex,mass_kg,height_m"]
    for name, person in enumerate(people, 1):
        table.append(f"{name},{person.age_years},{person.sex},{person.mass_kg},{person.height_m}")
        for trial, style in enumerate(styles, 1):
            seed += 1
            file = folder / f"{name}-{trial}.csv"
            write_floor(file, simulate_floor([Walk(4, 20, style, person)], 26, seed=seed).recording)
            segments.append(Segment(file, str(name), style))
    (folder / "people.csv").write_text("\n".join(table) + "\n")
    write_labels(folder / "labels.csv", segments)
    return folder / "labels.csv"


def main(folder: Path) -> None:
    cohort = record(folder / "cohort", random_people(30, 1), ["normal"] * 3, 1000)
    tasks = {
        "Style, one person": (record(folder / "actor", [Person()], [*STYLES] * 5, 2000), "label"),
        "Style, ten people": (
            record(folder / "styles", random_people(10, 2), [*STYLES], 3000),
            "label",
        ),
        "Walker, of ten": (
            record(folder / "walkers", random_people(10, 3), ["normal"] * 5, 4000),
            "walker",
        ),
        "Age group": (cohort, "age"),
        "Sex": (cohort, "sex"),
        "BMI group": (cohort, "bmi"),
    }
    print("| Task | Majority baseline |", *(f"`{method}` |" for method in METHODS))
    for title, (labels, target) in tasks.items():
        cells = []
        for method in METHODS:
            out = labels.with_name(f"{target}-{method}")
            found = train_floor(labels, out, target=target, method=method)
            assert found and found.runs
            footfalls, walks = found.runs.accuracy, found.runs.walk_accuracy
            spread = f"{100 * footfalls.mean:.0f} ± {100 * footfalls.standard_deviation:.0f}"
            cells.append(f"{spread} ({100 * walks.mean:.0f}) |")
            baseline = percent_text(found.majority_baseline)
        print(f"| {title} | {baseline} |", *cells, flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
