"""A geophone's packets: three walkers, in March and again on three days of April."""

import json
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada.datasets._floor import write_walk, write_walkers
from pisada.datasets._tables import damaged
from pisada.errors import PisadaError

FILE_NAMES = re.compile(r"(?:nothing|step_data(?:_new)?/\w+)/\d{4}-\d\d-\d\dT[\d-]+\.json")

# March had another gain and rate, so only April's days can be compared.
_MARCH = "step_data/"
_TRAINING_DAY = "2026-04-04"
_LATE_IN_PACKETS = 0.5  # a packet that is less late than this was only slow to be sent
_SOURCE = {
    "name": "geophone-classification (github.com/jxunn/geophone-classification)",
    "credit": "jxunn and team, 2026",
    "terms": "No licence is stated. Do not redistribute the data, or a model trained on it.",
}


def convert(files: dict[str, bytes], out: Path) -> None:
    if not files:
        raise PisadaError(
            "The data set has no file like step_data_new/tim/2026-04-04T17-16-05.json. "
            "Give the folder or archive that holds step_data_new."
        )
    training: dict[Path, str] = {}
    test: dict[Path, str] = {}
    for name in sorted(files):
        walker, stamp = Path(name).parent.name, Path(name).stem
        path = write_walk(out, f"{walker}_{stamp}", *_signal(name, files[name]))
        if walker != "nothing" and not name.startswith(_MARCH):
            (training if stamp.startswith(_TRAINING_DAY) else test)[path] = walker
    write_walkers(out, training, test, _SOURCE)


def _signal(name: str, content: bytes) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Times and samples. The rate comes from when the packets were sent."""
    try:
        packets = json.loads(content)
        samples = np.array([packet["data"] for packet in packets], np.float64)
        intervals_s = np.diff(np.array([packet["sendTime"] for packet in packets], float)) / 1e6
    except (ValueError, LookupError, TypeError):
        raise damaged(name, "is not a list of packets") from None
    in_order = len(intervals_s) and (intervals_s > 0).all()
    if not in_order or samples.ndim != 2 or not samples.size or not np.isfinite(samples).all():
        raise damaged(name, "has no two whole packets, or has them out of order")
    usual_s = np.median(intervals_s)
    late = intervals_s > (1 + _LATE_IN_PACKETS) * usual_s
    starts_s = np.cumsum([0, *np.where(late, intervals_s, usual_s)])
    within_s = np.linspace(0, usual_s, samples.shape[1], endpoint=False)
    return np.add.outer(starts_s, within_s).ravel(), samples.ravel()
