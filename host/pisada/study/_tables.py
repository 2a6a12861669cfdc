"""Keeps timelines in the database: a table for each list, with a column for each field."""

import json
import sqlite3
from dataclasses import fields
from typing import Any, get_args, get_origin, get_type_hints

from pisada.timeline import ITEM_TYPES, Item, Timeline

_SQL_TYPES = {float: "REAL", int: "INTEGER", bool: "BOOLEAN", str: "TEXT"}


def _columns(kind: type[Item]) -> list[tuple[str, str]]:
    hints = get_type_hints(kind)
    return [(field.name, _sql_type(hints[field.name])) for field in fields(kind)]


def _sql_type(hint: Any) -> str:  # noqa: ANN401
    if get_origin(hint) is tuple:
        return "JSON"
    return _SQL_TYPES.get(hint) or _sql_type(get_args(hint)[0])  # of `X | None`


LAYOUT = {"steps": [("time_s", "REAL")]} | {
    table: _columns(kind) for table, kind in ITEM_TYPES.items()
}


def prepare(database: sqlite3.Connection) -> None:
    """Make the tables that are missing or of an older form. They hold only what the logs give."""
    for table, columns in LAYOUT.items():
        found = [row[1:3] for row in database.execute(f"PRAGMA table_info({table})")]
        if found[1:] == columns:
            continue
        listed = ", ".join(f'"{name}" {sql_type}' for name, sql_type in columns)
        database.execute(f"DROP TABLE IF EXISTS {table}")
        database.execute(
            f"CREATE TABLE {table} "
            f"(stretch INTEGER NOT NULL REFERENCES stretches ON DELETE CASCADE, {listed})"
        )
        database.execute(f"CREATE INDEX {table}_by_stretch ON {table} (stretch)")
        database.execute("UPDATE boards SET results_of = NULL")


def store(database: sqlite3.Connection, stretch: int | None, timeline: Timeline) -> None:
    database.executemany(
        "INSERT INTO steps VALUES (?,?)", [(stretch, time_s) for time_s in timeline.step_times_s]
    )
    for table in ITEM_TYPES:
        names = [name for name, _ in LAYOUT[table]]
        database.executemany(
            f"INSERT INTO {table} VALUES (?{',?' * len(names)})",
            (
                (stretch, *(_cell(getattr(item, name)) for name in names))
                for item in getattr(timeline, table)
            ),
        )


def load(database: sqlite3.Connection, stretch: int) -> Timeline:
    def rows(table: str) -> list[dict[str, Any]]:
        query = f"SELECT * FROM {table} WHERE stretch = ? ORDER BY rowid"
        return [
            {
                name: _value(cell, sql_type)
                for (name, sql_type), cell in zip(LAYOUT[table], row[1:], strict=True)
            }
            for row in database.execute(query, (stretch,))
        ]

    lists: dict[str, Any] = {
        table: [kind(**row) for row in rows(table)] for table, kind in ITEM_TYPES.items()
    }
    return Timeline([row["time_s"] for row in rows("steps")], **lists)


def _cell(value: object) -> object:
    return json.dumps(value) if isinstance(value, tuple) else value


def _value(cell: Any, sql_type: str) -> object:  # noqa: ANN401
    if cell is not None and sql_type == "JSON":
        return tuple(json.loads(cell))
    return bool(cell) if cell is not None and sql_type == "BOOLEAN" else cell
