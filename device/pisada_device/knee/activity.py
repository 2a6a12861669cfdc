"""The pipeline that turns the knee's two accelerometers into ACTIVITY records."""

from micropython import const

from pisada_device.activity.labeller import Labeller
from pisada_device.activity.mounting import FROM_AXIS, FROM_CARD, Mounting, axis_direction
from pisada_device.activity.vectors import cosine
from pisada_device.frames import WIDE_CHANNELS
from pisada_device.knee.activity_window import KneeWindow
from pisada_device.records import Sink

_LIKELY = const(160)  # of 256
_WINDOWS_PER_LESSON = const(4)  # so that it takes seconds of walking to change the mounting
_NOT_AS_ON_CARD = const(2048)  # cos 60 deg


class KneeActivity(Labeller):
    """`up` names the axis of both sensors that points up in standing; None means as on the card.

    Either holds only until the wearer walks, which teaches each sensor's own mounting.
    """

    channels = WIDE_CHANNELS

    def __init__(self, sink: Sink, model: bytearray, up: "str | None") -> None:
        self._legs = KneeWindow()
        super().__init__(sink, model, self._legs)
        if up is None:
            self._thigh, self._shank = (Mounting(each, FROM_CARD) for each in self._about["up"])
        else:
            self._thigh, self._shank = (Mounting(axis_direction(up), FROM_AXIS) for _ in range(2))
        self._walks = [self._classes.index(name) for name in self._about["walks"]]

    def _write(self, out: memoryview) -> None:
        window, thigh, shank = self._legs, self._thigh, self._shank
        window.write_motion(out)
        gravity = window.gravities[1]
        if (
            thigh.source == shank.source == FROM_CARD
            and cosine(gravity, shank.up) < _NOT_AS_ON_CARD
        ):
            # The shank is near upright in sitting too, and the thigh's sensor is likely worn alike.
            window.write_posture(gravity, gravity, out)
        else:
            window.write_posture(thigh.up, shank.up, out)

    def _weigh(self, probabilities: "list[int]") -> None:
        if self._windows % _WINDOWS_PER_LESSON:
            return
        walking = 0
        for index in self._walks:
            walking += probabilities[index]
        if walking >= _LIKELY:
            self._thigh.walking(self._legs.gravities[0])
            self._shank.walking(self._legs.gravities[1])
        else:
            self._interrupt()

    def _interrupt(self) -> None:
        self._thigh.not_walking()
        self._shank.not_walking()
