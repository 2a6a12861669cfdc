"""What part each class plays, from how it moves and how long it lasts.

Nothing here is counted from the order of the labels, which in most data sets is one fixed script.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pisada.training._corpus import RATE_HZ, Corpus, unit
from pisada.training._sites import SITES, Site

_GAIT_BOUNCE_G = 0.1
_POSTURE_BOUNCE_G = 0.04


@dataclass(frozen=True)
class Roles:
    """`gaits` are the classes in which the body bounces on and on; `brief` ones last seconds."""

    classes: list[str]
    gaits: list[str]
    brief: list[str]
    postures: list[str]
    walks: list[str]
    entry_costs: dict[str, float]
    odds: list[float]
    up: NDArray[np.float64]
    site: Site


def assign_roles(corpus: Corpus, placement: str) -> Roles:
    site = SITES[placement]
    classes = sorted({stretch.segment.label for stretch in corpus.stretches})
    bounce_g = {name: np.median([s.bounce_g for s in corpus.of([name])]) for name in classes}
    length_s = {
        name: np.median([len(s.rows) for s in corpus.of([name])]) / RATE_HZ for name in classes
    }
    brief = [name for name in classes if length_s[name] < site.longest_brief_s]
    lasting = [name for name in classes if name not in brief]
    gaits = [name for name in lasting if bounce_g[name] > _GAIT_BOUNCE_G]
    postures = [name for name in lasting if bounce_g[name] < _POSTURE_BOUNCE_G]
    walks = ["walking"] if "walking" in gaits else gaits
    rare = [name for name in gaits if name not in walks]

    brief_cost, usual_cost, rare_cost = site.entry_costs
    entry_costs = dict.fromkeys(classes, usual_cost)
    entry_costs |= dict.fromkeys(brief, brief_cost)
    entry_costs |= dict.fromkeys(rare, rare_cost)
    favour = dict.fromkeys(walks, site.walk_odds) | dict.fromkeys(brief, site.brief_odds)
    odds = [favour.get(name, 1.0) for name in classes]
    upright = np.array([stretch.gravity for stretch in corpus.of(walks or classes)])
    if site.loose:  # either end may be up
        upright[upright @ upright[0] < 0] *= -1
    up = unit(upright.mean(axis=0))
    return Roles(classes, gaits, brief, postures, walks, entry_costs, odds, up, site)
