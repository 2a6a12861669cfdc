"""Written by `python -m tools.accuracy.freezing_fit`. docs/freezing.md credits the data."""

from array import array

# fmt: off
WEIGHTS = array("h", (
    201, -242, -24, -49, 345, 45, -166, 233, -814,  # the log's
    185, -237, -63, -29, 270, 41, 68, 144, -573,  # the cue's
))
# fmt: on
