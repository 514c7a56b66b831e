"""Which character separates the cells of a table."""

from __future__ import annotations

import re
from collections.abc import Sequence

from mr_graph.formats.detect.pairs import heading_pair
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.options import BLANKS, HIVE
from mr_graph.formats.scan.decimals import is_number

#: The least likely to be part of a name come first.
CANDIDATES = ("\t", HIVE, ";", "|", ",", BLANKS)
BY_SUFFIX = {".csv": ",", ".tsv": "\t", ".tab": "\t"}

#: Each candidate is tried in Python on this many rows of the sample.
_ROWS = 300
_ATTRIBUTES = re.compile(r"(?<=[\s,;|])\{('.*)?\}\s*$")
_SEVERAL_NUMBERS = re.compile(r"\d[\d.,;+-]*\s+[\d.,;\s+-]*\d")


def split(text: str, delimiter: str, quote: str = '"') -> list[str]:
    """Cut a row into cells, closely enough to what the scanner does to guess a layout."""
    text = _ATTRIBUTES.sub("1", text) if text.rstrip().endswith("}") else text
    if "#" in text:
        text = re.sub(
            r"(?<=\d)[ \t]+#.*| # .*" if delimiter == BLANKS else r"(?<=\d) +#.*", "", text
        )
    if quote not in text:
        cells = text.split(None if delimiter == BLANKS else delimiter)
        return [cell.strip(" \t") for cell in cells]
    between = r"[ \t]+" if delimiter == BLANKS else re.escape(delimiter)
    quoted = rf" *{quote}((?:[^{quote}\\]|{quote}{quote}|\\{quote}?)*){quote}(?= *(?:{between}|$))"
    pattern = re.compile(rf"(?:{quoted} *?|(.*?))(?:({between})|$)", re.S)
    cells = []
    for match in pattern.finditer(text.strip(" \t") if delimiter == BLANKS else text):
        cells.append(match[2].strip(" \t") if match[1] is None else match[1])
        if not match[3]:
            break
    return cells


def choose(sample: Sample, texts: Sequence[str], usual: str | None) -> str:
    """Return the delimiter of `texts`. `usual` is that of the file's kind or of its siblings."""
    texts = [text for text in texts if len(text.split()) > 1 or re.search("[,;|\x01]", text)][
        :_ROWS
    ]
    ranks = {mark: _rank([split(text, mark) for text in texts]) for mark in CANDIDATES}
    # Names hold spaces and commas far more often than tabs, however few the rows with a tab.
    tabbed = ranks["\t"][-1] and not any(any(rank[:2]) for rank in ranks.values())
    best = (
        "\t" if tabbed else max(CANDIDATES, key=lambda mark: (*ranks[mark], mark == usual != ","))
    )
    if best in (BLANKS, "\t") and texts[1:]:
        best = _steadier(texts, best, usual)
    if not ranks[best][-1]:
        return usual or BLANKS
    if usual and not ranks[usual][-1] and best == BLANKS and not any(ranks[best][:2]):
        if len({len(text.split()) for text in texts}) > 1 or len(texts) < len(sample.rows):
            return usual  # only vertices, some with spaces in their names
        sample.notes.append(
            "the cells are taken to be separated by spaces; if the spaces are part of the names, "
            "give --delimiter"
        )
    if best == "\t" and usual != "\t":
        _check_tabs(sample, texts)
    return BLANKS if best == "\t" and _is_aligned(texts) else best


def _steadier(texts: Sequence[str], blank: str, usual: str | None) -> str:
    """Blanks that cut the rows unevenly are in the cells, if another mark cuts them all alike."""
    widths = {mark: [len(split(text, mark)) for text in texts] for mark in (blank, *";|,")}
    for mark in ";|,":
        is_steady = min(widths[mark]) == max(widths[mark]) > 1
        is_uneven = widths[blank][0] == 1 or (mark == usual and len({*widths[blank]}) > 1)
        if is_steady and is_uneven:
            return mark
    return blank


def _rank(rows: list[list[str]]) -> tuple[bool, bool, bool, bool]:
    """Say if there is a header, if cells have the usual types, and if most or any rows split."""
    cut = [row for row in rows if sum(map(bool, row)) > 1]
    cut = [row for row in cut if not any(map(_SEVERAL_NUMBERS.fullmatch, row[:2]))]
    most = 2 * len(cut) > len(rows)
    typed = sum(
        all(map(is_number, row[:2])) or (len(row) > 2 and is_number(row[2]) and all(row[:2]))
        for row in cut
    )
    named = any(heading_pair(row) for row in cut[:10] if len(row) < 200)
    return named and most, most and 2 * typed >= len(cut), most, bool(cut)


def _is_aligned(texts: Sequence[str]) -> bool:
    """Say if tabs only line the columns up, or take turns with spaces."""
    widths = {len(text.split()) for text in texts}
    if len(widths) > 1 or any('"' in text for text in texts):
        return False
    rows = [text.rstrip().split("\t") for text in texts]
    if all(is_number(word) for text in texts for word in text.split()):
        return any(not cell.strip() or " " in cell.strip() for row in rows for cell in row)
    return all("" in row for row in rows[1:]) and any("" in row for row in rows[1:])


def _check_tabs(sample: Sample, texts: Sequence[str]) -> None:
    if len(texts) > 2 and all(re.fullmatch(r"\S+( \S+\t|\t\S+ )[\d.eE+-]+", t) for t in texts):  # noqa: SIM102
        if not all(is_number(word) for text in texts for word in text.split()):
            raise sample.error(
                "the rows may have two cells or three; give --delimiter tab, or --delimiter space"
            )
