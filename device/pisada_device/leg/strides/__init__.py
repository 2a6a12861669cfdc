"""The strides of the leg that wears the sensor. docs/strides.md gives the method."""

from pisada_device.leg.strides._detector import BREAK_MS, SWING_UNIT_MS, StrideDetector

__all__ = ["BREAK_MS", "SWING_UNIT_MS", "StrideDetector"]
