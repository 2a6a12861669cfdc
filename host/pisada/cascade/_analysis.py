"""Labels a whole recording with a cascade."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from pisada import models
from pisada.cascade._model import UNKNOWN, CascadeCard, CascadeModel
from pisada.errors import PisadaError
from pisada.modes import signals
from pisada.modes.signals import BATCH, HOP, RATE_HZ, WINDOW, Signals
from pisada.recording import Recording, Run
from pisada.timeline import Activity
from pisada.wording import percent_text

if TYPE_CHECKING:
    from pisada.results import Analysis

_FEWEST_TO_JUDGE = 10


class Window(NamedTuple):
    start_s: float
    end_s: float
    label: str
    probabilities: dict[str, float]


def labeller(
    directory: Path, placement: str, recording: Recording, up: str | None, engine: str
) -> Callable[["Analysis"], None]:
    """What puts the cascade's activities into an analysis. A model that cannot is refused now."""
    model = models.read_model(directory)
    assert isinstance(model, CascadeModel)
    if model.card.placement != placement:
        raise models.wrong_placement(directory, model, placement)
    if engine == "micropython":
        model.require_board(directory)
    if model.card.needs_gyro and recording.gyro_dps is None:
        raise PisadaError(
            f"The model in {directory} needs a gyroscope, and there is none. "
            "Train one with --set sensors=accel."
        )
    return partial(_label, model, recording, up)


def _label(model: CascadeModel, recording: Recording, up: str | None, analysis: "Analysis") -> None:
    """Each moment takes the label of the window whose middle is nearest. Nothing is smoothed."""
    activities, windows, gravities = [], [], []
    for run in recording.runs():
        own = []
        for firsts, batch in _batches(run, model.card, up):
            labels, probabilities = model.answer(batch)
            gravities += list(signals.gravity(batch))
            for first, label, row in zip(firsts, labels, probabilities.round(4), strict=True):
                start_s = run.start_s + first / RATE_HZ
                end_s = min(start_s + signals.WINDOW_S, run.end_s)
                shares = dict(zip(model.card.classes, row.tolist(), strict=True))
                own.append(Window(round(start_s, 3), round(end_s, 3), label, shares))
        activities += _activities(run, own)
        windows += own
    analysis.classes, analysis.activities, analysis.windows = (
        model.card.classes,
        activities,
        windows,
    )
    analysis.warnings += _warnings(model, windows, np.array(gravities))


def _batches(run: Run, card: CascadeCard, up: str | None) -> Iterator[tuple[list[int], Signals]]:
    """Half-overlapping windows, and a last one that ends with the run."""
    whole = signals.run_signals(run, gyro=card.needs_gyro)
    if whole.shape[1] < signals.SHORTEST:
        return
    last = max(0, whole.shape[1] - WINDOW)
    firsts = [*range(0, last, HOP), last]
    for number in range(0, len(firsts), BATCH):
        batch = signals.cut(whole, some := firsts[number : number + BATCH])
        yield some, batch if up is None else _turned(batch, up, card)


def _turned(windows: Signals, up: str, card: CascadeCard) -> Signals:
    """By the shortest turn from the axis `up` to the one that was most nearly up in training."""
    trained = np.array(card.axes["up"])
    nearest = np.abs(trained).argmax()
    given = np.eye(3)["xyz".index(up[-1])] * (-1 if up.startswith("-") else 1)
    turn = Rotation.align_vectors(np.eye(3)[nearest] * np.sign(trained[nearest]), given)[0]
    vectors = windows.reshape(len(windows), -1, 3, WINDOW)
    return np.asarray(turn.as_matrix().round() @ vectors, np.float32).reshape(windows.shape)


def _activities(run: Run, windows: Sequence[Window]) -> list[Activity]:
    changes = [(round(run.start_s, 3), windows[0].label if windows else UNKNOWN)]
    for before, after in pairwise(windows):
        if after.label != before.label:
            changes.append((round((after.start_s + before.end_s) / 2, 3), after.label))
    ends_s = [start_s for start_s, _ in changes[1:]] + [round(run.end_s, 3)]
    return [
        Activity(start_s, end_s, label)
        for (start_s, label), end_s in zip(changes, ends_s, strict=True)
    ]


def _warnings(
    model: CascadeModel, windows: Sequence[Window], gravities: NDArray[np.float64]
) -> Iterator[str]:
    card = model.card
    dropped = sum(window.label not in card.classes for window in windows)
    if dropped:
        yield (
            f"{dropped} of {len(windows)} windows have too few modes for this model, and are "
            f"{UNKNOWN}. It covers {percent_text(1 - dropped / len(windows))} of them."
        )
    moving = [w.label in card.classes and w.label not in card.static for w in windows]
    if sum(moving) >= _FEWEST_TO_JUDGE:
        tilt_deg = np.median(signals.tilts_deg(gravities[moving], np.array(card.axes["up"])))
        if tilt_deg > card.tilt_limit_deg:
            yield (
                f"The sensor is tilted {tilt_deg:.0f} degrees from how it was worn in training, so "
                "the activities mean little. A cascade does not learn the mounting: check --up."
            )
