"""Small charts as SVG, with no script and no library."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from .markup import escaped

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 520, 260, 62, 16, 34, 42
_COLOURS = ("#1d4ed8", "#c2410c", "#15803d", "#7e22ce", "#57534e")

Points = Sequence[tuple[float, float]]
Scale = Callable[[float], float]
#: A bar of a histogram: its label on the axis, its range in full, and its count.
Bar = tuple[str, str, int]
#: A histogram has a logarithmic scale if one count is more than this many times another.
_FAR_APART = 100


def brief(value: float) -> str:
    if abs(value) >= 1e15:
        return f"{value:.3g}"
    for limit, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= limit:
            return f"{value / limit:.3g}{suffix}"
    return f"{value:.3g}"


def bars(
    title: str,
    labels: Sequence[str],
    values: Sequence[float],
    limit: tuple[str, float] | None = None,
    rounds: Sequence[int] = (),
    part: tuple[str, Sequence[float]] | None = None,
) -> str:
    """Draw a bar for each round, or for those `rounds`, and a dashed line for a named `limit`.

    A named `part` of each bar has another colour.
    """
    ticks = _ticks(max([*values, limit[1] if limit else 0]))
    y = _scale(0, ticks[-1], _HEIGHT - _BOTTOM, _TOP)
    step = (_WIDTH - _LEFT - _RIGHT) / max(1, len(values))
    body = ""
    for number, (label, value) in enumerate(zip(labels, values, strict=True)):
        x = _LEFT + (number + 0.5) * step
        body += _bar(x, _width(step), y(value), f"{label}: {brief(value)}")
        if part:
            share = part[1][number]
            hint = f"{label}: {brief(value)}, of which {part[0]} for {brief(share)}"
            body += _bar(x, _width(step), y(share), hint, _COLOURS[1])
        if number % math.ceil(len(values) / 16) == 0:
            body += _text(x, y(0) + 16, str(rounds[number] if rounds else number + 1))
    if limit:
        body += _line([(_LEFT, y(limit[1])), (_WIDTH - _RIGHT, y(limit[1]))], _COLOURS[1], True)
        body += _text(_WIDTH - _RIGHT, y(limit[1]) - 5, limit[0], "end", _COLOURS[1])
    if part:
        body += _text(_WIDTH - _RIGHT, 16, f"\u25a0 {part[0]}", "end", _COLOURS[1])
    return _frame(title, "round", ticks, y, body)


def histogram(title: str, across: str, counted: Sequence[Bar], end: str | None = None) -> str:
    """Draw some bars. Given the `end` of the last, each label stands where its bar starts.

    The scale is logarithmic if the smallest count would not show otherwise.
    """
    counts = [count for _, _, count in counted if count] or [1]
    if is_log := max(counts) > _FAR_APART * min(counts):
        ticks, floor = _powers([1, *counts]), 0.5
    else:
        ticks, floor = _ticks(max(4, *counts)), 0
    y = _scale(floor, ticks[-1], _HEIGHT - _BOTTOM, _TOP, is_log)
    step = (_WIDTH - _LEFT - 2 * _RIGHT) / len(counted)
    body, width = "", 0.92 * step if end else _width(step)
    for number, (_, extent, count) in enumerate(counted):
        x = _LEFT + (number + 0.5) * step
        body += _bar(x, width, y(count or floor), f"{extent}: {count:,}")
    labels = [label for label, _, _ in counted] + ([end] if end else [])
    every = math.ceil((7 * max(map(len, labels)) + 6) / step)
    for number in range(0, len(labels), every):
        x = _LEFT + (number + (0 if end else 0.5)) * step
        body += _text(x, _HEIGHT - _BOTTOM + 16, labels[number])
    if is_log:
        body += _text(_WIDTH - _RIGHT, 16, "log scale", "end")
    return _frame(title, across, ticks, y, body)


def lines(
    title: str,
    across: str,
    series: Mapping[str, Points],
    log_x: bool = False,
    log_y: bool = False,
    marks: Sequence[float] = (),
    show: Callable[[float], str] = brief,
) -> str:
    """Draw named series. Those after the first are dashed, as is a line at each of `marks`."""
    xs, ys = zip(*(point for points in series.values() for point in points), strict=True)
    ticks = _powers(ys) if log_y else _ticks(max(ys))
    x = _scale(min(xs), max(xs), _LEFT + 10, _WIDTH - _RIGHT - 10, log_x)
    y = _scale(ticks[0], ticks[-1], _HEIGHT - _BOTTOM, _TOP + 14, log_y)
    body, free = "", -math.inf
    for at in sorted(set(xs)):
        half = 3.5 * len(show(at)) + 8
        if x(at) - half >= free:
            body, free = body + _text(x(at), _HEIGHT - _BOTTOM + 16, show(at)), x(at) + half
    for at in marks:
        body += _line([(x(at), _HEIGHT - _BOTTOM), (x(at), _TOP + 8)], _COLOURS[1], True)
    start = _LEFT
    for number, (name, points) in enumerate(series.items()):
        colour, placed = _COLOURS[number % len(_COLOURS)], [(x(a), y(b)) for a, b in points]
        body += _line(placed, colour, number > 0) + _text(start, _TOP + 2, name, "start", colour)
        body += "".join(
            f'<circle cx="{a:.1f}" cy="{b:.1f}" r="2.5" fill="{colour}">'
            f"<title>{show(at)}: {value:,.12g}</title></circle>"
            for (a, b), (at, value) in zip(placed, points, strict=True)
        )
        start += 7 * len(name) + 12
    return _frame(title, across, ticks, y, body)


def _width(step: float) -> float:
    return min(48, 0.8 * step)


def _bar(x: float, width: float, top: float, hint: str, colour: str = _COLOURS[0]) -> str:
    return (
        f'<rect x="{x - width / 2:.1f}" y="{top:.1f}" width="{width:.1f}" '
        f'height="{_HEIGHT - _BOTTOM - top:.1f}" fill="{colour}">'
        f"<title>{escaped(hint)}</title></rect>"
    )


def _ticks(most: float) -> list[float]:
    most = most or 1
    unit = 10.0 ** math.floor(math.log10(most / 4))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * 4 >= most)
    return [step * number for number in range(math.ceil(most / step) + 1)]


def _powers(values: Sequence[float]) -> list[float]:
    low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))
    return [10.0**power for power in range(low, high + 1)]


def _scale(low: float, high: float, start: float, end: float, log: bool = False) -> Scale:
    bend: Scale = math.log if log else float
    return lambda at: start + (end - start) * (bend(at) - bend(low)) / (bend(high) - bend(low) or 1)


def _text(x: float, y: float, text: str, anchor: str = "middle", colour: str = "#44403c") -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{colour}">{escaped(text)}</text>'


def _line(points: Points, colour: str, dashed: bool = False) -> str:
    places = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    stroke = f'stroke="{colour}" stroke-dasharray="{5 * dashed}"'
    return f'<polyline points="{places}" fill="none" {stroke}/>'


def _frame(title: str, across: str, ticks: Sequence[float], y: Scale, body: str) -> str:
    grid = "".join(
        _line([(_LEFT, y(tick)), (_WIDTH - _RIGHT, y(tick))], "#e7e5e4")
        + _text(_LEFT - 6, y(tick) + 4, brief(tick), "end")
        for tick in ticks
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'width="{_WIDTH}" role="img" font-family="sans-serif" font-size="12">'
        f'<title>{escaped(title)}</title><rect width="100%" height="100%" fill="#fff"/>'
        f'<text x="6" y="16" font-size="14" font-weight="bold">{escaped(title)}</text>'
        f"{grid}{body}{_text((_LEFT + _WIDTH) / 2, _HEIGHT - 6, across)}</svg>"
    )
