"""Draws training examples for the knee, and makes their inputs with the firmware's front end."""

from array import array
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada.training._augment import Kinds, augmented_leg
from pisada.training._corpus import KNEE_ACCEL, Corpus, unit
from pisada.training._examples import pick
from pisada.training._roles import Roles
from pisada_device.activity.vectors import UNIT
from pisada_device.activity.window import FRAMES, ROWS
from pisada_device.knee.activity import KneeActivity
from pisada_device.knee.activity_window import COLUMNS, KneeWindow

_CHUNK = 250
# About each axis. The shank's is wider, since people sit with their feet near or far.
_UP_SPREADS_RAD = np.array([[0.12], [0.25]])
# Gait teaches the mounting, so it has to be recognised under a wrong one.
_ANY_GAIT_SHARE = 0.5


def draw_knee_examples(
    corpus: Corpus, roles: Roles, count: int, rng: np.random.Generator
) -> tuple[NDArray[np.int8], NDArray[np.int64]]:
    """Inputs of (example, row, column), and the index of the class at the middle of each."""
    picks, targets, (is_gait, is_walk, is_posture), rows, bounds = pick(corpus, roles, count, rng)
    centres = rng.uniform(rows[:, 0], rows[:, 1])
    ups = _uprights(corpus, roles, picks, rng) + rng.normal(0, _UP_SPREADS_RAD, (count, 2, 3))
    wrong = is_gait & (rng.random(count) < _ANY_GAIT_SHARE)
    ups[wrong] = rng.normal(size=ups[wrong].shape)
    mirrored = rng.random(count) < 0.5  # the same movement, of the other leg
    ups[mirrored] *= -1

    inputs = np.empty((count, ROWS, COLUMNS), np.int8)
    for at in range(0, count, _CHUNK):
        part = slice(at, at + _CHUNK)
        kinds = Kinds(is_gait[part], is_walk[part], is_posture[part])
        windows = augmented_leg(corpus.frames, centres[part], bounds[part], kinds, roles.site, rng)
        windows[mirrored[part]] *= -1
        _write_inputs(windows, unit(ups[part]), inputs[part])
    return inputs, targets


def _uprights(
    corpus: Corpus, roles: Roles, picks: NDArray[np.int64], rng: np.random.Generator
) -> NDArray[np.float64]:
    """For each example, both sensors' gravity in some walk or stance of the same person."""
    upright: dict[Path | str, list[NDArray[np.float64]]] = defaultdict(list)
    for stretch in corpus.of([*roles.walks, "standing"]):
        upright[stretch.segment.file].append(stretch.gravity)
        upright[stretch.segment.subject].append(stretch.gravity)
    seen = [
        upright[stretch.segment.file] or upright[stretch.segment.subject] or [roles.up]
        for stretch in corpus.stretches
    ]
    which = rng.integers(np.array([len(gravities) for gravities in seen])[picks])
    return np.array([seen[pick][index] for pick, index in zip(picks, which, strict=True)])


def _write_inputs(
    windows: NDArray[np.int16], ups: NDArray[np.float64], inputs: NDArray[np.int8]
) -> None:
    window = KneeWindow()
    wide = np.zeros((len(windows), FRAMES, KneeActivity.channels), np.int16)
    wide[..., KNEE_ACCEL] = windows
    directions = np.rint(ups * UNIT).astype(int).tolist()
    for rows, (thigh_up, shank_up), row in zip(wide, directions, inputs, strict=True):
        frames, out = array("h", rows.tobytes()), row.data.cast("B")
        window.clear()
        while window.filled < FRAMES:
            window.take(frames, window.filled, FRAMES)
        window.write_motion(out)
        window.write_posture(array("h", thigh_up), array("h", shank_up), out)
