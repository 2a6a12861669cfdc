"""Written by `python -m tools.accuracy.freezing_fit`.

Fitted to the Daphnet and Stanford recordings, whose credit and terms are in docs/freezing.md.
"""

from array import array

# fmt: off
WEIGHTS = array("h", (
    202, -264, -42, 356, -205, 355, -774,  # the log's
    177, -184, -103, 233, 0, 110, -416,  # the cue's
))
# fmt: on
