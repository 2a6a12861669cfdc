"""Activity counts: wear time, valid days and minutes at each level of intensity."""

from pisada.levels._assessment import Assessment, DayLevels, assess
from pisada.levels._epochs import Epochs, on_grid
from pisada.levels._limits import LEVELS, Limits

__all__ = ["LEVELS", "Assessment", "DayLevels", "Epochs", "Limits", "assess", "on_grid"]
