"""The values of FOOTFALL and WALK records, which are part of the log format."""

from micropython import const

from pisada_device.floor import codes

# A FOOTFALL's first value: two flags, and above them the class + 1, or 0 without a model.
NEW_SEQUENCE = const(1)
CUT_SHORT = const(2)
CLASS_SHIFT = const(2)
# Then these codes as they are,
PLAIN = (codes.DURATION, codes.RMS, codes.KURTOSIS, codes.MEAN_FREQUENCY, codes.MEDIAN_FREQUENCY)
# and these as (bias - code) modulo 1024, with the RMS added for a level. That is mostly one byte.
BIASED = (
    (codes.SKEWNESS, 64),
    (codes.PEAK, 116),
    (codes.ENERGY, 116),
    (codes.STD, 4),
    (codes.MEAN_DEVIATION, 4),
)
BIASED_MASK = const(1023)
FOOTFALL_SIZE = const(11)

# A WALK's time is that of its last footfall.
FOOTFALLS = const(0)
NOISE = const(1)  # levels, when the walk was proved
THRESHOLD = const(2)
WINNER = const(3)  # the class + 1, or 0
VOTES = const(4)
RUNNER_UP_VOTES = const(5)
# Foot 0 less foot 1, plus `EVEN`; or 0 if unknown. Step time and duration are in thousandths of
# their mean, and energy in quarter levels.
ASYMMETRIES = const(6)
EVEN = const(4096)
WALK_SIZE = const(9)

FEWEST_FOR_ASYMMETRY = const(5)  # footfalls in a sequence: two whole steps with each foot
NEAR_TIE = const(2)  # votes
