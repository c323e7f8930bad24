"""From cells to dates. One order of day, month and year holds for the whole column."""

import datetime
import itertools
import re
import unicodedata
import zoneinfo
from collections import Counter
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from babel.dates import get_month_names
from numpy.typing import NDArray

from .errors import ReadError, Remedy
from .names import is_summary, simplify

_LANGUAGES = ("en", "de", "de_AT", "fr", "it", "es", "nl", "pt")
_TIME = re.compile(
    r"(?:[T\s,_]|at\s)+(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)?\s*([ap]\.?m\.?)?"
    r"\s*(?:(Z|UTC|GMT)|[A-Z]{3,4})?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?=\s\d{4}$|$)",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b|^[a-z]{2,}\.?,?\s+(?=\S+\W+\S+\W+\d)"
)
_PART = r"(\d{1,4}|[a-z]{3,10})"
_PARTS = re.compile(rf"{_PART}[-./\s,年]+{_PART}[-./\s,'月]+(\d{{1,4}})[.日]?")
_PACKED = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d{4}|\d\d)")
_MONTH = re.compile(r"(\d{4})[-/m ](\d\d?|[a-z]{3,10})|(\d\d?|[a-z]{3,10})\.?[-/ ](\d{4})")
_NUMERIC_MONTH = re.compile(r"((?:19|20)\d\d)\.?([01]\d)|([01]\d)\.((?:19|20)\d\d)")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_ORDERS: dict[str, Remedy] = {
    "dmy": ("dayfirst", True),
    "mdy": ("dayfirst", False),
    "ymd": ("yearfirst", True),
}


class Stamp(NamedTuple):
    """A date as written, with its time of day and UTC offset if it has them."""

    parts: tuple[str, ...]
    time: datetime.timedelta = datetime.timedelta()
    offset: datetime.timedelta | None = None


@cache
def _months() -> dict[str, int]:
    """Return the months by their names, and by each beginning that is not shared."""
    found = {("mrz", 3), ("maerz", 3)}  # as Windows writes it, and as it is typed
    for language, width in itertools.product(_LANGUAGES, ("wide", "abbreviated")):
        for month, name in get_month_names(width, locale=language).items():  # type: ignore[arg-type]
            found |= {(simplify(name)[:length], month) for length in range(3, len(name) + 1)}
    uses = Counter(name for name, _ in found)
    return {name: month for name, month in found if uses[name] == 1}


def _from_count(count: float) -> Stamp | None:
    """Read a spreadsheet's day number, or Unix time in seconds down to nanoseconds."""
    if 10_000 <= count < 80_000:
        return Stamp(tuple(str(_EXCEL_EPOCH + datetime.timedelta(int(count))).split("-")))
    seconds = count
    while 1e11 < seconds < 1e19:
        seconds /= 1000
    if not 1e8 <= seconds < 5e9:
        return None
    day = datetime.datetime.fromtimestamp(seconds, datetime.UTC).date()
    time = datetime.timedelta(seconds=seconds % 86400)
    return Stamp(tuple(str(day).split("-")), time, datetime.timedelta())


@lru_cache(maxsize=2**14)  # the files of a folder mostly share their dates
def split_date(cell: str, counts: bool = False) -> Stamp | None:
    """Return the parts of a cell that looks like a date; with `counts`, plain numbers may."""
    if len(cell) > 60 or (
        not counts and cell.count(".") == 1 and cell.replace(".", "").isdecimal()
    ):
        return None
    time, offset = datetime.timedelta(), None
    if clock := _TIME.search(cell):
        hour, minute, half, utc, sign, offset_hours, offset_minutes = clock.groups()
        hours = int(hour) % 12 + 12 * (half[0] in "pP") if half else int(hour)
        time = datetime.timedelta(hours=hours, minutes=int(minute))
        if utc or sign:
            minutes = 60 * int(offset_hours or 0) + int(offset_minutes or 0)
            offset = datetime.timedelta(minutes=-minutes if sign == "-" else minutes)
        cell = cell[: clock.start()] + cell[clock.end() :]
    text = cell.lower()
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    text = _FILLER.sub("", text)
    month = _MONTH.fullmatch(text) or (counts and _NUMERIC_MONTH.fullmatch(text))
    if match := month or _PARTS.fullmatch(text) or _PACKED.fullmatch(text):
        parts = tuple(filter(None, match.groups()))
        if month:  # its first day
            parts = (*(parts if len(parts[0]) == 4 and parts[0].isdigit() else parts[::-1]), "1")
        if all(len(part) != 3 if part.isdigit() else part in _months() for part in parts):
            return Stamp(parts, time, offset)
    return _from_count(float(text)) if counts and re.fullmatch(r"\d+(\.\d+)?", text) else None


@lru_cache(maxsize=2**16)
def _date(parts: tuple[str, ...], order: str) -> datetime.date | None:
    """Return the date under `order`, unless its spelling settles the order itself."""
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha() and (order == "mdy" or len(parts[2]) == 4):
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        full_year = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000)
        date = datetime.date(
            full_year, int(month if month.isdigit() else _months()[month]), int(day)
        )
    except ValueError:
        return None
    return date if 1678 <= date.year <= 2261 and len(year) > 1 else None


def _in_bulk(cells: Any) -> NDArray[np.datetime64] | None:
    """Return the dates if pandas can read them all as year, month and day, in that order."""
    spellings = {10: "%Y-%m-%d", 19: "%Y-%m-%d %H:%M:%S", 8: "%Y%m%d"}
    lengths = set(map(len, cells))
    if len(lengths) != 1 or (spelling := spellings.get(lengths.pop())) is None:
        return None
    try:
        dates = pd.to_datetime(cells, format=spelling, cache=False)
    except ValueError:
        return None
    earliest = 1900 if spelling == "%Y%m%d" else 1678
    sound = not dates.hasnans and earliest <= dates.min().year <= dates.max().year <= 2261
    return np.asarray(dates.to_numpy("datetime64[D]")) if sound else None


def read_dates(
    cells: Any, place: Callable[[int], str], order: str | None, timezone: str | None
) -> NDArray[np.datetime64]:
    """Return dates as written: a UTC offset moves none, unless `timezone` is given.

    `place` says where the cell with some position stands, for messages.
    """
    if timezone is None and (quick := _in_bulk(cells)) is not None:
        return quick
    # Many times share a day, so only what tells their dates apart is kept.
    firsts: dict[Stamp, int] = {}
    codes = np.empty(len(cells), dtype=np.int32)
    for i, cell in enumerate(cells):
        if (stamp := split_date(cell, counts=True)) is None:
            remedies = [("summary_rows", "drop")] if is_summary(cell) else []
            problem = f"{cell[:40]!r} {place(i)} is not a date; correct or remove that row"
            raise ReadError(problem, *remedies)
        grain = datetime.timedelta(minutes=600 if timezone is None else 15)
        codes[i] = firsts.setdefault(stamp._replace(time=stamp.time // grain * grain), i)
    positions = list(firsts.values())

    def quote(i: int) -> str:
        return f"{cells[positions[i]][:40]!r} {place(positions[i])}"

    days = [date.toordinal() for date in _settle(list(firsts), quote, order, timezone)]
    dates = np.datetime64("0001-01-01") + (np.array(days) - 1)
    return np.asarray(dates[np.searchsorted(positions, codes)])


def _settle(
    stamps: list[Stamp], quote: Callable[[int], str], order: str | None, timezone: str | None
) -> list[datetime.date]:
    """Return the dates under the one order of day, month and year that suits them all."""
    orders = [order] if order else ["ymd"] if {len(s.parts[0]) for s in stamps} == {4} else _ORDERS
    attempts = {o: [_date(s.parts, o) for s in stamps] for o in orders}
    valid = {o: list(filter(None, dates)) for o, dates in attempts.items() if all(dates)}
    if not valid:
        closest = min(attempts.values(), key=lambda dates: dates.count(None))
        raise ReadError(
            f"{quote(closest.index(None))} is not a valid date in the order of the rest"
        )
    # With two-digit years, year-first nearly always parses, but scatters the days over decades.
    spans = {o: max(dates) - min(dates) for o, dates in valid.items()}
    if "ymd" in valid and spans["ymd"] > 3 * min(spans.values()):
        del valid["ymd"]
    dates, *others = valid.values()
    for other in others:
        if other != dates:
            i = next(i for i in range(len(dates)) if dates[i] != other[i])
            problem = (
                f"the order of day and month is ambiguous: {quote(i)} is {dates[i]} or {other[i]}"
            )
            raise ReadError(problem, *(_ORDERS[o] for o in valid))

    if timezone is not None:
        return _in_zone(dates, stamps, timezone)
    # Midnights written in a zone further west fall on the day before: Sundays, never Fridays.
    weekdays = {date.weekday() for date in dates}
    late = all(stamp.offset is not None and stamp.time.seconds >= 36000 for stamp in stamps)
    if late and 6 in weekdays and 4 not in weekdays:
        problem = f"{quote(0)} looks like the next day's midnight in the exchange's time zone"
        raise ReadError(problem, ("timezone", ...))
    return dates


def _in_zone(dates: list[datetime.date], stamps: list[Stamp], name: str) -> list[datetime.date]:
    try:
        zone = zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        raise ReadError(f"{name!r} is not a time zone such as 'Europe/Berlin'") from error
    moved = []
    for date, stamp in zip(dates, stamps, strict=True):
        if stamp.offset is not None:
            midnight = datetime.datetime.combine(date, datetime.time(), datetime.UTC)
            date = (midnight + stamp.time - stamp.offset).astimezone(zone).date()
        moved.append(date)
    return moved
