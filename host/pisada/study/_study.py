"""The study itself: who wore which board when, in which time zone."""

import math
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from pisada.errors import PisadaError
from pisada.local_time import local_zone_name, to_unix_s, zone_named
from pisada.log.archive import Archive
from pisada.log.clock import FROM_USER, Anchor
from pisada.study import _results
from pisada.study._results import Stretch

_DATABASE = "study.sqlite"
_FORMAT = 1


@dataclass(frozen=True)
class Wear:
    """A person had a board from `start_s` to `end_s`, in Unix time. An open end is infinite."""

    person: str
    board: str
    start_s: float
    end_s: float


class Study:
    """`Study(folder)` opens one. Times without a zone are in the study's."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        if not self.exists(folder):
            raise PisadaError(
                f"{folder} is not a study. Name one with --study, "
                "or start one with `pisada sync` or `pisada study new`."
            )
        with self._database() as database:
            (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > _FORMAT:
            raise PisadaError(f"{folder} was made by a newer Pisada. Upgrade Pisada to open it.")

    @staticmethod
    def exists(folder: Path | str) -> bool:
        return Path(folder, _DATABASE).is_file()

    @classmethod
    def create(cls, folder: Path | str, timezone: str | None = None) -> "Study":
        """`timezone` is an IANA name, by default this computer's."""
        zone = zone_named(timezone or local_zone_name())
        if cls.exists(folder):
            raise PisadaError(f"{folder} is a study already. Choose another folder.")
        partial = Path(folder, _DATABASE + ".partial")
        try:
            partial.parent.mkdir(parents=True, exist_ok=True)
            partial.unlink(missing_ok=True)
            with closing(sqlite3.connect(partial)) as database, database:
                database.executescript(Path(__file__).with_name("schema.sql").read_text())
                database.execute("INSERT INTO settings VALUES ('timezone', ?)", (zone.key,))
            partial.replace(Path(folder, _DATABASE))
        except (OSError, sqlite3.Error) as error:
            raise PisadaError(
                f"No study can be made in {folder} ({error}). Choose another folder."
            ) from None
        return cls(folder)

    @property
    def timezone(self) -> ZoneInfo:
        with self._database() as database:
            query = "SELECT value FROM settings WHERE name = 'timezone'"
            return zone_named(database.execute(query).fetchone()[0])

    def set_timezone(self, name: str) -> None:
        zone = zone_named(name)
        with self._database() as database:
            database.execute("UPDATE settings SET value = ? WHERE name = 'timezone'", (zone.key,))

    def people(self) -> dict[str, str]:
        """Each person's note, by id."""
        with self._database() as database:
            return dict(database.execute("SELECT id, note FROM people ORDER BY id"))

    def add_person(self, person: str, note: str = "") -> None:
        """Add a person, or change their note."""
        if not person.strip():
            raise PisadaError("A person needs an id. Give one, such as P01.")
        with self._database() as database:
            database.execute(
                "INSERT INTO people VALUES (?, ?) ON CONFLICT DO UPDATE SET note = excluded.note",
                (person, note),
            )

    def remove_person(self, person: str) -> None:
        """Forget a person and what they wore. The logs stay."""
        self._require_person(person)
        with self._database() as database:
            database.execute("DELETE FROM people WHERE id = ?", (person,))

    def boards(self) -> list[str]:
        # Logs outlive a lost database, and may be copied in from another study.
        for folder in self.folder.glob("logs/*/"):
            if any(folder.glob("*.seg")):
                self._add_board(folder.name)
        with self._database() as database:
            return [board for (board,) in database.execute("SELECT id FROM boards ORDER BY id")]

    def wears(self) -> list[Wear]:
        with self._database() as database:
            rows = database.execute("SELECT * FROM wears ORDER BY start_s").fetchall()
        return [
            Wear(
                person,
                board,
                -math.inf if start is None else start,
                math.inf if end is None else end,
            )
            for person, board, start, end in rows
        ]

    def add_wear(
        self,
        person: str,
        board: str | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> Wear:
        """Say who wore a board, in place of what was said of this person and board for that time.

        Someone who had the board earlier, with no end given, gives it up at `start`.
        """
        self._require_person(person)
        board = self._board(board, may_be_new=True)
        start_s = to_unix_s(start, self.timezone) if start else -math.inf
        end_s = to_unix_s(end, self.timezone) if end else math.inf
        if end_s <= start_s:
            raise PisadaError("The wear ends before it starts. Swap --from and --to.")
        wears = []
        for other in self.wears():
            if other.board != board or other.end_s <= start_s or other.start_s >= end_s:
                wears.append(other)
            elif other.person != person:
                if other.end_s < math.inf or other.start_s >= start_s:
                    raise PisadaError(
                        f"{other.person} has board {board} in that time. "
                        "Correct that wear first, or give other times."
                    )
                wears.append(Wear(other.person, board, other.start_s, start_s))
        wears.append(Wear(person, board, start_s, end_s))
        with self._database() as database:
            database.execute("INSERT OR IGNORE INTO boards (id) VALUES (?)", (board,))
            database.execute("DELETE FROM wears")
            for wear in wears:
                ends = [end if math.isfinite(end) else None for end in (wear.start_s, wear.end_s)]
                database.execute(
                    "INSERT INTO wears VALUES (?,?,?,?)", (wear.person, wear.board, *ends)
                )
        return wears[-1]

    def stretches(self, board: str | None = None) -> list[Stretch]:
        """The results of one board, a boot at a time. `board` may be left out if there is one."""
        board = self._board(board)
        self._refresh(board)
        with self._database() as database:
            return _results.load(database, board)

    def date_boot(self, boot: int, start: datetime, board: str | None = None) -> None:
        """Say when a board was switched on, for a boot that no clock has dated."""
        undated = [s for s in self.stretches(board) if s.clock in (None, "by hand")]
        matches = [stretch for stretch in undated if stretch.boot == boot]
        if len(matches) != 1:
            raise PisadaError(
                f"Boot {boot} is not one undated stretch of that board. "
                "`pisada study show` lists them."
            )
        key = (matches[0].board, matches[0].log, boot)
        anchor = Anchor(0, round(1000 * to_unix_s(start, self.timezone)), FROM_USER)
        with self._database() as database:
            database.execute("DELETE FROM anchors WHERE (board, log, boot) = (?,?,?)", key)
        self._add_anchor(*key, anchor)

    def _require_person(self, person: str) -> None:
        if person not in self.people():
            raise PisadaError(
                f"The study has no person {person!r}. Add them with `pisada study person`."
            )

    def _board(self, board: str | None, *, may_be_new: bool = False) -> str:
        boards = self.boards()
        if board is None and len(boards) == 1:
            return boards[0]
        if board in boards or (board and may_be_new and self._archive(board)):
            return str(board)
        raise PisadaError(
            f"Give --board one of this study's boards: {', '.join(boards)}."
            if boards
            else "The study has no board yet. Sync one, or give --board its id."
        )

    def _archive(self, board: str) -> Archive:
        return Archive(self.folder / "logs", board)

    def _add_board(self, board: str) -> None:
        self._archive(board)
        with self._database() as database:
            if not database.execute("SELECT 1 FROM boards WHERE id = ?", (board,)).fetchone():
                database.execute("INSERT INTO boards (id) VALUES (?)", (board,))

    def _add_anchor(self, board: str, log: str, boot: int, anchor: Anchor) -> None:
        with self._database() as database:
            database.execute(
                "INSERT INTO anchors VALUES (?,?,?,?,?,?)", (board, log, boot, *anchor)
            )

    def _anchors(self, board: str) -> list[_results.AnchorRow]:
        with self._database() as database:
            return _results.anchors(database, board)

    def _refresh(self, board: str) -> None:
        """Bring a board's results up to date with its logs."""
        with self._database() as database:
            _results.refresh(database, board, self._archive(board).segments())

    def _damage(self, board: str) -> list[str]:
        """Warnings about a board's logs, as of the last refresh."""
        with self._database() as database:
            damage = database.execute("SELECT segment, bytes FROM damage WHERE board = ?", (board,))
            return [
                f"{size} bytes of {segment} are damaged. The time that they cover shows as a gap."
                for segment, size in damage
            ]

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        """One transaction."""
        path = self.folder / _DATABASE
        try:
            with closing(sqlite3.connect(path, timeout=30)) as database, database:
                database.execute("PRAGMA foreign_keys = ON")
                yield database
        except sqlite3.DatabaseError as error:
            raise PisadaError(
                f"{path} cannot be used ({error}). Check that it is writable and not in use. "
                "If it is damaged, move it aside and run `pisada study new`: "
                "the results come back from the logs."
            ) from None
