"""Full-scale input, which drives every intermediate of a kernel towards its limit."""

import numpy as np

from pisada.recording import Run
from pisada_device.frames import CHANNELS


def full_scale_runs(rate_hz, duration_s, channels=CHANNELS):
    """Square waves at walking rates, in phase and not; random extremes; and constant -32768."""
    rng = np.random.default_rng(0)
    time_s = np.arange(round(rate_hz * duration_s))[:, None] / rate_hz
    shape = len(time_s), channels
    signals = [
        np.where((time_s * steps_hz + phases) % 1 < 0.5, 32767, -32768)
        for steps_hz, phases in [(1.0, 0), (1.9, 0), (2.8, 0), (1.6, rng.random(channels))]
    ]
    # Those keep the length of the vector constant, and step detection sees only that length.
    signals += [np.where(time_s * steps_hz % 1 < 0.5, -32768, 0) for steps_hz in (0.7, 1.8, 3.5)]
    signals += [rng.choice([-32767, 32767], shape), -32768]
    return [Run(0, rate_hz, np.broadcast_to(signal, shape).astype(np.int16)) for signal in signals]
