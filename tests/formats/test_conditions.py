"""The text of a condition, and the comparison of cells of text with it."""

import datetime
import random
from fractions import Fraction

import pytest

from mr_graph.errors import UsageError
from mr_graph.formats import conditions
from mr_graph.formats.blocks import Texts
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.scan.spans import Spans
from mr_graph.formats.scan.times import NO_TIME, parse_times


@pytest.mark.parametrize(
    ("text", "column", "operator", "value", "kind"),
    [
        ("a>=1e3", "a", ">=", "1e3", conditions.NUMBER),
        (" unit price != -0.5 ", "unit price", "!=", "-0.5", conditions.NUMBER),
        ("3 < 2024-02-29 10:00+01", "3", "<", "2024-02-29 10:00+01", conditions.INSTANT),
        ("at == 9:30", "at", "=", "9:30", conditions.CLOCK),
        ("a.b <> TRUE", "a.b", "!=", "TRUE", conditions.FLAG),
        ("zip = '007'", "zip", "=", "007", conditions.TEXT),
        ("\"a>b\" = 'it''s <'", "a>b", "=", "it's <", conditions.TEXT),
        ("a = __import__('os')", "a", "=", "__import__('os')", conditions.TEXT),
        ("a != ''", "a", "!=", "", conditions.TEXT),
    ],
)
def test_a_condition_has_three_parts(text, column, operator, value, kind):
    condition = conditions.parsed(text)
    assert (*condition[:3], condition.kind) == (column, operator, value, kind)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("amount", "COLUMN OP VALUE"),
        ("amount => 3", "COLUMN OP VALUE"),
        ("= 3", "COLUMN OP VALUE"),
        ("amount >", "COLUMN OP VALUE"),
        ("day > 01/02/2024", "write a date as"),
        ("day > 2023-02-29", "write a date as"),
        ("amount > 1,000", "write a number as"),
        ("a = 1 AND b = 2", "one --where for each"),
        ("a = 'x' or b = 'y'", "one --where for each"),
        ("a = 'x", "its quote"),
        ([("a", "=", 1)], "where takes text"),
    ],
)
def test_what_could_be_misread_is_refused(where, message):
    with pytest.raises(UsageError, match=message):
        ReadOptions(where=where)


def times_in(texts):
    return parse_times(Spans.of(Texts.of([text.encode() for text in texts])), has_dates=True)


def test_cells_and_values_give_the_instants_that_python_does():
    rng, epoch = random.Random(1), datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
    ticks = [rng.randrange(-(6 * 10**16), 25 * 10**16) for _ in range(300)]
    zones = (datetime.timezone(datetime.timedelta(minutes=rng.randrange(-800, 800))) for _ in ticks)
    texts = [
        (epoch + datetime.timedelta(microseconds=tick)).astimezone(zone).isoformat(rng.choice("T "))
        for tick, zone in zip(ticks, zones, strict=True)
    ]
    seconds, nanoseconds = times_in(texts)
    assert (seconds * 10**6 + nanoseconds // 1000).tolist() == ticks
    values = [conditions.parsed(f"a = {text}").value_as(conditions.INSTANT) for text in texts]
    assert values == [Fraction(tick, 10**6) for tick in ticks]


def test_only_whole_dates_and_times_are_read():
    good = ["2000-02-29", "2000/2/29", "2000-02-29T00:00Z", "2000-02-29 00:00:00 UTC"]
    bad = ["1900-02-29", "2024-04-31", "2024-13-01", "2024-01", "2024-01/01", "2024-01-011", "7"]
    bad += ["2024-01-01T", "2024-01-01 24:00", "2024-01-01 10:00 PM", "2024-01-01 10:00:00."]
    seconds, nanoseconds = times_in(good + bad)
    assert set(seconds[: len(good)]) == {951_782_400}
    assert nanoseconds.tolist() == [0] * len(good) + [NO_TIME] * len(bad)
