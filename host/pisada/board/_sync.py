"""Pulls a board's log into a study."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from pisada.board.link import Clock, Link
from pisada.board.status import SWAPPED_REMEDY, problems
from pisada.board.transfer import Transfer
from pisada.study import Study
from pisada_device.link import protocol


@dataclass
class SyncResult:
    board_id: str
    pulled_bytes: int = 0
    warnings: list[str] = field(default_factory=list)


def sync(
    study: Study,
    port: str | None = None,
    *,
    keep: bool = False,
    clock: Clock = time.time,
    progress: Callable[[int, int], None] | None = None,
) -> SyncResult:
    """Copy what the board has logged into `study` and, unless `keep`, free it on the board.

    It can be broken off anywhere and run again. `progress` gets the bytes done and in all.
    """
    with Link(port) as link:
        status = link.status()
        result = SyncResult(status["board_id"])
        study._add_board(result.board_id)
        is_knee = status["placement"] == "knee"
        swaps = _swaps(study, result.board_id) if is_knee else 0
        # The study gets the anchor directly as well: a full log cannot take it.
        boot, anchor = link.set_clock(clock)
        study._add_anchor(result.board_id, status["log"]["id"], boot, anchor)
        link.request(protocol.SEAL)

        total_bytes = link.status()["log"]["used_bytes"]
        transfer = Transfer(link, study._archive(result.board_id))
        for done_bytes in transfer.run(keep=keep):
            if progress:
                progress(done_bytes, max(done_bytes, total_bytes))
        result.pulled_bytes = transfer.pulled_bytes
        status = link.status()
    result.warnings = problems(status)
    study._refresh(result.board_id)
    result.warnings += study._damage(result.board_id)
    is_swapped = status.get("pipeline", {}).get("swapped")  # and so among the problems already
    if is_knee and not is_swapped and _swaps(study, result.board_id) > swaps:
        result.warnings.append(
            f"The thigh's and the shank's IMU were swapped during this wear. {SWAPPED_REMEDY}"
        )
    return result


def _swaps(study: Study, board_id: str) -> int:
    notes = (note for stretch in study.stretches(board_id) for note in stretch.timeline.knee_notes)
    return sum(note.what == "swapped" for note in notes)
