"""Written by `python -m tools.accuracy.freezing_fit`.

Fitted to the Daphnet and Stanford recordings, whose credit and terms are in docs/freezing.md.
"""

from array import array

# fmt: off
WEIGHTS = array("h", (
    197, -216, -87, 313, -187, 428, -615,  # the log's
    170, -167, -120, 254, 0, 172, -450,  # the cue's
))
# fmt: on
