"""Works out when each row of an ActiLife export was measured.

A *clock reading* here is a date and time of day, held as the seconds since 1970 that it would be
in UTC.
"""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.local_time import local_zone_name, zone_named

_DAY_S = 86_400
_QUARTER_HOUR_S = 900  # clocks change only on the quarter hour
_ORDERS = {"mdy": "month first", "dmy": "day first", "ymd": "year first"}
_DATE = r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})"
_TIME = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?\s*m\.?)?"
_STAMP = r"^(?P<date>[\d/.-]+)[Tt ]\s*(?P<time>[^Zz+-]+)(?:[Zz]|(?P<offset>[+-]\d\d:?\d\d))?$"

Times = NDArray[np.int64]


@dataclass(frozen=True)
class Header:
    """What the lines above the rows say, as far as they do."""

    order: str | None
    epoch_s: int | None
    start_date: str | None
    start_time: str | None
    download_date: str | None

    @classmethod
    def of(cls, text: str) -> "Header":
        def found(label: str, pattern: str) -> str | None:
            match = re.search(rf'{label}[ \t:,;"]*({pattern})', text)
            return match[1] if match else None

        letter = found("date format", "[mdy]")
        epoch = found(r"epoch period \(hh:mm:ss\)", _TIME)
        return cls(
            next((order for order in _ORDERS if order[0] == letter), None),
            _seconds_of_day(epoch) if epoch else None,
            found("start date", _DATE),
            found("start time", _TIME),
            found("download date", _DATE),
        )


def row_times(
    table: pl.DataFrame,
    header: Header,
    zone: tzinfo | None,
    epoch_s: int | None,
    warnings: list[str],
) -> tuple[Times, int, tzinfo | None]:
    """Each row's start, the epoch, and the zone. With no date, times begin at 0 and have none."""
    table = _with_date_and_time(table)
    if "date" in table.columns and "time" in table.columns:
        readings = _days(table, header, warnings) * _DAY_S + _times_of_day(table)
        if "offset" in table.columns and table["offset"].null_count() < table.height:
            offsets_s = _offsets_s(table)
            epoch_s = _epoch_s(readings - offsets_s, header, epoch_s, warnings)
            if zone is None and np.ptp(offsets_s):
                warnings.append("The stamps' offset changes. For local days, give --timezone.")
            return readings - offsets_s, epoch_s, zone or _fixed(int(offsets_s[0]))
        readings = _with_seconds(readings, header)
        epoch_s = _epoch_s(readings, header, epoch_s, warnings)
    else:
        since_s = _elapsed_s(table) if "time" in table.columns else None
        epoch_s = _epoch_s(since_s, header, epoch_s, warnings)
        readings = np.arange(table.height) * epoch_s if since_s is None else since_s
        start_s = _seconds_of_day(header.start_time or "")
        if not header.start_date or start_s is None:
            warnings.append("There is no start date and time, so days are blocks of 24 h.")
            return readings, epoch_s, None
        order = _order([header.start_date], header, warnings)
        readings = readings + (_day(header.start_date, order) or 0) * _DAY_S + start_s
    if zone is not None:
        return _in_zone(readings, epoch_s, zone, warnings), epoch_s, zone
    here = zone_named(local_zone_name())
    if _offset_s(int(readings.min()), here) != _offset_s(int(readings.max()), here):
        warnings.append(
            f"Days are by the logger's clock, but in {here.key} the clocks change during this "
            "recording. For local days, give --timezone."
        )
    return readings, epoch_s, UTC


def _with_date_and_time(table: pl.DataFrame) -> pl.DataFrame:
    """ActiLife ends a stamp with Z although it is local time, so only a number is an offset."""
    if "date" in table.columns and "time" in table.columns:
        return table
    for name in ("stamp", "date", "time"):
        if name in table.columns and re.match(_STAMP, table[0, name] or ""):
            parts = table[name].str.extract_groups(_STAMP).struct.unnest()
            require(table, name, parts["date"].is_not_null(), "a date and time")
            return table.with_columns(parts)
    if "stamp" in table.columns:
        require(table, "stamp", pl.Series([False]), "a date and time, such as 2024-03-31 09:00:00")
    return table


def require(table: pl.DataFrame, name: str, good: pl.Series, what: str) -> None:
    """Name the first line whose cell in that column is not `good`."""
    if not good.all():
        row = int(good.arg_min() or 0)
        found = "is empty" if table[row, name] is None else f"holds {table[row, name][:40]!r}"
        raise PisadaError(
            f"line {table[row, '#line']}: {name} {found}, which is not {what}. "
            "Correct or remove that line."
        )


def _days(table: pl.DataFrame, header: Header, warnings: list[str]) -> Times:
    """Since 1970. A file has few dates, and each is parsed once."""
    runs = table["date"].fill_null("").rle().struct.unnest()
    texts = runs["value"].unique(maintain_order=True).to_list()
    order = _order(texts, header, warnings)
    days = {text: _day(text, order) for text in texts}
    if None in days.values():
        good = table["date"].is_in([text for text, day in days.items() if day is not None])
        require(table, "date", good.fill_null(False), f"a date with the {_ORDERS[order]}")
    return np.repeat(np.array([days[text] for text in runs["value"]], np.int64), runs["len"])


def _order(texts: list[str], header: Header, warnings: list[str]) -> str:
    """The one in which the dates make most sense. A spreadsheet rewrites them, not the banner."""
    said = [text for text in (header.start_date, header.download_date) if text]

    def doubts(order: str) -> tuple[int, ...]:
        days = [_day(text, order) for text in texts]
        known = [day for day in days if day is not None]
        stated = [_day(text, order) for text in said]
        return (
            days.count(None),
            max(known, default=0) - min(known, default=0),
            stated.count(None),
            None not in stated and stated != sorted(filter(None, stated)),
            None not in stated[:1] and stated[:1] != days[: len(stated[:1])],
        )

    fewest = min(map(doubts, _ORDERS))
    likely = [order for order in _ORDERS if doubts(order) == fewest]
    order = header.order if header.order in likely else likely[0]
    assert order is not None
    first = _day(texts[0], order)
    if first is None:
        if texts == [header.start_date]:
            raise PisadaError(f"its start date, {texts[0]}, is no date. Correct it.")
    elif header.order and header.order not in likely:
        warnings.append(
            f"The banner says that dates have the {_ORDERS[header.order]}, but they have the "
            f"{_ORDERS[order]}. The recording starts on {_date_text(first)}."
        )
    elif not header.order and _day(texts[0], "dmy" if "dmy" in likely else order) != first:
        warnings.append(
            f"{texts[0]} was read month first, as {_date_text(first)}. "
            "If that is wrong, write the dates as YYYY-MM-DD."
        )
    return order


def _day(text: str, order: str) -> int | None:
    if not (match := re.fullmatch(_DATE, text)):
        return None
    parts = dict(zip("ymd" if len(match[1]) == 4 else order, match.groups(), strict=True))
    year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
    try:
        found = date(year, int(parts["m"]), int(parts["d"]))
    except ValueError:
        return None
    return (found - date(1970, 1, 1)).days if 1971 <= year < 2200 else None


def _date_text(day: int) -> str:
    return f"{date(1970, 1, 1) + timedelta(day):%d %b %Y}"


def _seconds_of_day(text: str) -> int | None:
    if not (match := re.fullmatch(_TIME, text.strip().lower())):
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hours = hours % 12 + (12 if match[4] == "p" else 0)
    if hours >= 24 or minutes >= 60 or seconds >= 60:
        return None
    return 3600 * hours + 60 * minutes + seconds


def _times_of_day(table: pl.DataFrame) -> Times:
    texts = table["time"]
    seconds = texts.str.to_time("%H:%M:%S", strict=False).cast(pl.Int64) // 1_000_000_000
    if seconds.null_count():
        known = {text: _seconds_of_day(text) for text in texts.drop_nulls().unique()}
        seconds = texts.replace_strict(known, default=None, return_dtype=pl.Int64)
        require(table, "time", seconds.is_not_null(), "a time of day")
    return seconds.to_numpy()


def _elapsed_s(table: pl.DataFrame) -> Times:
    """From times with no date: of day, or in seconds."""
    seconds = table["time"].cast(pl.Float64, strict=False)
    if seconds[0] is not None:
        require(table, "time", (seconds.abs() < 1e11).fill_null(False), "a number of seconds")
        return (seconds - seconds.head(1)).round().cast(pl.Int64).to_numpy()
    steps_s = (np.diff(_times_of_day(table)) + _DAY_S // 2) % _DAY_S - _DAY_S // 2
    return np.concatenate([[0], np.cumsum(steps_s)])


def _offsets_s(table: pl.DataFrame) -> Times:
    require(table, "time", table["offset"].is_not_null(), "followed by an offset, like the rest")
    hhmm = table["offset"].str.replace(":", "").cast(pl.Int64).to_numpy()
    offsets_s: Times = np.sign(hhmm) * (np.abs(hhmm) // 100 * 3600 + np.abs(hhmm) % 100 * 60)
    require(table, "offset", pl.Series(np.abs(offsets_s) < _DAY_S), "an offset from UTC")
    return offsets_s


def _with_seconds(readings: Times, header: Header) -> Times:
    """A spreadsheet drops the seconds, so that all the rows of a minute have one stamp."""
    if (readings % 60).any() or (header.epoch_s or 0) >= 60:
        return readings
    firsts = np.flatnonzero(np.diff(readings, prepend=-1))
    sizes = np.diff(firsts, append=len(readings))
    usual = int(np.median(sizes[1:-1]) if len(sizes) > 2 else sizes.max())
    most = 60 // header.epoch_s if header.epoch_s else usual
    if most == 1 or 60 % most or sizes.max() == 1:
        return readings
    if (sizes[1:-1] != most).any() or sizes.max() > most:
        raise PisadaError(
            "its times have no seconds, and its minutes differ in their number of rows. "
            "Export it again, and do not save it from a spreadsheet."
        )
    places = np.arange(len(readings)) - np.repeat(firsts, sizes)
    places[: sizes[0]] += most - sizes[0] if len(sizes) > 1 else 0
    return readings + places * (60 // most)


def _epoch_s(
    times_s: Times | None, header: Header, given_s: int | None, warnings: list[str]
) -> int:
    steps_s = np.abs(np.diff(times_s)) if times_s is not None else np.zeros(0)
    if steps_s.any():
        lengths_s, numbers = np.unique(steps_s[steps_s > 0], return_counts=True)
        usual_s = int(lengths_s[numbers.argmax()])
        if header.epoch_s is None or header.epoch_s in lengths_s:
            return header.epoch_s or usual_s
        warnings.append(
            f"The header gives an epoch of {header.epoch_s} s, but the rows are {usual_s} s apart. "
            "The rows were believed."
        )
        return usual_s
    if epoch_s := header.epoch_s or given_s:
        return epoch_s
    raise PisadaError(
        "has neither a header nor times, so its epoch is unknown. If it holds counts, give "
        "--epoch. If it holds acceleration, add the header time,ax,ay,az."
    )


def _in_zone(readings: Times, epoch_s: int, zone: tzinfo, warnings: list[str]) -> Times:
    """Unix times. The clock keeps its first offset, unless the stamps jump with the zone's."""
    offset_s = _offset_s(int(readings[0]), zone)
    unix_s: Times = readings - offset_s
    jumps_s = np.diff(readings) - epoch_s
    for row in np.flatnonzero((jumps_s != 0) & (jumps_s % _QUARTER_HOUR_S == 0)):
        then = datetime.fromtimestamp(int(readings[row]) - offset_s + epoch_s, zone)
        before = datetime.fromtimestamp(int(readings[row]) - offset_s, zone)
        if _seconds(then) - _seconds(before) == jumps_s[row]:
            offset_s += int(jumps_s[row])
            unix_s[row + 1 :] -= jumps_s[row]
    if _seconds(datetime.fromtimestamp(int(readings[-1]) - offset_s, zone)) != offset_s:
        warnings.append(
            "The clocks change during this recording. An ActiGraph's does not, so the later "
            "times were moved to local time."
        )
    return unix_s


def _offset_s(reading: int, zone: tzinfo) -> int:
    return _seconds(datetime.fromtimestamp(reading, UTC).replace(tzinfo=zone))


def _seconds(moment: datetime) -> int:
    """Ahead of UTC."""
    return int((moment.utcoffset() or timedelta()).total_seconds())


def _fixed(offset_s: int) -> tzinfo:
    """Given a name, so that it is never `UTC` itself, which stands for a logger's own clock."""
    offset = timedelta(seconds=offset_s)
    return timezone(offset, str(timezone(offset)))
