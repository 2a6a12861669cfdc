"""What a board senses and makes of it, as it happens."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisada.board.link import Link
from pisada.capture._feed import Feed

_STATUS_PERIOD_S = 0.5


def watch(port: str | None = None) -> Iterator[tuple[NDArray[np.float64], dict[str, Any]]]:
    """Yields the new accelerations in g, one row each, and the board's latest status.

    A row is x, y and z, or from the floor z alone. From the knee it is the thigh's x, y and z and
    its three rates in deg/s, the same of the shank, and the heel's force from 0 to 1.
    """
    with Link(port) as link:
        status, asked_at = link.status(), time.monotonic()
        for chunk in Feed(link, may_skip=True):
            if time.monotonic() - asked_at > _STATUS_PERIOD_S:
                status, asked_at = link.status(), time.monotonic()
            yield chunk.signals, status
