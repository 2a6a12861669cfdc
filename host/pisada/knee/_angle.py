"""The knee's angle at every frame, which a board works out only stride by stride."""

from array import array
from dataclasses import dataclass, replace

import micropython
import numpy as np
import scipy
from micropython import const
from numpy.typing import NDArray

from pisada import engines
from pisada.knee._recording import KneeRecording
from pisada.knee._template import Template, default_template
from pisada.recording import Run
from pisada_device import records
from pisada_device.frames import COUNTS_PER_DPS
from pisada_device.knee import segments, strides
from pisada_device.knee.monitor import KneeMonitor, scan
from pisada_device.knee.segments import GRAVITY, IMU_SIZE, RATE
from pisada_device.viper import ptr8, ptr16

Array = NDArray[np.float64]

_RATE_HZ = KneeMonitor.rate_hz
_FOUND = const(strides.FOUND)
_REHEARSED_S = 300
_SETTLING_FRAMES = 5 * _RATE_HZ
_AT_REST_DPS = 10
_UPRIGHT_COSINE = 0.7
_OVERSTRETCHED_DEG = -15


@dataclass(frozen=True)
class _Mounting:
    """As it was at a stride's end. Rows are the IMUs, in the order of a frame."""

    frame: int
    stride_frames: int
    thigh: int
    axes: Array
    zero: Array  # gravity
    stood: bool

    @property
    def frames(self) -> slice:
        return slice(max(0, self.frame - self.stride_frames), self.frame + 1)


def knee_angle(recording: KneeRecording, template: Template | None = None) -> tuple[Array, Array]:
    """Times in seconds at 50 Hz, and flexion in degrees from standing.

    The filters are the firmware's, but what they learn of the mounting and of the gyroscopes is
    also used for the time before. Without a still stand, the level strides are taken to straighten
    as far as `template` does. The arrays are empty without gyroscopes, or with neither.
    """
    runs = recording.runs() if recording.has_gyro else []
    tracer = _Tracer(template or default_template())
    rehearsed_s = 0.0
    for run in runs:
        frame_count = round((_REHEARSED_S - rehearsed_s) * run.rate_hz)
        if frame_count > 0:
            engines.feed_run(tracer, replace(run, frames=run.frames[:frame_count]))
            rehearsed_s += run.end_s - run.start_s
    return tracer.angle(runs)


def force_heel_strikes(recording: KneeRecording) -> Array:
    """In seconds, as the firmware finds them from the heel's force alone. Empty without it."""
    if recording.heel is None:
        return np.empty(0)
    runs = recording.runs()
    events = engines.run_on_host(engines.Job("knee", {"has_heel": True}), runs)
    return np.array(
        [
            runs[event.run].start_s + event.time_ms / 1000
            for event in events
            if event.kind == records.KNEE_MARK and event.value == strides.HEEL_CONTACT
        ]
    )


@micropython.viper  # type: ignore[untyped-decorator]
def _trace(
    frames: ptr16,
    frame: int,
    count: int,
    imus: ptr16,
    past: ptr8,
    walk: ptr16,
    match: ptr16,
    heel: ptr16,
    traced: ptr16,
) -> int:
    """As `scan`, keeping each IMU's gravity and rate."""
    while frame < count and not walk[_FOUND]:
        scan(frames, frame, frame + 1, imus, past, walk, match, heel)
        for imu in range(2):
            for i in range(3):
                traced[12 * frame + 6 * imu + i] = imus[imu * IMU_SIZE + GRAVITY + i]
                traced[12 * frame + 6 * imu + 3 + i] = imus[imu * IMU_SIZE + RATE + i]
        frame += 1
    return frame


class _Tracer(KneeMonitor):
    def __init__(self, template: Template) -> None:
        self._events = engines.EventList()
        super().__init__(self._events, {"template": template.setting()})
        self._least_deg = min(template.angle_deg)
        self._forget_trace()

    def feed(self, frames: "array[int]", count: int) -> None:
        traced = np.zeros((count, 2, 6), np.int16)
        state = self.imus, self._past, self.walk, self._match, self._heel
        done = 0
        while done < count:
            done = _trace(frames, done, count, *state, traced.reshape(-1).data)
            self._events.events.clear()
            self._emit_found((self._frames + done - 1) * 1000 // _RATE_HZ)
            for event in self._events.events:
                if event.kind == records.KNEE_STRIDE and event.values:
                    found = self._level if event.values[1] & 1 else self._others
                    found.append(self._mounting(self._traced_count + done - 1))
        self._frames += count
        self._traced_count += count
        self._blocks.append(traced)

    def angle(self, runs: list[Run]) -> tuple[Array, Array]:
        self._forget_trace()
        edges = [0]
        for run in runs:
            engines.feed_run(self, run)
            edges.append(self._traced_count)
        traced = np.concatenate(self._blocks)
        walked = self._level or self._others
        mountings = [mounting for mounting in walked if mounting.stood]
        if mountings and 2 * len(mountings) < sum(m.frame >= mountings[0].frame for m in walked):
            mountings = []  # a stand with a bent knee, which few strides fit
        if walked and not mountings:
            zero = walked[len(walked) // 2].zero
            mountings = [replace(one, zero=zero, stood=False) for one in walked]
            if not self._level and self._bends_backwards(traced, mountings):
                mountings = [replace(one, axes=-one.axes) for one in mountings]
        elif not walked:
            mountings = self._without_walking(traced)
        if not mountings:
            return np.empty(0), np.empty(0)

        angle_deg, rate_dps = _flexion(traced, mountings)
        times_s = []
        for run, first, end in zip(runs, edges, edges[1:], strict=False):
            _mend_start(angle_deg[first:end], rate_dps[first:end])
            times_s.append(run.start_s + np.arange(end - first) / _RATE_HZ)
        if not mountings[0].stood:
            angle_deg += self._least_deg - np.median([angle_deg[m.frames].min() for m in mountings])
        return np.concatenate(times_s), angle_deg

    def _forget_trace(self) -> None:
        self._blocks = [np.zeros((0, 2, 6), np.int16)]
        self._traced_count = 0
        self._level: list[_Mounting] = []
        self._others: list[_Mounting] = []

    def _vectors(self, first: int) -> Array:
        return np.array([self.imus[at : at + 3] for at in (first, IMU_SIZE + first)], float)

    def _mounting(self, frame: int) -> _Mounting:
        stood = bool(segments.has_stood(self.imus))
        return _Mounting(
            frame,
            self._stride_ms * _RATE_HZ // 1000,
            self.walk[strides.THIGH],
            self._vectors(segments.AXIS),
            self._vectors(segments.STAND if stood else GRAVITY),
            stood,
        )

    def _bends_backwards(self, traced: NDArray[np.int16], mountings: list[_Mounting]) -> bool:
        """Up stairs the shank can swing faster backwards, which turns both axes round. The strides
        are then straighter than the first still pose, though that was no seat."""
        pose, thigh = self._vectors(segments.STAND), mountings[0].thigh
        moving = np.r_[tuple(one.frames for one in mountings)]
        mean_gravity = traced[moving, thigh, :3].mean(axis=0)
        if _unit(mean_gravity) @ _unit(pose[thigh]) < _UPRIGHT_COSINE:
            return False
        angle_deg, _ = _flexion(traced, [replace(one, zero=pose) for one in mountings])
        return bool(np.median(angle_deg[moving]) < _OVERSTRETCHED_DEG)

    def _without_walking(self, traced: NDArray[np.int16]) -> list[_Mounting]:
        """The first still pose is taken for standing. From there, as in a squat or on a chair,
        a thigh can only go far forwards, and a shank goes backwards."""
        axes, zero = self._vectors(segments.AXIS), self._vectors(segments.STAND)
        if not zero.any():
            return []
        for imu, direction in enumerate((1, -1)):
            if direction * _tilt_deg(traced[:, imu, :3], zero[imu], axes[imu]).mean() < 0:
                axes[imu] *= -1
        return [_Mounting(0, 0, 0, axes, zero, stood=True)]


def _flexion(traced: NDArray[np.int16], mountings: list[_Mounting]) -> tuple[Array, Array]:
    """The angle and its rate. Each frame takes the mounting of the next stride."""
    angle_deg, rate_dps = np.zeros((2, len(traced)))
    ends = [mounting.frame for mounting in mountings[:-1]]
    for mounting, first, end in zip(mountings, [0, *ends], [*ends, len(traced)], strict=True):
        for imu, (axis, zero) in enumerate(zip(mounting.axes, mounting.zero, strict=True)):
            sign = 1 if imu == mounting.thigh else -1
            angle_deg[first:end] += sign * _tilt_deg(traced[first:end, imu, :3], zero, axis)
            rate_dps[first:end] += sign * traced[first:end, imu, 3:] @ _unit(axis) / COUNTS_PER_DPS
    return (angle_deg + 180) % 360 - 180, rate_dps


def _unit(vector: Array) -> Array:
    return np.asarray(vector / (np.linalg.norm(vector) or 1))


def _tilt_deg(gravity: NDArray[np.int16], zero: Array, axis: Array) -> Array:
    axis = _unit(axis)
    upright = zero - (zero @ axis) * axis
    return np.degrees(np.arctan2(gravity @ np.cross(upright, axis), gravity @ upright))


def _mend_start(angle_deg: Array, rate_dps: Array) -> None:
    """In a run that begins on the move, gravity takes seconds to find. Until then, integrate."""
    if len(angle_deg) > _SETTLING_FRAMES and np.abs(rate_dps[:_RATE_HZ]).max() > _AT_REST_DPS:
        turned_deg = (
            scipy.integrate.cumulative_trapezoid(rate_dps[: _SETTLING_FRAMES + 1], initial=0)
            / _RATE_HZ
        )
        angle_deg[: len(turned_deg)] = turned_deg + angle_deg[_SETTLING_FRAMES] - turned_deg[-1]
