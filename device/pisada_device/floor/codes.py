"""The integers that describe a footfall, for the log and for a model.

A *level* is 16 log2 of a power in counts squared, so 32 steps double an amplitude. Times are in
samples.
"""

from micropython import const

# Of a model's metadata and of what the codes mean: a change to either needs a new one.
VERSION = const(1)

RATE_HZ = const(250)
LEVELS_PER_OCTAVE = const(16)
# A model's input is ((code - offset) * gain + 128) >> 8, held within int8.
GAIN_SHIFT = const(8)

BANDS = const(16)
NAMES = (
    "duration",
    "gap",
    "energy",
    "cadence",
    "std",
    "rms",
    "kurtosis",
    "skewness",
    "mean_deviation",
    "mean_frequency",
    "median_frequency",
    "power",
    "peak",
    "step_time",
    "duration_change",
    "energy_change",
    "step_time_change",
) + tuple("band_" + str(band) for band in range(BANDS))
