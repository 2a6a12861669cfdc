"""Normal and anomalous steps, from the pitch of a shank or foot. docs/ankle.md gives the method."""

from pisada_device.leg.swings._pitch import WINDOW
from pisada_device.leg.swings._steps import SwingSteps
from pisada_device.leg.swings._thresholds import FIXED, PER_DEGREE

__all__ = ["FIXED", "PER_DEGREE", "WINDOW", "SwingSteps"]
