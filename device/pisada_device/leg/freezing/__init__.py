"""Freezing of gait, from a sensor mounted any way on an ankle or a foot (docs/freezing.md)."""

from pisada_device.leg.freezing._episodes import BEGAN, ENDED, GOES_ON, REMINDER_MS
from pisada_device.pipeline import Pipeline
from pisada_device.records import Sink

__all__ = ["BEGAN", "ENDED", "GOES_ON", "REMINDER_MS", "freeze_detector"]


def freeze_detector(sink: Sink, settings: "dict[str, object]") -> Pipeline:
    """Only the chosen method is imported, since kernels take room on the heap."""
    if settings.get("procedure") == "published":
        from pisada_device.leg.freezing._index import FreezeIndex

        return FreezeIndex(sink)
    from pisada_device.leg.freezing._detector import FreezeDetector

    return FreezeDetector(sink)
