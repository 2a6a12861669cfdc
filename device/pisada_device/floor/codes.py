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

# Of one footfall.
DURATION = const(0)
GAP = const(1)
ENERGY = const(2)  # the level of a sum of squares
CADENCE = const(3)  # steps a minute
STD = const(4)  # a level, as are the other amplitudes
RMS = const(5)
KURTOSIS = const(6)  # 16 log2
SKEWNESS = const(7)  # sixteenths; the only code with a sign
MEAN_DEVIATION = const(8)
MEAN_FREQUENCY = const(9)  # half hertz
MEDIAN_FREQUENCY = const(10)
POWER = const(11)
PEAK = const(12)
STEP_TIME = const(13)
# Running means over the walk's latest footfalls. A change is from the one before, without sign.
RECENT_LEVEL = const(14)  # of the envelope's peak
RECENT_STEP_TIME = const(15)
RECENT_LEVEL_CHANGE = const(16)
RECENT_STEP_TIME_CHANGE = const(17)
RECENT_BANDS = const(18)  # each band's level less the envelope's, and a constant

USUAL_STEP_TIME = const(138)  # stands in for that of a first footfall
BANDS = const(24)

# fmt: off
NAMES = (
    "duration", "gap", "energy", "cadence",
    "std", "rms", "kurtosis", "skewness", "mean_deviation", "mean_frequency", "median_frequency",
    "power", "peak", "step_time",
    "recent_level", "recent_step_time", "recent_level_change", "recent_step_time_change",
) + tuple("band_" + str(band) for band in range(BANDS))
# fmt: on

# These follow the sensor's gain.
LEVELS = (ENERGY, STD, RMS, MEAN_DEVIATION, POWER, PEAK, RECENT_LEVEL)
