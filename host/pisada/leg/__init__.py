"""The ankle and the foot on the host. docs/ankle.md gives the method."""

from pisada.leg._analysis import LegAnalysis, analyze_leg, leg_job, pitch_deg
from pisada.leg._board import send_calibration, worn_at
from pisada.leg._calibration import Calibration, read_calibration, write_calibration
from pisada.leg._summary import Summary, summarise
from pisada.leg._supervised_walk import calibrate
from pisada.leg._thresholds import Thresholds, thresholds_text

__all__ = [
    "Calibration",
    "LegAnalysis",
    "Summary",
    "Thresholds",
    "analyze_leg",
    "calibrate",
    "leg_job",
    "pitch_deg",
    "read_calibration",
    "send_calibration",
    "summarise",
    "thresholds_text",
    "worn_at",
    "write_calibration",
]
