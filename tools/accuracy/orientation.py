"""Inclination error of the orientation filter, beside VQF: `python -m tools.accuracy.orientation`.

Both filters get the same 100 Hz frames. VQF is also run on the samples as recorded.
"""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import vqf
from numpy.typing import NDArray
from scipy.io import loadmat
from scipy.spatial.transform import Rotation

from pisada.recording import Recording, Run
from pisada_device.frames import CHANNELS, COUNTS_PER_DPS, COUNTS_PER_G, new_block
from pisada_device.leg import orientation
from pisada_device.resample import ONE, Resampler
from tools.real_data import unpacked

RATE_HZ = 100

_Array = NDArray[np.float64]
_STANDARD_GRAVITY_MPS2 = 9.80665


@dataclass(frozen=True)
class Trial:
    """`up` is from the cameras, in the sensor's axes, and NaN where it is not scored."""

    name: str
    recording: Recording
    up: _Array

    def error_deg(self, up: _Array, rate_hz: float) -> float:
        """The root mean square."""
        time_s = np.arange(len(up)) / rate_hz
        true = np.column_stack([np.interp(time_s, self.recording.time_s, c) for c in self.up.T])
        return float(np.sqrt(np.nanmean(angles_deg(up, true) ** 2)))


def angles_deg(a: _Array, b: _Array) -> _Array:
    across = np.linalg.norm(np.cross(a, b), axis=1)
    return np.asarray(np.degrees(np.arctan2(across, (a * b).sum(axis=1))))


def broad() -> Iterator[Trial]:
    for path in sorted(unpacked("orientation-broad").rglob("*.mat")):
        content = loadmat(path, squeeze_me=True)
        scored = np.isfinite(content["opt_quat"][:, 0]) & (content["movement"] == 1)
        up = np.full((len(scored), 3), np.nan)
        up[scored] = _up(content["opt_quat"][scored])
        recording = Recording(
            np.arange(len(up)) / content["sampling_rate"],
            content["imu_acc"].astype(float) / _STANDARD_GRAVITY_MPS2,
            np.degrees(content["imu_gyr"].astype(float)),
        )
        yield Trial(path.stem, recording, up)


def frames_of(run: Run) -> NDArray[np.int16]:
    """As a pipeline gets them."""
    resampler = Resampler(round(run.rate_hz / RATE_HZ * ONE))
    out = new_block(resampler.most_outputs(len(run.frames)))
    count = resampler.process(array("h", run.frames.tobytes()), len(run.frames), out)
    return np.array(out, np.int16).reshape(-1, CHANNELS)[:count]


def up_by_pisada(frames: NDArray[np.int16]) -> _Array:
    state = orientation.new_state()
    up = np.empty((len(frames), 3))
    for index in range(len(frames)):
        orientation.advance(frames.data, index * CHANNELS, state)
        up[index] = state[orientation.UP : orientation.UP + 3]
    return up


def up_by_vqf(accel_g: _Array, gyro_dps: _Array, rate_hz: float) -> _Array:
    signals = np.radians(gyro_dps), accel_g * _STANDARD_GRAVITY_MPS2
    return _up(vqf.VQF(1 / rate_hz).updateBatch(*map(np.ascontiguousarray, signals))["quat6D"])


def _up(quaternions: _Array) -> _Array:
    return np.asarray(Rotation.from_quat(quaternions[:, [1, 2, 3, 0]]).inv().apply([0, 0, 1]))


def main() -> None:
    print("| Trial | Pisada | VQF, same frames | VQF, as recorded |\n|---|---|---|---|")
    for trial in broad():
        recording = trial.recording
        assert recording.gyro_dps is not None
        (run,) = recording.runs()
        frames = frames_of(run)
        resampled = frames[:, :3] / COUNTS_PER_G, frames[:, 3:] / COUNTS_PER_DPS
        recorded = recording.accel_g, recording.gyro_dps
        errors_deg = (
            trial.error_deg(up_by_pisada(frames), RATE_HZ),
            trial.error_deg(up_by_vqf(*resampled, RATE_HZ), RATE_HZ),
            trial.error_deg(up_by_vqf(*recorded, run.rate_hz), run.rate_hz),
        )
        print(f"| {trial.name} |", *(f"{error:.2f}° |" for error in errors_deg))


if __name__ == "__main__":
    main()
