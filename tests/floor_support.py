"""Simulated floor recordings with their labels, and a model trained on them."""

import numpy as np

from pisada.floor.simulator import STYLES, Person, Walk, simulate_floor
from pisada.labels import Segment, write_labels

LEAD_IN_S = 4


def write_walk(path, style="normal", person=None, walk_s=12, **options):
    walk = Walk(LEAD_IN_S, walk_s, style, person or Person())
    recording = simulate_floor([walk], LEAD_IN_S + walk_s + 2, **options).recording
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = np.column_stack([recording.time_s, recording.z])
    np.savetxt(path, rows, ["%.4f", "%.7f"], ",", header="time,z", comments="")
    return path


def style_labels(folder, trials=2, styles=tuple(STYLES), seed=0, **options):
    """One person acts each style several times."""
    segments = []
    for style in styles * trials:
        seed += 1
        file = write_walk(folder / f"{style}-{seed}.csv", style, seed=seed, **options)
        segments.append(Segment(file, "actor", style))
    write_labels(folder / "labels.csv", segments)
    return folder / "labels.csv"


def style_model(folder):
    """The folder of a softmax MLP for the five styles. One walk of each leaves nothing to test."""
    from pisada.training.floor import train_floor

    labels = style_labels(folder / "recordings", trials=1, walk_s=30)
    train_floor(labels, folder / "model", site="simulated")
    return folder / "model"
