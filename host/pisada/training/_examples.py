"""Draws training examples, and makes their inputs with the firmware's own front end."""

from array import array
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.training._augment import Kinds, augmented
from pisada.training._corpus import RATE_HZ, Corpus, unit
from pisada.training._pocket import pocketed, turned
from pisada.training._roles import Roles
from pisada_device.activity.mounting import FROM_AXIS, FROM_CARD, LEARNED, LooseMounting, Mounting
from pisada_device.activity.vectors import UNIT
from pisada_device.activity.window import FRAMES, GYRO_COLUMNS, ROWS, Window

_CHUNK = 500
_EDGE_FRAMES = 0.8 * RATE_HZ
_UP_SPREADS = {FROM_CARD: 0.04, FROM_AXIS: 0.15, LEARNED: 0.04}  # radians about each axis


class _Picks(NamedTuple):
    """For each example. `kinds` says whether it is a gait, a walk and a posture."""

    stretches: NDArray[np.int64]
    classes: NDArray[np.int64]
    kinds: list[NDArray[np.bool_]]
    rows: NDArray[np.int64]
    run_rows: NDArray[np.int64]


def draw_examples(
    corpus: Corpus, roles: Roles, count: int, rng: np.random.Generator
) -> tuple[NDArray[np.int8], NDArray[np.int64]]:
    """Inputs of (example, row, column) with every column, and the index of each one's class."""
    picks, targets, (is_gait, is_walk, is_posture), rows, bounds = pick(corpus, roles, count, rng)
    first, end = rows.T
    edge = np.minimum(_EDGE_FRAMES, (end - first) / 5)
    centres = rng.uniform(first + edge, end - edge)
    sources, ups = _mountings(corpus, roles, picks, rng)
    if roles.site.loose:
        turns, ups = pocketed(sources, ups, is_gait, rng)
    else:
        # Gait teaches the mounting, so it has to be recognised under a wrong one.
        wrong = is_gait & (rng.random(count) < 0.5)
        ups[wrong] = unit(rng.normal(size=ups[wrong].shape))
    # A mirror image is the same movement, led by the other leg or worn on the other hip.
    mirrored = (rng.random(count) < 0.5) & (is_gait | (sources != FROM_CARD))
    ups[mirrored] *= -1

    mounting = LooseMounting if roles.site.loose else Mounting
    inputs = np.empty((count, ROWS, GYRO_COLUMNS), np.int8)
    for at in range(0, count, _CHUNK):
        part = slice(at, at + _CHUNK)
        kinds = Kinds(is_gait[part], is_walk[part], is_posture[part])
        windows = augmented(corpus.frames, centres[part], bounds[part], kinds, roles.site, rng)
        if roles.site.loose:
            windows = turned(windows, turns[part])
        windows[mirrored[part], :, :3] *= -1
        _write_inputs(windows, mounting, sources[part], ups[part], inputs[part])
    return inputs, targets


def pick(corpus: Corpus, roles: Roles, count: int, rng: np.random.Generator) -> _Picks:
    stretches = corpus.stretches
    picks = rng.choice(len(stretches), count, p=_chances(corpus, roles))
    targets = np.array([roles.classes.index(s.segment.label) for s in stretches])[picks]
    kinds = [
        np.isin(roles.classes, names)[targets]
        for names in (roles.gaits, roles.walks, roles.postures)
    ]
    rows = np.array([(s.rows.start, s.rows.stop) for s in stretches])[picks]
    run_rows = np.array([(s.run_rows.start, s.run_rows.stop) for s in stretches])[picks]
    return _Picks(picks, targets, kinds, rows, run_rows)


def _chances(corpus: Corpus, roles: Roles) -> NDArray[np.float64]:
    """Of each stretch. A class counts by the root of its time, so that rare ones are learned."""
    lengths = np.array([len(stretch.rows) for stretch in corpus.stretches], float)
    labels = np.array([stretch.segment.label for stretch in corpus.stretches])
    for name in np.unique(labels):
        weight = roles.site.walk_weight if name in roles.walks else 1
        lengths[labels == name] *= weight / np.sqrt(lengths[labels == name].sum())
    chances: NDArray[np.float64] = lengths / lengths.sum()
    return chances


def _mountings(
    corpus: Corpus,
    roles: Roles,
    picks: NDArray[np.int64],
    rng: np.random.Generator,
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """What the firmware might believe of the mounting in each example: the source, and up."""
    upright: dict[Path | str, list[NDArray[np.float64]]] = defaultdict(list)
    for stretch in corpus.of([*roles.walks, "standing"]):
        if not roles.site.loose:  # a loose board's shifts between recordings are worth learning
            upright[stretch.segment.file].append(stretch.gravity)
        upright[stretch.segment.subject].append(stretch.gravity)

    sources = rng.choice(list(_UP_SPREADS), len(picks))
    ups = np.tile(roles.up, (len(picks), 1))
    for example in np.flatnonzero(sources != FROM_CARD):
        segment = corpus.stretches[picks[example]].segment
        if seen := upright[segment.file] or upright[segment.subject]:
            ups[example] = seen[rng.integers(len(seen))]
    for source, spread in _UP_SPREADS.items():
        ups[sources == source] += rng.normal(0, spread, ups[sources == source].shape)
    return sources, unit(ups)


def _write_inputs(
    windows: NDArray[np.int16],
    mounting: type[Mounting],
    sources: NDArray[np.int64],
    ups: NDArray[np.float64],
    inputs: NDArray[np.int8],
) -> None:
    window = Window()
    directions = np.rint(ups * UNIT).astype(int).tolist()
    for frames, source, up, out in zip(windows, sources.tolist(), directions, inputs, strict=True):
        window.clear()
        window.take(array("h", frames.tobytes()), 0, FRAMES)
        window.write(mounting(up, source), out.data.cast("B"))
