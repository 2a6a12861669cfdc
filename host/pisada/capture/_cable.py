"""Records over the cable, while keys switch the label."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada.board.link import Link
from pisada.capture._chunks import Chunk, join
from pisada.capture._feed import Feed
from pisada.capture._folder import Change, Plan, Saved, file_for, prepare, save
from pisada.errors import PisadaError

_SILENCE_S = 15


@dataclass(frozen=True)
class Moment:
    """How a recording stands. `elapsed_s` is negative during the delay.

    On the knee `new_accel_g` has all 13 channels, as `watch` gives them.
    """

    elapsed_s: float
    label: str | None
    new_accel_g: NDArray[np.float64]


def record(
    plan: Plan,
    folder: Path,
    port: str | None = None,
    *,
    keys: Callable[[Moment], str] = lambda _: "",
) -> Saved:
    """Record into `folder`, and add to its labels.csv. What has arrived is saved, come what may.

    `keys` is called many times a second, and returns what has been typed since: a digit switches
    to that label and ends any timetable, a space to no label, and "q" stops. So does Ctrl-C.
    """
    prepare(folder)
    chunks: list[Chunk] = []
    changes: list[Change] = []
    failure = None
    with Link(port) as link:
        feed = Feed(link)
        try:
            _follow(feed, plan, keys, chunks, changes)
        except KeyboardInterrupt:
            pass
        except PisadaError as error:
            failure = error
    joined = join(chunks, feed.rate_hz)
    if not joined:
        raise failure or PisadaError("It was stopped before anything was recorded. Start again.")
    recording, start_s = joined
    tag = time.strftime("%Y%m%d-%H%M%S")
    while file_for(folder, plan.subject, tag).exists():
        tag += "+"
    changes = [(time_s - start_s, label) for time_s, label in changes]
    saved = save(file_for(folder, plan.subject, tag), plan.subject, recording, changes)
    if failure:
        raise PisadaError(
            f"The recording broke off; what came before is in {saved.file}. {failure}"
        )
    return saved


def _follow(
    feed: Feed,
    plan: Plan,
    keys: Callable[[Moment], str],
    chunks: list[Chunk],
    changes: list[Change],
) -> None:
    """Fill `chunks` and `changes`, in the board's time, until the plan or a key ends it."""
    start_s = end_s = None
    heard_at = time.monotonic()
    for chunk in feed:
        now_s = chunk.newest_ms / 1000
        if start_s is None:
            start_s = now_s + plan.delay_s
            end_s = start_s + plan.duration_s
            changes += plan.changes(start_s)
        if len(chunk.frames):
            heard_at = time.monotonic()
            chunks += [chunk] if now_s >= start_s else []
        elif time.monotonic() - heard_at > _SILENCE_S:
            raise PisadaError("The sensor has stopped. `pisada status` says why.")

        label = next((label for time_s, label in reversed(changes) if time_s <= now_s), None)
        for key in keys(Moment(now_s - start_s, label, chunk.signals)):
            choices = {" ": None} | {str(n): name for n, name in enumerate(plan.labels, 1)}
            if key in choices:
                at_s, end_s = max(now_s, start_s), None
                changes[:] = [change for change in changes if change[0] < at_s]
                changes.append((at_s, choices[key]))
            elif key in "qQ":
                return
        if end_s is not None and now_s - (chunk.newest - chunk.end) / feed.rate_hz >= end_s:
            return
