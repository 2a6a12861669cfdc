"""Activity counts: wear time, valid days and minutes at each level of intensity."""

from pisada.levels._actilife import is_count_export, read_counts
from pisada.levels._analysis import ExportAnalysis, WaistAnalysis, analyze_export, analyze_waist
from pisada.levels._assessment import Assessment, DayLevels, assess
from pisada.levels._epochs import Epochs, on_grid
from pisada.levels._limits import DEFAULT_LIMITS, LEVELS, Limits
from pisada.levels._sources import count_recording, read_epochs

__all__ = [
    "DEFAULT_LIMITS",
    "LEVELS",
    "Assessment",
    "DayLevels",
    "Epochs",
    "ExportAnalysis",
    "Limits",
    "WaistAnalysis",
    "analyze_export",
    "analyze_waist",
    "assess",
    "count_recording",
    "is_count_export",
    "on_grid",
    "read_counts",
    "read_epochs",
]
