"""Prints the figures of docs/levels.md: `python -m tools.accuracy.counts`.

The reference is ActiGraph's `agcounts` package. It is under the GPL, so it is only called, and
only from here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from agcounts.extract import get_counts
from numpy.typing import NDArray
from scipy.signal import resample_poly

from pisada.levels import count_recording
from pisada.recording import Recording
from tools.accuracy import gait_sets
from tools.real_data import unpacked

_Array = NDArray[np.float64]
_BANDS = {"under 100": (0, 100), "100 to 999": (100, 1000), "1,000 and over": (1000, np.inf)}


@dataclass(frozen=True)
class Minutes:
    """A row for each minute, and a column for each axis."""

    found: NDArray[np.int64]
    reference: NDArray[np.int64]

    @property
    def total_error_percent(self) -> float:
        return 100 * float(self.found.sum() / self.reference.sum() - 1)

    def errors(self, least: float, below: float) -> tuple[_Array, _Array]:
        """In counts and in per cent, where the reference is in that band."""
        band = (self.reference >= least) & (self.reference < below)
        errors = np.abs(self.found - self.reference)[band].astype(float)
        return errors, 100 * errors / np.maximum(self.reference[band], 1)


def hapt(every: int = 1) -> list[_Array]:
    paths = sorted(unpacked("hapt").rglob("acc_exp*.txt"))[::every]
    return [pl.read_csv(path, separator=" ", has_header=False).to_numpy() for path in paths]


def oxford() -> list[_Array]:
    """Taken as evenly sampled, as `agcounts` must take them."""
    return [log.recording.accel_g for log in gait_sets.oxford()]


def daphnet_trunk() -> list[_Array]:
    paths = sorted(unpacked("fog-daphnet").rglob("S*R01.txt"))
    return [
        pl.read_csv(path, separator=" ", has_header=False, columns=[7, 8, 9]).to_numpy() / 1000
        for path in paths
    ]


def at_rate(signals: Iterable[_Array], rate_hz: float, from_hz: int = 50) -> list[_Array]:
    return [resample_poly(x, round(2 * rate_hz), 2 * from_hz, padtype="line") for x in signals]


def reference_counts(signals: Iterable[_Array], rate_hz: int) -> list[NDArray[np.int64]]:
    return [get_counts(accel_g, freq=rate_hz, epoch=60) for accel_g in signals]


def found_counts(
    signals: Iterable[_Array], rate_hz: float, up: str | None = "x"
) -> list[NDArray[np.int64]]:
    """With x up, the columns are in the sensor's order."""
    recordings = (Recording(np.arange(len(x)) / rate_hz, x) for x in signals)
    return [count_recording(one, up=up).summed(60).counts.astype(np.int64) for one in recordings]


def paired(found: Sequence[NDArray[np.int64]], reference: Sequence[NDArray[np.int64]]) -> Minutes:
    pairs = [(a[: len(b)], b[: len(a)]) for a, b in zip(found, reference, strict=True)]
    return Minutes(*(np.vstack(side) for side in zip(*pairs, strict=True)))


def compared(signals: Sequence[_Array], rate_hz: int, up: str | None = "x") -> Minutes:
    return paired(found_counts(signals, rate_hz, up), reference_counts(signals, rate_hz))


def _print(title: str, minutes: Minutes) -> None:
    print(f"{title}: {len(minutes.found)} minutes, total {minutes.total_error_percent:+.2f} %")
    for name, band in _BANDS.items():
        counts, percents = minutes.errors(*band)
        if len(counts):
            print(
                f"  {name:15}{len(counts):5} axis-minutes, {100 * np.mean(percents <= 1):5.1f} % "
                f"within 1 %, at most {percents.max():.2f} % and {counts.max():.0f} counts off"
            )


def main() -> None:
    waist = hapt()
    back = [trial.recording.accel_g for trial in gait_sets.mobgap() if "Test11" in trial.name]
    _print("HAPT, 50 Hz", compared(waist, 50))
    _print("HAPT, 50 Hz, no --up", compared(waist, 50, up=None))
    _print("Oxford and Mobilise-D, 100 Hz", compared(oxford() + back, 100))
    for rate_hz in (30, 100):
        _print(f"HAPT resampled to {rate_hz} Hz", compared(at_rate(waist, rate_hz), rate_hz))
    trunk = daphnet_trunk()
    _print("Daphnet resampled to 30 Hz", compared(at_rate(trunk, 30, from_hz=64), 30))
    _print("Daphnet, 64 Hz", compared(trunk, 64))
    for sensor_hz, nearest_hz in ((104, 100), (62.5, 60)):
        found = found_counts(at_rate(waist, sensor_hz), sensor_hz)
        reference = reference_counts(at_rate(waist, nearest_hz), nearest_hz)
        _print(f"HAPT at {sensor_hz} Hz, against {nearest_hz} Hz", paired(found, reference))
    own = (reference_counts(at_rate(waist, rate_hz), rate_hz) for rate_hz in (100, 30))
    _print("agcounts at 100 Hz, against itself at 30 Hz", paired(*own))


if __name__ == "__main__":
    main()
