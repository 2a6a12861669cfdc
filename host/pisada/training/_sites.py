"""Where training differs by placement."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Site:
    """Level walking is distorted more than other gaits are, and is favoured by `walk_odds`.

    A gait that is like nothing in the data then falls to walking, which is what it nearly always
    is, and not to stairs.
    """

    loose: bool  # as the placement tells `ActivityClassifier`
    slowest_walk: float  # times the recorded speed
    slowest_gait: float
    walk_distortion: tuple[float, float]
    walk_weight: float  # in drawing examples
    walk_odds: float
    longest_brief_s: float = 6  # a class that usually lasts less is a passing movement
    brief_odds: float = 1
    # In windows of certainty that it takes to change to a brief class, a usual one, a rare gait.
    entry_costs: tuple[float, float, float] = (0.4, 0.8, 2.0)
    passes: int = 6  # over the examples
    scored_s: float = 2.56  # the length of the windows that are counted right or wrong
    filters: tuple[int, int, int] = (16, 32, 32)  # of the method cnn


_STRAPPED = Site(
    loose=False,
    slowest_walk=0.48,
    slowest_gait=0.55,
    walk_distortion=(0.17, 0.6),
    walk_weight=3,
    walk_odds=3.0,
)
_POCKET = Site(
    loose=True,
    slowest_walk=0.5,
    slowest_gait=0.7,
    walk_distortion=(0.17, 0.5),
    walk_weight=2,
    walk_odds=2.0,
)
# Its network runs four times as often, so as to time movements that are over in a second or two.
_KNEE = Site(
    loose=False,
    slowest_walk=0.42,
    slowest_gait=0.7,
    walk_distortion=(0.08, 0.4),
    walk_weight=2.5,
    walk_odds=1.2,
    longest_brief_s=2.2,
    brief_odds=0.35,
    entry_costs=(0.2, 0.6, 2.0),
    passes=10,
    scored_s=0.04,  # so every sample counts, right up to the edges of its label
    filters=(16, 24, 24),
)
SITES = {"waist": _STRAPPED, "pocket": _POCKET, "wrist": _STRAPPED, "knee": _KNEE}
