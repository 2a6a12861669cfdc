"""From a labels file to a model's folder."""

import shlex
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from pisada import models
from pisada.errors import PisadaError, require_known
from pisada.labels import Segment, read_labels
from pisada.training import _checks, _folder, _held_out, _tuning, _workers
from pisada.training._corpus import Corpus, Recordings, gather, lacking_gyro, read_placed
from pisada.training._evaluation import Evaluation, require_known_labels
from pisada.training._methods import METHODS
from pisada.training._page import render
from pisada.training._scoring import score_model
from pisada.training._split import GIVEN, Split, split
from pisada.training._trainer import Trainer, read_source


def train(
    labels: Path,
    placement: str,
    out: Path,
    *,
    method: str | None = None,
    base: Path | None = None,
    test_labels: Path | None = None,
    seed: int = 0,
    rate_hz: float | None = None,
    units: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> list[Evaluation]:
    """Train on every row of `labels`, and write the model, its card and its evaluation into `out`.

    `method` is "cnn" (the default), "mlp", "lstm" or "bilstm". `base` is a model to fine-tune: a
    folder, or the name of a shipped one. With gyroscope data, an accelerometer-only variant goes in
    a folder below. Returns the held-out figures of each variant, or none if nothing could be
    scored. They are measured on `test_labels`, or else on a trial model that is trained without a
    part of `labels`. `rate_hz` and `units` are as for `read_recording`.
    """
    say = progress or (lambda message: None)
    _checks.require_classifying(placement)
    if method is not None:
        require_known("method", method, METHODS)
    _checks.require_seed(seed)
    segments = read_labels(labels)
    names = {segment.label for segment in segments}
    parent = _tuning.read_base(base, placement, method, names) if base else None
    kept = parent.kept if parent else []
    test_segments = read_labels(test_labels) if test_labels else []
    if test_labels:
        _checks.require_apart(segments, test_segments, tuning=parent is not None)
        require_known_labels(test_segments, sorted({*names, *kept}), test_labels)
    _folder.require_writable(out)

    say("Reading the recordings")
    recordings = read_placed(placement, segments + test_segments, rate_hz, units)
    for warning in _checks.data_warnings(segments + test_segments, recordings):
        say(f"Warning: {warning}")
    corpus = gather(segments, recordings)
    _checks.require_enough(corpus, kept)
    options = {
        **{"--placement": placement, "--out": out, "--method": method, "--from": base},
        **{"--test": test_labels, "--seed": seed, "--rate": rate_hz, "--units": units},
    }
    words = [word for option in options.items() if option[1] for word in option]
    trainer = Trainer(
        placement=placement,
        method=parent.card.method if parent else method or METHODS[0],
        seed=seed,
        base=parent,
        gyros=[False] if placement == "knee" else _variants(recordings, parent, say),
        source=read_source(labels),
        command=shlex.join(map(str, ["pisada", "train", labels, *words])),
    )
    _workers.require_extra(trainer.method)

    overlaps = []
    if parent:
        for note in _tuning.class_notes(parent, names):
            say(note)
        if names - set(kept) and kept:
            seen = score_model(parent.folder, placement, segments, recordings, with_gyro=True)
            overlaps = list(_tuning.overlap_warnings(parent, names, seen))
    parts = (
        Split(GIVEN, segments, test_segments)
        if test_labels
        else split(_within_recordings(corpus, recordings), seed)
    )
    tested, final = _fit(trainer, corpus, parts, recordings, say)
    say("Scoring")
    scores = [_held_out.score(model, parts, recordings, parent) for model in tested]
    if not all(scores):
        say("Warning: No held-out stretch is long enough to score, so the card has no figures.")
    scores = [score and replace(score, warnings=score.warnings + overlaps) for score in scores]
    return _write(out, final, scores, parts, trainer.roles(corpus).brief)


def _variants(
    recordings: Recordings, base: _tuning.Base | None, say: Callable[[str], None]
) -> list[bool]:
    """Whether each takes a gyroscope."""
    gyros = list(base.variants) if base else [True, False]
    lacking = lacking_gyro(recordings)
    if not lacking or not gyros[0]:
        return gyros
    if base and all(gyros):
        raise PisadaError(
            f"The model in {base.name} needs a gyroscope, and {lacking[0].name} has none. "
            f"Give a model that has an {models.ACCEL_ONLY} folder."
        )
    say(f"{lacking[0].name} has no gyroscope signal, so the model will use the accelerometer alone")
    return [False]


def _within_recordings(corpus: Corpus, recordings: Recordings) -> list[Segment]:
    segments = dict.fromkeys(stretch.segment for stretch in corpus.stretches)
    return [replace(s, end_s=min(s.end_s, float(recordings[s.file].time_s[-1]))) for s in segments]


def _fit(
    trainer: Trainer,
    corpus: Corpus,
    parts: Split,
    recordings: Recordings,
    say: Callable[[str], None],
) -> tuple[list[models.ActivityModel], list[models.ActivityModel]]:
    """The variants to score, and those to keep."""
    with ExitStack() as stack:
        workers = [stack.enter_context(_workers.started()) for _ in trainer.gyros]
        trial = None
        if parts.by != GIVEN and parts.test:
            say(f"Training a trial model, without {_held_out.held_part(parts)}")
            trial = trainer.fit(gather(parts.training, recordings), workers, say)
        say("Training the model")
        final = trainer.fit(corpus, workers, say)
    return trial or final, final


def _write(
    out: Path,
    variants: Sequence[models.ActivityModel],
    scores: Sequence[Evaluation | None],
    parts: Split,
    brief: list[str],
) -> list[Evaluation]:
    evaluations = []
    with _folder.replacing(out) as stage:
        for below, model, score in zip(("", models.ACCEL_ONLY), variants, scores, strict=False):
            held_out = _held_out.for_card(score, parts, brief) if score else None
            card = replace(model.card, held_out=held_out)
            models.write_model(stage / below, replace(model, card=card))
            if score:
                evaluations.append(replace(score, model=str(out / below)))
                (stage / below / _folder.PAGE_FILE).write_bytes(render(evaluations[-1]))
    return evaluations
