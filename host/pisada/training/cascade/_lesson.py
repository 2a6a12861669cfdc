"""What a worker needs to fit one of the cascade's networks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pisada.cascade._settings import CascadeSettings


@dataclass(frozen=True)
class NetworkLesson:
    """`rows` is by window, time and row, and is still to be standardised."""

    rows: NDArray[np.float32]
    means: NDArray[np.float32]
    deviations: NDArray[np.float32]
    targets: NDArray[np.int64]
    class_count: int
    segments: str
    settings: CascadeSettings
    seed: int

    def fit(self, on_pass: Callable[[int], None]) -> bytes:
        """A pickled `Network`."""
        from pisada.training.cascade._keras import fit

        return fit(self, on_pass)
