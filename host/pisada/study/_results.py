"""Derives a board's results from its logs, and keeps them in the study's database."""

import hashlib
import json
import sqlite3
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pisada.log.archive import log_id
from pisada.log.boots import Boot, assemble
from pisada.log.clock import FROM_USER, Anchor, fit_clock
from pisada.log.decode import Block, decode_segment
from pisada.study import _tables
from pisada.timeline import Timeline, retimed
from pisada_device import VERSION, records

_CLOCK_NAMES = {records.FROM_HOST: "computer", records.FROM_DS3231: "DS3231", FROM_USER: "by hand"}


@dataclass(frozen=True)
class Stretch:
    """What a board logged from one start to the next.

    `clock` says what dated it. Where it is None, the timeline is in seconds since the board
    started; otherwise in Unix time.
    """

    board: str
    log: str
    boot: int
    setup: dict[str, Any]
    clock: str | None
    drift_ppm: float | None
    rejected_anchors: int
    sensor_rate_hz: float | None
    last_stop: str | None
    timeline: Timeline


def refresh(database: sqlite3.Connection, board: str, segments: list[Path]) -> None:
    """Make the board's results anew, unless its logs and anchors are as they were."""
    anchor_rows = database.execute(
        "SELECT log, boot, uptime_ms, unix_ms, source FROM anchors WHERE board = ?", (board,)
    ).fetchall()
    contents = {path: path.read_bytes() for path in segments}
    digest = hashlib.sha256(repr((VERSION, _tables.LAYOUT, anchor_rows)).encode())
    for path, content in contents.items():
        digest.update(path.name.encode() + content)
    query = "SELECT results_of FROM boards WHERE id = ?"
    if database.execute(query, (board,)).fetchone() == (digest.hexdigest(),):
        return

    _tables.prepare(database)
    database.execute("DELETE FROM stretches WHERE board = ?", (board,))
    database.execute("DELETE FROM damage WHERE board = ?", (board,))
    blocks: dict[str, list[Block]] = defaultdict(list)
    for path, content in contents.items():
        sound, damaged_bytes = decode_segment(content)
        blocks[log_id(path)] += sound
        if damaged_bytes:
            database.execute("INSERT INTO damage VALUES (?,?,?)", (board, path.name, damaged_bytes))
    for log, its_blocks in blocks.items():
        for boot in assemble(its_blocks):
            boot.anchors += [
                Anchor(*row[2:]) for row in anchor_rows if row[:2] == (log, boot.number)
            ]
            _store(database, board, log, boot)
    database.execute("UPDATE boards SET results_of = ? WHERE id = ?", (digest.hexdigest(), board))


def load(database: sqlite3.Connection, board: str) -> list[Stretch]:
    rows = database.execute("SELECT * FROM stretches WHERE board = ? ORDER BY id", (board,))
    return [
        Stretch(board, log, boot, json.loads(setup), *rest, _tables.load(database, stretch))  # type: ignore[call-arg]
        for stretch, _, log, boot, setup, *rest in rows.fetchall()
    ]


def _store(database: sqlite3.Connection, board: str, log: str, boot: Boot) -> None:
    clock = fit_clock(boot.anchors, arduino=bool(boot.setup.get("totals")))
    timeline = retimed(boot.timeline, clock.unix_s) if clock else boot.timeline
    sources = sorted({anchor.source for anchor in clock.anchors}) if clock else []
    stretch = database.execute(
        "INSERT INTO stretches VALUES (NULL,?,?,?,?,?,?,?,?,?)",
        (
            board,
            log,
            boot.number,
            json.dumps(boot.setup),
            " and ".join(_CLOCK_NAMES.get(source, "unknown") for source in sources) or None,
            clock.drift_ppm if clock else None,
            len(clock.rejected) if clock else 0,
            boot.sensor_rate_hz,
            boot.last_stop,
        ),
    ).lastrowid
    _tables.store(database, stretch, timeline)
