"""The knee's train-detector, detect and score."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pisada.cli import options
from pisada.cli.knee_curves import Seed
from pisada.cli.terminal import print_facts, print_table, progress, tell, warn
from pisada.errors import PisadaError
from pisada.wording import listed

if TYPE_CHECKING:
    from pisada.knee.detectors import MarkedWalk, Score

_Labels = Annotated[
    Path, typer.Argument(metavar="LABELS.csv", help="Columns: file,subject[,start_s,end_s].")
]
_HeelStrikes = Annotated[
    Path | None,
    typer.Option(metavar="TABLE", help="Columns: file,time_s. In place of the force sensor."),
]
_DETECTOR_HELP = "From `pisada knee train-detector`."
_CELLS = {
    "reference": ("Reference", "{}"),
    "found": ("Found", "{}"),
    "precision": ("Precision", "{:.3f}"),
    "recall": ("Recall", "{:.3f}"),
    "f1": ("F1", "{:.3f}"),
    "offset_ms": ("Offset, ms", "{:+.0f}"),
    "offset_sd_ms": ("SD, ms", "{:.0f}"),
}


def train_detector(
    labels: _Labels,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write it, as .json.")],
    method: Annotated[str, options.one_of(("lstm", "dense"), "The network.")] = "lstm",
    input: Annotated[
        str, options.one_of(("angle", "imu"), "The knee angle, or the shank's six channels.")
    ] = "angle",
    heel_strikes: _HeelStrikes = None,
    updates: Annotated[int, typer.Option(metavar="N", min=1, help="Batches to learn from.")] = 1500,
    seed: Seed = 0,
    rate: options.Rate = None,
    units: options.Units = None,
    as_json: options.AsJson = False,
) -> None:
    """Train a neural heel-strike detector, and score it on people held out."""
    from pisada.knee import detectors

    if out.suffix.lower() != ".json" or out.is_dir():
        raise typer.BadParameter("name a file that ends in .json.", param_hint="--out")
    walks = _read(labels, heel_strikes, rate, units)
    with progress() as say:
        training = detectors.train_detector(
            walks, method, input, updates=updates, seed=seed, progress=say
        )
    detectors.write_detector(out, training.detector)
    if training.split_by != "person":
        warn(["All the walks are one person's, so the scores say nothing of other people."])
    if as_json:
        print(json.dumps({"split_by": training.split_by, "detectors": _to_json(training.scores)}))
        return
    held_out = listed(list(training.scores[method])) or "nothing"
    print_facts({"Detector": out, "Held out": f"{held_out}, by {training.split_by}"})
    print_scores(training.scores)


def detect(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Knee recordings.")],
    detector: Annotated[Path, typer.Option(metavar="FILE", help=_DETECTOR_HELP)],
    rate: options.Rate = None,
    units: options.Units = None,
    as_json: options.AsJson = False,
) -> None:
    """Find heel strikes with a neural detector, and print the table file,time_s."""
    import csv
    import sys

    from pisada.knee import detectors
    from pisada.reader import read_knee

    network = detectors.read_detector(detector)
    table = csv.writer(sys.stdout, lineterminator="\n")
    if not as_json:
        table.writerow(["file", "time_s"])
    failed = False
    for file in files:
        try:
            recording = read_knee(file, rate_hz=rate, units=units)
            times_s = detectors.detect(recording, network).tolist()
        except PisadaError as error:
            tell(f"Error: {file}: {str(error).removeprefix(f'{file}: ')}")
            failed = True
            continue
        warn(f"{file}: {warning}" for warning in recording.warnings)
        if as_json:
            print(json.dumps({"file": file, "heel_strikes_s": times_s}))
        else:
            table.writerows([file, time_s] for time_s in times_s or [""])
    if failed:
        raise typer.Exit(1)


def score(
    labels: _Labels,
    detector: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help=f"{_DETECTOR_HELP} Give it again for more."),
    ] = None,
    template: options.Template = None,
    heel_strikes: _HeelStrikes = None,
    rate: options.Rate = None,
    units: options.Units = None,
    as_json: options.AsJson = False,
) -> None:
    """Score DTW and any neural detectors against known heel strikes, one to one within 80 ms."""
    from pisada.knee import detectors

    networks = {str(path): detectors.read_detector(path) for path in detector or []}
    walks = _read(labels, heel_strikes, rate, units)
    for name, network in networks.items():
        if seen := sorted({walk.person for walk in walks} & set(network.people)):
            warn([f"{name} learned from {listed(seen)}, so it will do worse on other people."])
    scores = detectors.score_detectors(walks, networks, template)
    if as_json:
        print(json.dumps({"detectors": _to_json(scores)}))
    else:
        print_scores(scores)


def print_scores(scores: dict[str, dict[str, "Score"]]) -> None:
    rows = [["Detector", *(heading for heading, _ in _CELLS.values())]]
    for name, by_person in scores.items():
        people = {f"  {person}": one for person, one in by_person.items() if len(by_person) > 1}
        for title, one in ({name: _total(by_person)} | people).items():
            cells = one.to_json().items()
            rows.append([title, *("-" if v is None else _CELLS[k][1].format(v) for k, v in cells)])
    print_table(*rows)


def _read(
    labels: Path, heel_strikes: Path | None, rate: float | None, units: str | None
) -> list["MarkedWalk"]:
    from pisada.knee.detectors import read_marked_walks

    walks = read_marked_walks(labels, heel_strikes, rate_hz=rate, units=units)
    warn(f"{walk.file}: {warning}" for walk in walks for warning in walk.recording.warnings)
    return walks


def _total(by_person: dict[str, "Score"]) -> "Score":
    from pisada.knee.detectors import Score

    return sum(by_person.values(), Score())


def _to_json(scores: dict[str, dict[str, "Score"]]) -> list[dict[str, object]]:
    return [
        {
            "name": name,
            **_total(by_person).to_json(),
            "people": {person: one.to_json() for person, one in by_person.items()},
        }
        for name, by_person in scores.items()
    ]
