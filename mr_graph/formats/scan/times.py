"""ISO dates and times in text, as seconds and nanoseconds."""

from __future__ import annotations

import numpy as np

from mr_graph.formats.scan.spans import Offsets, Spans
from mr_graph.intrinsics import byte_at
from mr_graph.jit import Bytes, Ints, borrowed, kernel, wide

#: In place of the nanoseconds of a cell that holds no time.
NO_TIME = -1

_ZERO, _NINE, _HYPHEN, _SLASH, _COLON, _POINT, _COMMA, _PLUS, _SPACE = b"09-/:.,+ "
_C, _T, _U, _Z = b"CTUZ"
#: The days before each month, and in all, in a year that is no leap year.
_DAYS_BEFORE = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_DAYS_BEFORE_1970 = 719_162


def parse_times(cells: Spans, has_dates: bool) -> tuple[Ints, Ints]:
    """Return the seconds since 1970, or without dates since midnight, and the nanoseconds.

    A date is its midnight, and a time without a zone is in UTC.
    """
    seconds, nanoseconds = np.empty((2, len(cells.starts)), np.int64)
    _parse_times(*cells, has_dates, seconds, nanoseconds)
    return seconds, nanoseconds


@kernel
def _digits(data: Bytes, at: int, end: int, fewest: int, most: int) -> tuple[int, int]:
    """Return a number of `fewest` to `most` digits, or else -1, and where it ends."""
    value, start = 0, at
    while at < min(end, start + most) and _ZERO <= byte_at(data, at) <= _NINE:
        value, at = 10 * value + byte_at(data, at) - _ZERO, at + 1
    return value if at - start >= fewest else -1, at


@kernel
def _date(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """Return the days since 1970 and where the date ends, which is -1 if there is none."""
    year, at = _digits(data, at, end, 4, 4)
    mark = byte_at(data, at)
    month, at = _digits(data, at + 1, end, 1, 2)
    is_marked = mark == byte_at(data, at) and (mark == _HYPHEN) | (mark == _SLASH)
    day, at = _digits(data, at + 1, end, 1, 2)
    if not (is_marked and year > 0 and 1 <= month <= 12):
        return 0, -1
    leap_day = int(year % 4 == 0 and (year % 100 != 0 or year % 400 == 0))
    before = _DAYS_BEFORE[month - 1] + leap_day * (month > 2)
    if not 1 <= day <= _DAYS_BEFORE[month] + leap_day * (month > 1) - before:
        return 0, -1
    past = year - 1
    days = 365 * past + past // 4 - past // 100 + past // 400 + before + day - 1
    return wide(days) - _DAYS_BEFORE_1970, at


@kernel
def _time_of_day(data: Bytes, at: int, end: int) -> tuple[int, int, int]:
    """Return the seconds, the nanoseconds and where the time ends, which is -1 if there is none."""
    hour, at = _digits(data, at, end, 1, 2)
    is_marked = byte_at(data, at) == _COLON
    minute, at = _digits(data, at + 1, end, 2, 2)
    second = nanoseconds = 0
    if at < end and byte_at(data, at) == _COLON:
        second, at = _digits(data, at + 1, end, 2, 2)
        if at < end and (byte_at(data, at) == _POINT) | (byte_at(data, at) == _COMMA):
            first = at + 1
            nanoseconds, at = _digits(data, first, end, 1, 9)
            for _ in range(at - first, 9):
                nanoseconds *= 10
    if not (is_marked and 0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        return 0, 0, -1
    return 3600 * hour + 60 * minute + second, nanoseconds, at if nanoseconds >= 0 else -1


@kernel
def _zone(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """Return the seconds by which a zone is ahead of UTC, and where it ends, or else -1."""
    at += byte_at(data, at) == _SPACE
    sign = byte_at(data, at)
    if sign == _Z:
        return 0, at + 1
    if sign == _U and byte_at(data, at + 1) == _T and byte_at(data, at + 2) == _C:
        return 0, at + 3
    hours, at = _digits(data, at + 1, end, 2, 2)
    minutes = 0
    if at < end:
        minutes, at = _digits(data, at + (byte_at(data, at) == _COLON), end, 2, 2)
    if not ((sign == _PLUS) | (sign == _HYPHEN) and 0 <= hours < 24 and 0 <= minutes < 60):
        return 0, -1
    return (3600 * hours + 60 * minutes) * (1 if sign == _PLUS else -1), at


@kernel
def _parse_times(
    data: Bytes, starts: Offsets, ends: Offsets, has_dates: bool, seconds: Ints, nanoseconds: Ints
) -> None:
    data = borrowed(data)
    for row in range(len(starts)):
        at, end = wide(starts[row]), wide(ends[row])
        days = since_midnight = fraction = ahead = 0
        has_time = not has_dates
        if has_dates:
            days, at = _date(data, at, end)
            has_time = 0 <= at < end and (byte_at(data, at) == _T) | (byte_at(data, at) == _SPACE)
            at += has_time
        if has_time:
            since_midnight, fraction, at = _time_of_day(data, at, end)
            if has_dates and 0 <= at < end:
                ahead, at = _zone(data, at, end)
        seconds[row] = 86_400 * days + since_midnight - ahead
        nanoseconds[row] = fraction if at == end else NO_TIME
