"""The placements. Each is a module here with a `build` function, imported only when used."""

from pisada_device.pipeline import Pipeline
from pisada_device.records import Sink

NAMES = ("waist", "pocket", "wrist", "ankle", "foot", "knee", "floor")
FINE = ("floor",)  # these take fine frames (see `frames`), every one as the sensor makes it
WIDE = ("knee",)  # these take wide frames, from two IMUs
LEG = ("ankle", "foot")
AXES = ("x", "-x", "y", "-y", "z", "-z")  # for the setting "up"


def build(
    placement: str, sink: Sink, settings: "dict[str, object]", model: "bytearray | None"
) -> Pipeline:
    module = __import__("pisada_device.placements." + placement, None, None, ["build"])
    pipeline: Pipeline = module.build(sink, settings, model)
    return pipeline
