"""On the foot: normal and anomalous steps, strides with their length, and freezing."""

from pisada_device.leg.assembly import assemble
from pisada_device.pipeline import Pipeline
from pisada_device.records import Sink


def build(sink: Sink, settings: "dict[str, object]", model: "bytearray | None") -> Pipeline:
    return assemble(sink, settings, on_foot=True)
