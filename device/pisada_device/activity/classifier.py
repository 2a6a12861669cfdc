"""The pipeline that turns one sensor's frames into ACTIVITY records."""

from pisada_device.activity.context import Context
from pisada_device.activity.labeller import Labeller
from pisada_device.activity.mounting import (
    FROM_AXIS,
    FROM_CARD,
    LooseMounting,
    Mounting,
    axis_direction,
)
from pisada_device.activity.window import Window
from pisada_device.records import Sink


class ActivityClassifier(Labeller):
    """`up` names the axis that points up in standing; None means as on the model's card.

    A `loose` board lies in a pocket, and its model was trained on a `LooseMounting`.
    """

    def __init__(self, sink: Sink, model: bytearray, up: "str | None", loose: bool) -> None:
        super().__init__(sink, model, Window())
        mounting = LooseMounting if loose else Mounting
        if up is None:
            self._mounting = mounting(self._about["up"], FROM_CARD)
        else:
            self._mounting = mounting(axis_direction(up), FROM_AXIS)
        self._context = Context(self._mounting, self._classes, self._about["walks"])

    def _write(self, out: memoryview) -> None:
        self._window.write(self._mounting, out)

    def _weigh(self, probabilities: "list[int]") -> None:
        self._context.weigh(probabilities, self._window.gravity)

    def _interrupt(self) -> None:
        self._context.interrupt()
