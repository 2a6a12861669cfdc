"""Runs a step counter and, if there is a model, a classifier on the same frames."""

from pisada_device.activity.classifier import ActivityClassifier
from pisada_device.pipeline import Pipeline, Together
from pisada_device.records import Sink


def with_activities(
    steps: Pipeline,
    sink: Sink,
    settings: "dict[str, object]",
    model: "bytearray | None",
    loose: bool = False,
) -> Pipeline:
    if model is None:
        return steps
    up = settings.get("up")
    return Together(steps, ActivityClassifier(sink, model, None if up is None else str(up), loose))
