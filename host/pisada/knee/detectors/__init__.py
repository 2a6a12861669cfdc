"""The two neural heel-strike detectors, and scores beside DTW. See docs/knee-curves.md."""

from pisada.knee.detectors._detector import INPUTS, METHODS, Detector, read_detector, write_detector
from pisada.knee.detectors._scores import Score, score_heel_strikes
from pisada.knee.detectors._train import Training, train_detector
from pisada.knee.detectors._walks import MarkedWalk, detect, read_marked_walks, score_detectors

__all__ = [
    "INPUTS",
    "METHODS",
    "Detector",
    "MarkedWalk",
    "Score",
    "Training",
    "detect",
    "read_detector",
    "read_marked_walks",
    "score_detectors",
    "score_heel_strikes",
    "train_detector",
    "write_detector",
]
