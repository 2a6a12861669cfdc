"""Puts together the pipeline for an ankle or a foot."""

from pisada_device.leg.freezing import freeze_detector
from pisada_device.pipeline import Pipeline, Together
from pisada_device.records import Sink


def assemble(sink: Sink, settings: "dict[str, object]", on_foot: bool) -> Pipeline:
    """Freezing is found beside the rest, not behind its delay, so that the cue is prompt."""
    return Together(_gait(sink, settings, on_foot), freeze_detector(sink, settings))


def _gait(sink: Sink, settings: "dict[str, object]", on_foot: bool) -> Pipeline:
    """Only what will run is imported, since kernels take room on the heap."""
    if not settings.get("has_gyro", True):
        from pisada_device.leg.bursts import BurstSteps

        return BurstSteps(sink)
    from pisada_device.leg.axis import LookAhead, SwingAxis
    from pisada_device.leg.strides import StrideDetector
    from pisada_device.leg.swings import SwingSteps

    axis = SwingAxis(on_foot, settings)
    return LookAhead(axis, [SwingSteps(sink, axis, settings), StrideDetector(sink, axis, settings)])
