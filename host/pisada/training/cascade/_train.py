"""From a labels file to a cascade's folder."""

import shlex
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from pisada import models
from pisada.cascade import CascadeSettings
from pisada.cascade._model import METHOD
from pisada.errors import PisadaError
from pisada.labels import read_labels
from pisada.training import _checks, _folder, _held_out, _workers
from pisada.training._corpus import RATE_HZ, gather, read_recordings
from pisada.training._evaluation import Evaluation, require_known_labels
from pisada.training._page import render
from pisada.training._roles import assign_roles
from pisada.training._split import GIVEN, Split, split
from pisada.training._trainer import read_source
from pisada.training.cascade._trainer import Trainer

_DEFAULTS = CascadeSettings()

_PLACEMENTS = ("waist", "pocket", "wrist")


def train_cascade(
    labels: Path,
    placement: str,
    out: Path,
    *,
    settings: CascadeSettings = _DEFAULTS,
    test_labels: Path | None = None,
    seed: int = 0,
    rate_hz: float | None = None,
    units: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Evaluation | None:
    """Train on every row of `labels`, and write the model, its card and its evaluation into `out`.

    Returns the held-out figures, if anything could be scored. They, and the other arguments, are
    as for `pisada.training.train`.
    """
    say = progress or (lambda message: None)
    if placement not in _PLACEMENTS:
        raise PisadaError(
            f"A cascade is for the {' or '.join(_PLACEMENTS)}, not the {placement}. "
            "Choose another method or placement."
        )
    _checks.require_seed(seed)
    segments = read_labels(labels)
    test_segments = read_labels(test_labels) if test_labels else []
    if test_labels:
        _checks.require_apart(segments, test_segments, tuning=False)
        require_known_labels(test_segments, sorted({s.label for s in segments}), test_labels)
    _folder.require_writable(out)

    say("Reading the recordings")
    recordings = read_recordings(segments + test_segments, rate_hz, units)
    for warning in _checks.data_warnings(segments + test_segments, recordings):
        say(f"Warning: {warning}")
    corpus = gather(segments, recordings)
    _checks.require_enough(corpus, [])
    _workers.require_extra(METHOD)
    options = {
        **{"--placement": placement, "--out": out, "--method": METHOD, "--test": test_labels},
        **{"--seed": seed, "--rate": rate_hz, "--units": units},
    }
    words = [word for option in options.items() if option[1] for word in option]
    words += [word for text in settings.assignments() for word in ("--set", text)]
    lacking = [file.name for file, recording in recordings.items() if recording.gyro_dps is None]
    if lacking and settings.sensors == "all":
        say(f"{lacking[0]} has no gyroscope signal, so the model will use the accelerometer alone")
        settings = replace(settings, sensors="accel")
    trainer = Trainer(
        placement=placement,
        settings=settings,
        seed=seed,
        source=read_source(labels),
        command=shlex.join(map(str, ["pisada", "train", labels, *words])),
        say=say,
    )

    segments = [
        replace(s, end_s=min(s.end_s, float(recordings[s.file].time_s[-1]) + 1 / RATE_HZ))
        for s in dict.fromkeys(stretch.segment for stretch in corpus.stretches)
    ]
    parts = Split(GIVEN, segments, test_segments) if test_labels else split(segments, seed)
    with _workers.started() as worker:
        examples = trainer.examples(segments, recordings)
        trial = None
        if parts.by != GIVEN and parts.test:
            say(f"Training a trial model, without {_held_out.held_part(parts)}")
            cut_anew = not set(parts.training) <= set(segments)
            part = trainer.examples(parts.training, recordings) if cut_anew else examples
            trial = trainer.fit(part.of(parts.training), worker)
        say("Training the model")
        final = trainer.fit(examples, worker)

    say("Scoring")
    score = _held_out.score(trial or final, parts, recordings, None)
    if score:
        score = replace(score, model=str(out))
        held_out = _held_out.for_card(score, parts, assign_roles(corpus, placement).brief)
        final = replace(final, card=replace(final.card, held_out=held_out))
    else:
        say("Warning: No held-out stretch is long enough to score, so the card has no figures.")
    with _folder.replacing(out) as stage:
        models.write_model(stage, final)
        if score:
            (stage / _folder.PAGE_FILE).write_bytes(render(score, METHOD))
    return score
