"""The personal knee curve: its strides, its fits, and comparisons. See docs/knee-curves.md."""

from pisada.knee.curves._curve import Curve, Difference, compare_curves, read_curve, write_curve
from pisada.knee.curves._cycles import PHASES, Cycles, cut_cycles
from pisada.knee.curves._fits import FITS, FitScore, fit_curve, score_fits

__all__ = [
    "FITS",
    "PHASES",
    "Curve",
    "Cycles",
    "Difference",
    "FitScore",
    "compare_curves",
    "cut_cycles",
    "fit_curve",
    "read_curve",
    "score_fits",
    "write_curve",
]
