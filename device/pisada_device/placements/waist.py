"""On the belt: steps, counts if there is an epoch, and activities if there is a model."""

from pisada_device.activity.beside_steps import with_activities
from pisada_device.counts import Counter, EpochLog
from pisada_device.pipeline import Pipeline, Together
from pisada_device.records import Sink
from pisada_device.steps import WAIST, StepCounter


def build(sink: Sink, settings: "dict[str, object]", model: "bytearray | None") -> Pipeline:
    gait = with_activities(StepCounter(sink, WAIST), sink, settings, model)
    epoch_s = settings.get("epoch_s")
    if not isinstance(epoch_s, int):
        return gait
    return Together(gait, Counter(settings, EpochLog(sink, epoch_s)))
