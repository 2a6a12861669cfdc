"""Reads a diary, and puts its times on a recording's clock."""

import contextlib
import math
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pisada.errors import PisadaError
from pisada.labels import _seconds
from pisada.local_time import to_unix_s
from pisada.sheets import Sheet, read_sheet
from pisada.timeline import Span

_CLOCK, _SECONDS = ("start", "end"), ("start_s", "end_s")
_FORMAT = "A diary is a CSV file with the header [date,]start,end,activity."
_STAMP = re.compile(
    r"(?:(?P<date>.*\d),?(?:t|\s+))?(?P<hour>\d{1,2})[:.h](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d)(?:[.,]\d+)?)?\s*(?:(?P<half>[ap])\.?\s*m\.?)?"
    r"\s*(?P<offset>z|[+-]\d\d:?\d\d)?"
)
_PLAIN_DATES = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_DAY_FIRST, _MONTH_FIRST = ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")
_LONGEST_NIGHT = timedelta(hours=16)  # of a row that runs past midnight; more is likelier a slip


class Row(NamedTuple):
    start_s: float
    end_s: float
    activity: str
    line: int


def read_diary(path: Path, recorded: Span, zone: tzinfo | None) -> list[Row]:
    """In order of time. Without a `zone` the recording has no date."""
    sheet = read_sheet(path, ["activity"], ["date", *_CLOCK, *_SECONDS], _FORMAT)
    if set(_CLOCK) <= set(sheet.columns):
        if zone is None:
            raise PisadaError(
                f"{path} has times of day, and the recording has no date. Say when it began, as "
                "in --start 2026-03-02T09:00, or give the diary start_s and end_s in seconds."
            )
        rows = sorted(_Clock(path, sheet, recorded, zone).rows())
    elif set(_SECONDS) <= set(sheet.columns):
        rows = sorted(_in_seconds(path, sheet, line, recorded.start_s) for line in sheet.rows)
    else:
        missing = [name for name in _CLOCK if name not in sheet.columns]
        raise PisadaError(f"{path} has no column {', '.join(missing)}. {_FORMAT}")
    if not rows:
        raise PisadaError(f"{path} has no entries. Add a row for each activity.")
    for row in rows:
        if not row.start_s < row.end_s < math.inf:
            raise PisadaError(
                f"{path}, line {row.line}: it does not end after it starts. Correct its times, "
                "which are on a 24 h clock unless they say am or pm."
            )
        if not row.activity:
            raise PisadaError(
                f"{path}, line {row.line}: the activity is empty. Fill it in or remove the line."
            )
    for before, after in pairwise(rows):
        if after.start_s < before.end_s:
            raise PisadaError(
                f"{path}, lines {before.line} and {after.line}: the times overlap. Give each "
                "moment one row, and write a mix as in S-K."
            )
    return rows


def _in_seconds(path: Path, sheet: Sheet, line: int, first_s: float) -> Row:
    start_s, end_s = (
        first_s + _seconds(sheet.cell(line, name), sheet.delimiter, f"{path}, line {line}")
        for name in _SECONDS
    )
    return Row(start_s, end_s, sheet.name(line, "activity"), line)


def on_clock(moment: datetime, zone: tzinfo) -> float:
    """`UTC` itself stands for a logger's own clock, which knows of no offset."""
    if isinstance(zone, ZoneInfo):
        return to_unix_s(moment, zone)
    return (
        moment if moment.tzinfo and zone is not UTC else moment.replace(tzinfo=zone)
    ).timestamp()


class _Clock:
    """A row without a date goes on from where the one above ended."""

    def __init__(self, path: Path, sheet: Sheet, recorded: Span, zone: tzinfo) -> None:
        self._path, self._sheet, self._zone = path, sheet, zone
        self._first, self._last = (
            datetime.fromtimestamp(time_s, zone).date()
            for time_s in (recorded.start_s, max(recorded.start_s, recorded.end_s - 1))
        )
        self._stamps = {(n, name): self._stamp(n, name) for n in sheet.rows for name in _CLOCK}
        written = [(line, stamp["date"]) for (line, _), stamp in self._stamps.items()]
        written += [(line, sheet.cell(line, "date")) for line in sheet.rows]
        self._dates = self._read_dates({text: line for line, text in written[::-1] if text})

    def rows(self) -> Iterator[Row]:
        day = self._first if self._first == self._last else None
        above_s = -math.inf
        for line in self._sheet.rows:
            first, last = (self._stamps[line, name] for name in _CLOCK)
            written = first["date"] or self._sheet.cell(line, "date")
            day = self._dates.get(written, day)
            if day is None:
                raise self._error(
                    line,
                    f"there is no date, and the recording runs from {self._first} to "
                    f"{self._last}. Add a column named date.",
                )
            start = self._moment(line, first, day)
            end = self._moment(line, last, self._dates.get(last["date"], day))
            length = end.replace(tzinfo=None) - start.replace(tzinfo=None)
            if not last["date"] and start.hour > 12 and length + timedelta(1) <= _LONGEST_NIGHT:
                end += timedelta(1)
            day = end.date()
            try:
                start_s, end_s = on_clock(start, self._zone), on_clock(end, self._zone)
            except PisadaError as error:
                raise self._error(line, str(error)) from None
            if start_s < above_s and not written:
                raise self._error(
                    line,
                    "it starts before the row above ends. Keep the rows in order, use a 24 h "
                    "clock or am and pm, and give a new day its date.",
                )
            above_s = end_s
            yield Row(start_s, end_s, self._sheet.name(line, "activity"), line)

    def _stamp(self, line: int, column: str) -> re.Match[str]:
        text = self._sheet.name(line, column)
        if stamp := _STAMP.fullmatch(text.lower()):
            return stamp
        raise self._error(
            line,
            f"{column} is {repr(text[:40]) if text else 'empty'}. "
            "Give a time such as 09:30 or 2026-03-02 09:30.",
        )

    def _moment(self, line: int, stamp: re.Match[str], day: date) -> datetime:
        hour, minute, second = (int(stamp[name] or 0) for name in ("hour", "minute", "second"))
        if stamp["half"] and hour <= 12:
            hour = hour % 12 + (12 if stamp["half"] == "p" else 0)
        if (hour, minute, second) == (24, 0, 0):
            hour, day = 0, day + timedelta(1)
        try:
            offset = stamp["offset"] and datetime.strptime(stamp["offset"].upper(), "%z").tzinfo
            return datetime.combine(day, time(hour, minute, second), offset or None)
        except ValueError:
            raise self._error(line, f"{stamp[0]!r} is no time of day. Correct it.") from None

    def _read_dates(self, lines: dict[str, int]) -> dict[str, date]:
        """Day or month first, whichever puts more of the diary within the recording."""
        readings = [
            {text: day for text in lines if (day := _date(text, _PLAIN_DATES + order))}
            for order in (_DAY_FIRST, _MONTH_FIRST)
        ]

        def merit(days: dict[str, date]) -> tuple[int, int]:
            return len(days), sum(self._first <= day <= self._last for day in days.values())

        best, other = sorted(readings, key=merit, reverse=True)
        for text, line in sorted(lines.items(), key=lambda pair: pair[1]):
            if text not in best:
                raise self._error(line, f"{text[:40]!r} is no date. Write it as YYYY-MM-DD.")
            if merit(best) == merit(other) and best[text] != other.get(text):
                raise self._error(
                    line,
                    f"{text!r} could have the day or the month first, and the recording runs "
                    f"from {self._first} to {self._last}. Write it as YYYY-MM-DD.",
                )
        return best

    def _error(self, line: int, message: str) -> PisadaError:
        return PisadaError(f"{self._path}, line {line}: {message}")


def _date(text: str, forms: tuple[str, ...]) -> date | None:
    text = re.sub(r"[ t]0?0:00(:00)?$", "", text.lower())  # a spreadsheet's midnight
    words = " ".join(re.split(r"[\s/.,-]+", text.strip(".")))
    for form in forms:
        with contextlib.suppress(ValueError):
            if 1971 <= (day := datetime.strptime(words, form).date()).year < 2200:
                return day
    return None
