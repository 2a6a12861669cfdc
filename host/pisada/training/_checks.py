"""What can be found wrong with labelled data before any model sees it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from pisada.errors import PisadaError
from pisada.labels import Segment
from pisada.training._corpus import RATE_HZ, Corpus, Recordings
from pisada.training._sites import SITES
from pisada.wording import listed

_FEWEST_SECONDS = 10
_MOST_CLASSES = 64
_OVERRUN_S = 2


def subjects(segments: Iterable[Segment]) -> list[str]:
    return list(dict.fromkeys(segment.subject for segment in segments))


def require_classifying(placement: str) -> None:
    if placement == "floor":
        raise PisadaError("Floor models have functions of their own: train_floor, evaluate_floor.")
    if placement not in SITES:
        raise PisadaError(
            f"No model runs at the placement {placement!r}. Choose {', '.join(SITES)} or floor."
        )


def require_seed(seed: int) -> None:
    if not 0 <= seed < 2**31:
        raise PisadaError(f"The seed {seed} is out of range. Give one from 0 to {2**31 - 1}.")


def require_apart(training: Sequence[Segment], test: Sequence[Segment], *, tuning: bool) -> None:
    """A model that is being fitted to a person may be tested on that person."""
    if not tuning and (both := set(subjects(training)) & set(subjects(test))):
        raise PisadaError(
            f"Subject {min(both)} is in both the training and the test labels, so the test would "
            "flatter the model. Keep each person in one of them."
        )
    learned = defaultdict(list)
    for segment in training:
        learned[segment.file].append(segment)
    for segment in test:
        if any(
            s.start_s < segment.end_s and segment.start_s < s.end_s for s in learned[segment.file]
        ):
            raise PisadaError(
                f"The same part of {segment.file.name} is in the training and the test labels, so "
                "the test would flatter the model. Keep it in one of them."
            )


def require_enough(corpus: Corpus, kept: Collection[str]) -> None:
    """`kept` are the classes that a base model brings, and of which any amount will do."""
    names = sorted({stretch.segment.label for stretch in corpus.stretches})
    seconds = {name: sum(len(s.rows) for s in corpus.of([name])) / RATE_HZ for name in names}
    count = len({*names, *kept})
    if count == 1:
        raise PisadaError(
            f"The labels name only one class, {names[0]!r}. A model tells classes apart: "
            "record at least one more, such as rest."
        )
    if count > _MOST_CLASSES:
        raise PisadaError(
            f"That makes {count} classes, and a model can have {_MOST_CLASSES}. Merge some."
        )
    for name in [name for name in names if name not in kept] or [
        max(names, key=seconds.__getitem__)
    ]:
        if seconds[name] < _FEWEST_SECONDS:
            raise PisadaError(
                f"Too little data: there are only {seconds[name]:.1f} s of {name!r}. Record at "
                f"least {_FEWEST_SECONDS} s of every class; some minutes from several people are "
                "better."
            )


def data_warnings(segments: Sequence[Segment], recordings: Recordings) -> list[str]:
    warnings = [f"{file.name}: {text}" for file, r in recordings.items() for text in r.warnings]
    if late := [s for s in segments if _overruns(s, float(recordings[s.file].time_s[-1]))]:
        first = late[0]
        warnings.append(
            f"{len(late)} row(s) run past the end of their recording, such as {first.label!r} in "
            f"{first.file.name}, which lasts {recordings[first.file].time_s[-1]:.1f} s. "
            "Check that the times are seconds from the first sample."
        )
    return warnings + spelling_warnings(segments)


def spelling_warnings(segments: Sequence[Segment]) -> list[str]:
    labels = (segment.label for segment in segments)
    return [*_near_twins("classes", labels), *_near_twins("people", subjects(segments))]


def _overruns(segment: Segment, length_s: float) -> bool:
    return segment.start_s >= length_s or length_s + _OVERRUN_S < segment.end_s < float("inf")


def _near_twins(kind: str, names: Iterable[str]) -> Iterator[str]:
    spellings = defaultdict(set)
    for name in names:
        spellings[name.casefold().replace("_", " ")].add(name)
    for twins in spellings.values():
        if len(twins) > 1:
            yield f"{listed(sorted(twins))} count as different {kind}. Is one misspelt?"
