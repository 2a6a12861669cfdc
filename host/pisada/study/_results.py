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

AnchorRow = tuple[str, int, int, int, int]  # the log and the boot, and then an `Anchor`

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


def anchors(database: sqlite3.Connection, board: str) -> list[AnchorRow]:
    query = "SELECT log, boot, uptime_ms, unix_ms, source FROM anchors WHERE board = ?"
    return database.execute(query, (board,)).fetchall()


def derive(
    board: str, contents: dict[Path, bytes], anchor_rows: list[AnchorRow]
) -> tuple[list[Stretch], dict[str, int]]:
    """From the segments' contents, with no database. Also each damaged one's lost bytes."""
    blocks: dict[str, list[Block]] = defaultdict(list)
    stretches, damage = [], {}
    for path, content in contents.items():
        sound, damaged_bytes = decode_segment(content)
        blocks[log_id(path)] += sound
        if damaged_bytes:
            damage[path.name] = damaged_bytes
    for log, its_blocks in blocks.items():
        for boot in assemble(its_blocks):
            boot.anchors += [
                Anchor(*row[2:]) for row in anchor_rows if row[:2] == (log, boot.number)
            ]
            stretches.append(_dated(board, log, boot))
    return stretches, damage


def refresh(database: sqlite3.Connection, board: str, segments: list[Path]) -> None:
    """Make the board's results anew, unless its logs and anchors are as they were."""
    anchor_rows = anchors(database, board)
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
    stretches, damage = derive(board, contents, anchor_rows)
    for segment, size in damage.items():
        database.execute("INSERT INTO damage VALUES (?,?,?)", (board, segment, size))
    for stretch in stretches:
        _store(database, stretch)
    database.execute("UPDATE boards SET results_of = ? WHERE id = ?", (digest.hexdigest(), board))


def load(database: sqlite3.Connection, board: str) -> list[Stretch]:
    rows = database.execute("SELECT * FROM stretches WHERE board = ? ORDER BY id", (board,))
    return [
        Stretch(board, log, boot, json.loads(setup), *rest, _tables.load(database, stretch))  # type: ignore[call-arg]
        for stretch, _, log, boot, setup, *rest in rows.fetchall()
    ]


def _dated(board: str, log: str, boot: Boot) -> Stretch:
    clock = fit_clock(boot.anchors, arduino=bool(boot.setup.get("totals")))
    sources = sorted({anchor.source for anchor in clock.anchors}) if clock else []
    return Stretch(
        board,
        log,
        boot.number,
        boot.setup,
        " and ".join(_CLOCK_NAMES.get(source, "unknown") for source in sources) or None,
        clock.drift_ppm if clock else None,
        len(clock.rejected) if clock else 0,
        boot.sensor_rate_hz,
        boot.last_stop,
        retimed(boot.timeline, clock.unix_s) if clock else boot.timeline,
    )


def _store(database: sqlite3.Connection, stretch: Stretch) -> None:
    board, log, boot, setup, *rest, timeline = vars(stretch).values()
    row = database.execute(
        "INSERT INTO stretches VALUES (NULL,?,?,?,?,?,?,?,?,?)",
        (board, log, boot, json.dumps(setup), *rest),
    ).lastrowid
    _tables.store(database, row, timeline)
