"""Floor signals of decaying sines, which owe nothing to the floor simulator."""

import numpy as np

from pisada.floor import FloorRecording


def paced(start_s, step_times_s, count):
    return start_s + np.cumsum(np.r_[0, np.resize(step_times_s, count - 1)])


def knocks(times_s, peaks_mg=2, *, ring_hz=25, decay_s=0.05, noise_mg=0.2, rate_hz=250, after_s=3):
    time_s = np.arange(round((max(times_s) + after_s) * rate_hz)) / rate_hz
    mg = np.random.default_rng(0).normal(0, noise_mg, len(time_s))
    for at_s, peak_mg in zip(times_s, np.broadcast_to(peaks_mg, len(times_s)), strict=True):
        since_s = np.maximum(time_s - at_s, 0)
        ring = np.exp(-since_s / decay_s) * np.sin(2 * np.pi * ring_hz * since_s)
        mg += peak_mg * ring / ring.max()
    return FloorRecording(time_s, 1 + mg / 1000)
