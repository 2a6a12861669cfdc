"""On the floor: footfalls and walks, and their classes if the user has a model."""

from pisada_device.floor.monitor import FloorMonitor
from pisada_device.pipeline import Pipeline
from pisada_device.records import Sink


def build(sink: Sink, settings: "dict[str, object]", model: "bytearray | None") -> Pipeline:
    return FloorMonitor(sink, settings, model)
