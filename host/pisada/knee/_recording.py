"""A knee recording in memory, and its way into the firmware's wide frames."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pisada.recording import Channel, Recording, Run, runs_of
from pisada_device.frames import HEEL_FULL_SCALE


@dataclass(frozen=True)
class KneeRecording:
    """Two IMUs sampled together, at `time_s`, which starts at zero and rises.

    `heel` is the force on the heel in any unit, higher under load; or None without that sensor.
    """

    time_s: NDArray[np.float64]
    thigh: Recording
    shank: Recording
    heel: NDArray[np.float64] | None = None
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        columns = self.thigh.accel_g, self.shank.accel_g, self.heel
        if any(column is not None and len(column) != len(self.time_s) for column in columns):
            raise ValueError("the thigh, the shank and the heel must have a row for each time")

    @property
    def has_gyro(self) -> bool:
        """On both the thigh and the shank."""
        return self.thigh.gyro_dps is not None and self.shank.gyro_dps is not None

    def runs(self) -> list[Run]:
        """The stretches between gaps. The heel's force is spread over the frames' whole range."""
        heel: Channel = None
        if self.heel is not None and (span := float(np.ptp(self.heel))):
            heel = self.heel - self.heel.min(), HEEL_FULL_SCALE / span
        return runs_of(self.time_s, [*self.thigh.channels(), *self.shank.channels(), heel])
