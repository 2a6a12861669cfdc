"""Simulated recordings of four made-up classes, which the smallest network tells apart."""

import numpy as np

from pisada.labels import Segment, write_labels
from pisada.reader import write_recording
from pisada.recording import Recording

# The direction of gravity, and the frequency of a movement along it.
CLASSES = {
    "hop": ([1, 0, 0], 5.0),
    "<b>sway": ([1, 0, 0], 1.5),
    "erguido": ([1, 0, 0], 0),
    "寝る": ([0, 0, 1], 0),
}
STRETCH_S = 12.8


def toy_recording(seed, rate_hz=50, stretch_s=STRETCH_S, size_g=0.4):
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(stretch_s * rate_hz)) / rate_hz
    waves = [np.sin(2 * np.pi * hz * time_s) for _, hz in CLASSES.values()]
    ups = [up for up, _ in CLASSES.values()]
    accel_g = np.vstack([np.outer(1 + size_g * w, up) for w, up in zip(waves, ups, strict=True)])
    gyro_dps = np.outer(np.concatenate(waves), [10, 40, 20])
    return Recording(
        np.arange(len(accel_g)) / rate_hz,
        accel_g + rng.normal(0, 0.005, accel_g.shape),
        gyro_dps + rng.normal(0, 0.3, gyro_dps.shape),
    )


def write_toy_set(folder, recordings, name="labels.csv"):
    """`recordings` is by subject."""
    segments = []
    for subject, recording in recordings.items():
        write_recording(file := folder / f"{subject}.csv", recording)
        each_s = len(recording.time_s) * recording.time_s[1] / len(CLASSES)
        segments += [
            Segment(file, subject, label, n * each_s, (n + 1) * each_s)
            for n, label in enumerate(CLASSES)
        ]
    write_labels(folder / name, segments)
    return folder / name
