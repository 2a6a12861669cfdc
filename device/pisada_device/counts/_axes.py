"""Which directions of the sensor are ActiGraph's Axis1 (vertical), Axis2 and Axis3."""

from array import array

from micropython import const

from pisada_device.activity.mounting import FROM_CARD, LEARNED, Mounting, axis_direction
from pisada_device.activity.vectors import UNIT, new_vector
from pisada_device.counts._gravity import Gravity, steepest_axis

_WALKING_RANGE = const(512)  # 0.25 g within a second
_DOUBTFUL_S = const(5)  # clipping the board on, or turning over in bed, is done by then
_ASKEW = const(3138)  # cos 40 deg: a clip on a belt seldom leans so far, even on stairs
_UPRIGHT = const(3355)  # cos 35 deg


class Axes:
    """`rows` holds the three directions, each of length `UNIT`.

    They are the sensor's own axes, as an ActiGraph's are, with the vertical one first and the
    others in order. Only a board that sits askew has them turned upright. Unless `up` names it,
    the vertical is gravity's direction in the last walk. Before any, it is the `likely` axis, or
    else the one that has held the most gravity.
    """

    def __init__(self, up: "str | None", likely: "str | None") -> None:
        self.rows = array("i", [0] * 9)
        self._is_named = up is not None
        self._mounting = Mounting(new_vector(), FROM_CARD)
        self._usual: array[int] | None = None if up or likely else array("i", (0, 0, 0))
        self._jolted_s = 0
        self._is_askew = False
        self._point(axis_direction(up or likely or "x"))

    def begin(self, frames: "array[int]") -> None:
        """Go by the first frame, if there is nothing else."""
        if self._usual and not self._usual[steepest_axis(self._usual)]:
            self._point(frames)

    def follow(self, gravity: Gravity) -> None:
        if self._is_named:
            return
        mounting, usual = self._mounting, self._usual
        self._jolted_s = self._jolted_s + 1 if gravity.range >= _WALKING_RANGE else 0
        if self._jolted_s > _DOUBTFUL_S:
            mounting.walking(gravity.direction)
        else:
            mounting.not_walking()
        if mounting.source == LEARNED:
            steepness = abs(mounting.up[steepest_axis(mounting.up)])
            self._is_askew = 0 < steepness < (_UPRIGHT if self._is_askew else _ASKEW)
            self._point(mounting.up)
        elif usual:
            for axis in range(3):
                usual[axis] += abs(gravity.direction[axis]) - (usual[axis] >> 12)
            self._point(usual)

    def _point(self, up: "array[int]") -> None:
        """If askew, by the least turn that takes the steepest axis to `up`."""
        rows = self.rows
        steepest = steepest_axis(up)
        for row in range(3):
            own = steepest if row == 0 else row - (row <= steepest)
            for axis in range(3):
                weight = UNIT if axis == own else 0
                if self._is_askew:
                    if row == 0:
                        weight = up[axis]
                    elif axis == steepest:
                        weight = up[own] if up[steepest] < 0 else -up[own]
                    else:
                        weight -= up[own] * up[axis] // (UNIT + abs(up[steepest]))
                rows[3 * row + axis] = weight
