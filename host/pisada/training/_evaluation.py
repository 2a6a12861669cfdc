"""How often a model is right, by class and by person."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from pisada import models
from pisada.errors import PisadaError
from pisada.labels import Segment, read_labels
from pisada.resources import MODELS
from pisada.training._checks import data_warnings, require_classifying, subjects
from pisada.training._corpus import Recordings, lacking_gyro, read_placed
from pisada.training._page import write_page
from pisada.training._scoring import Confusion, score_model, tally
from pisada.training._sites import SITES
from pisada.wording import listed, percent_text


@dataclass(frozen=True)
class ClassScore:
    """`precision` is 0 for a class that the model never gave."""

    windows: int
    precision: float
    recall: float
    f1: float


@dataclass(frozen=True)
class PersonScore:
    windows: int
    accuracy: float


@dataclass(frozen=True)
class Evaluation:
    """Shares run from 0 to 1, and count the windows whose true label the model has.

    `confusion[true][given]` counts every window. `majority_baseline` is the accuracy of always
    answering `majority_class`. `about` says which model was scored, and on what.
    """

    model: str
    placement: str
    about: str
    windows: int
    accuracy: float
    macro_f1: float
    majority_class: str
    majority_baseline: float
    per_class: dict[str, ClassScore]
    per_person: dict[str, PersonScore]
    confusion: dict[str, dict[str, int]]
    warnings: list[str]

    def to_json(self) -> dict[str, object]:
        """The fields of `pisada evaluate --json`."""
        return asdict(self)


def evaluate(
    labels: Path,
    placement: str | None = None,
    *,
    model: Path | None = None,
    up: str | None = None,
    out: Path | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
) -> Evaluation:
    """Score the model in the folder `model`, or the shipped one, as `analyze` runs it.

    `placement` may be left to the model's card. `up` is the axis that points up in standing.
    `out` is an HTML file to write. `rate_hz` and `units` are as for `read_recording`.
    """
    if model:
        model = models.find_folder(model)
        placement = placement or models.read_model(model).card.placement
    if placement is None:
        raise PisadaError("Give a model's folder, or a placement for its shipped model.")
    require_classifying(placement)
    if model is None and placement not in models.SHIPPED_PLACEMENTS:
        raise PisadaError(f"No model is shipped for the {placement}. Give your own model's folder.")
    folder = model or MODELS / placement
    loaded = models.read_model(folder)
    if (card := loaded.card).placement != placement:
        raise models.wrong_placement(folder, loaded, placement)
    segments = read_labels(labels)
    require_known_labels(segments, card.classes, labels)
    recordings = read_placed(placement, segments, rate_hz, units)
    if out and out.resolve() in (labels.resolve(), *recordings):
        raise PisadaError(f"The page would overwrite {out}. Give --out another name.")

    warnings = data_warnings(segments, recordings)
    if seen := [s for s in subjects(segments) if s in card.training_data.get("subjects", [])]:
        warnings.append(
            f"The model was trained on subject(s) {listed(seen)}. Unless those are other people "
            "under the same names, these figures flatter it. Test on people it has not seen."
        )
    if card.needs_gyro and (without := len(lacking_gyro(recordings))):
        warnings.append(
            f"{without} of {len(recordings)} recording(s) have no gyroscope signal, and went "
            "through the accelerometer-only model."
        )
    evaluation = measure(folder, placement, segments, recordings, with_gyro=True, up=up)
    if evaluation is None:
        raise PisadaError(
            f"{labels} has nothing to score. Label stretches of at least "
            f"{SITES[placement].scored_s} s that lie within their recordings."
        )
    evaluation = replace(
        evaluation,
        model=str(model or placement),
        about=f"The figures are of this model, on the recordings in {labels}.",
        warnings=warnings + evaluation.warnings,
    )
    if out:
        write_page(out, evaluation, card.method)
    return evaluation


def require_known_labels(segments: Sequence[Segment], classes: Sequence[str], path: Path) -> None:
    if not any(segment.label in classes for segment in segments):
        raise PisadaError(
            f"The model has none of the labels in {path} ({listed(_labels(segments))}). "
            f"Use the names of its classes: {', '.join(classes)}."
        )


def measure(
    folder: Path,
    placement: str,
    segments: Sequence[Segment],
    recordings: Recordings,
    *,
    with_gyro: bool,
    up: str | None = None,
) -> Evaluation | None:
    """None if no window has a label that the model knows."""
    by_person = {}
    for name in subjects(segments):
        own = [segment for segment in segments if segment.subject == name]
        by_person[name] = score_model(
            folder, placement, own, recordings, with_gyro=with_gyro, up=up
        )
    classes = models.read_model(folder).card.classes
    confusion = sum(by_person.values(), Confusion())
    scored = [name for name in classes if tally(confusion, [name])[1]]
    if not scored:
        return None

    warnings = []
    if lacking := [name for name in _labels(segments) if name not in classes]:
        warnings.append(
            f"The model has no class {listed(lacking)}. Those {tally(confusion, lacking)[1]} "
            f"window(s) are in the confusion matrix, but in no figure. It has {', '.join(classes)}."
        )
    if short := [name for name in _labels(segments) if name not in scored + lacking]:
        needed_s = SITES[placement].scored_s
        warnings.append(f"No stretch of {listed(short)} lasts the {needed_s} s that scoring needs.")
    per_class = {name: _class_score(confusion, name, scored) for name in scored}
    tallies = {name: tally(own, scored) for name, own in by_person.items()}
    right, windows = tally(confusion, scored)
    unanswered = sum(confusion[name, "unknown"] for name in scored)
    if 0 < unanswered < windows and "unknown" not in classes:
        warnings.append(
            f"{unanswered} of {windows} windows got no answer, and count as wrong. Of the others, "
            f"{percent_text(right / (windows - unanswered))} are right."
        )
    majority = max(scored, key=lambda name: per_class[name].windows)
    given = dict.fromkeys([*scored, *sorted(label for _, label in confusion)])
    return Evaluation(
        model=str(folder),
        placement=placement,
        about="",
        windows=windows,
        accuracy=right / windows,
        macro_f1=sum(score.f1 for score in per_class.values()) / len(scored),
        majority_class=majority,
        majority_baseline=per_class[majority].windows / windows,
        per_class=per_class,
        per_person={name: PersonScore(n, hits / n) for name, (hits, n) in tallies.items() if n},
        confusion={true: {g: confusion[true, g] for g in given} for true in scored + lacking},
        warnings=warnings,
    )


def _class_score(confusion: Confusion, name: str, scored: Iterable[str]) -> ClassScore:
    right, windows = tally(confusion, [name])
    given = sum(confusion[true, name] for true in scored)
    return ClassScore(
        windows, right / max(given, 1), right / windows, 2 * right / (windows + given)
    )


def _labels(segments: Sequence[Segment]) -> list[str]:
    return sorted({segment.label for segment in segments})
