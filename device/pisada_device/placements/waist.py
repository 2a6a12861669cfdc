"""On the belt: steps, counts if there is an epoch, and activities if there is a model."""

from pisada_device.activity.beside_steps import with_activities
from pisada_device.counts import Counter, EpochLog, Listener
from pisada_device.pipeline import Pipeline, Together
from pisada_device.records import Sink
from pisada_device.steps import WAIST, StepCounter
from pisada_device.templates import MAGIC


def build(sink: Sink, settings: "dict[str, object]", model: "bytearray | None") -> Pipeline:
    listeners: list[Listener] = []
    epoch_s = settings.get("epoch_s")
    if isinstance(epoch_s, int):
        listeners.append(EpochLog(sink, epoch_s))
    if model and model[: len(MAGIC)] == MAGIC:
        from pisada_device.templates.listener import IntervalLog  # only now, to spare the heap

        listeners.append(IntervalLog(sink, model))
        model = None
    gait = with_activities(StepCounter(sink, WAIST), sink, settings, model)
    return Together(gait, Counter(settings, *listeners)) if listeners else gait
