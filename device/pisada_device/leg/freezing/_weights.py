"""Written by `python -m tools.accuracy.freezing_fit`.

Fitted to the Daphnet and Stanford recordings, whose credit and terms are in docs/freezing.md.
"""

from array import array

# fmt: off
WEIGHTS = array("h", (
    197, -216, -87, 310, -187, 427, -607,  # the log's
    168, -162, -122, 246, 0, 170, -431,  # the cue's
))
# fmt: on
