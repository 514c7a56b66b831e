"""Detecting whether the sources and the targets are one set of vertices, or two (bipartite)."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from mr_graph.formats.detect.evidence import Column, range_overlap
from mr_graph.formats.detect.pairs import marked_pairs
from mr_graph.formats.detect.vocabulary import find_pair, names_an_id
from mr_graph.formats.layout import APART, BY_COLUMN, ONE_SET

ONE_KIND, TWO_KINDS, UNSURE = "one kind", "two kinds", "unsure"

#: Kinds of thing that columns are named after. Two words of one entry may name the same things.
_KINDS = (
    "user customer client member person people author actor actress reviewer student employee "
    "worker patient doctor voter player viewer reader listener buyer seller account visitor "
    "director teacher friend manager donor driver rider applicant candidate rater uid",
    "item product movie film book song track game video article paper document doc post page "
    "recipe anime joke app sku asin isbn offer ad title iid",
    "artist band",
    "business restaurant store shop venue hotel merchant company firm organization employer",
    "group community club team subreddit forum channel playlist",
    "course school class",
    "job task project repo repository",
    "tag hashtag keyword term word topic genre category skill ingredient",
    "order basket transaction invoice session",
    "gene protein",
    "drug compound chemical",
    "disease symptom phenotype",
    "device",
    "ip",
)
_KIND_OF = {word: number for number, words in enumerate(_KINDS) for word in words.split()}
#: Words by which a column is known to hold the vertices of a graph.
_OF_GRAPHS = {"node", "vertex", "u", "v", "i", "j"}
#: Words that only say that a column identifies something.
_FILLERS = {"id", "ids", "key", "no", "num", "number", "idx", "index", "name", "code"}
_ID_SPACE = re.compile(r":?(?:START|END)_ID\((\w+)\)", re.I)


class SampledEnds(NamedTuple):
    """What one file shows of its sources and targets."""

    source: Column
    target: Column
    #: Whether these are all its rows.
    is_whole: bool
    #: Sources and targets from elsewhere in a longer file: its last rows, or its extremes.
    elsewhere: Callable[[], Sequence[tuple[str, str]]] = tuple


def kinds_named(source: Column, target: Column) -> str:
    """Say what the names of two columns suggest. `user, friend` are of one kind, too."""
    spaces = [_ID_SPACE.fullmatch(column.name.strip()) for column in (source, target)]
    if spaces[0] and spaces[1]:  # Neo4j's
        return ONE_KIND if spaces[0][1] == spaces[1][1] else TWO_KINDS
    first, second = (_nouns(column) for column in (source, target))
    kinds = [_KIND_OF.get(nouns[-1]) if nouns else None for nouns in (first, second)]
    if kinds[0] is not None and kinds[1] is not None:
        return ONE_KIND if kinds[0] == kinds[1] else TWO_KINDS
    names = [source.name, target.name]
    if not (first and second) or {*first} & {*second} or find_pair(names) or marked_pairs(names):
        return ONE_KIND
    return (
        UNSURE
        if any(kind is not None for kind in kinds) or all(map(names_an_id, (source, target)))
        else ONE_KIND
    )


def may_number_two_tables(source: Column, target: Column) -> bool:
    """Say if names like `D1, D2` leave it open whether two columns of numbers count one thing."""
    names = [source.name, target.name]
    if not (all(names) and source.kind == target.kind == "whole"):
        return False
    is_directed = find_pair(names, sure=True) or any(p.is_directed for p in marked_pairs(names))
    is_known = all({*_nouns(column)} & {*_KIND_OF, *_OF_GRAPHS} for column in (source, target))
    return kinds_named(source, target) == ONE_KIND and not (is_directed or is_known)


def sets_of(files: Sequence[SampledEnds], all_files: bool) -> tuple[str, str | None]:
    """Return `Layout.sets` for the files of a graph, and a warning if that is in doubt.

    Without `all_files`, others were not sampled. Two kinds of thing whose names never meet are
    left as one set, which is the same graph under shorter names.
    """
    named = [ends for ends in files if kinds_named(ends.source, ends.target) != ONE_KIND]
    if not named:
        return ONE_SET, None
    source = Column(named[0].source.name, [value for ends in files for value in ends.source.values])
    target = Column(named[0].target.name, [value for ends in files for value in ends.target.values])
    is_whole = all_files and all(ends.is_whole for ends in files)
    shared = source.distinct & target.distinct
    if any(kinds_named(ends.source, ends.target) == TWO_KINDS for ends in named):
        apart = not shared and (is_whole or _stay_apart(source, target, files if all_files else ()))
        return (APART if apart else BY_COLUMN), None
    # Text that is in both columns is all but sure to mean one thing. A number is not.
    if source.kind == target.kind == "whole" and (
        shared or (not is_whole and range_overlap(source, target))
    ):
        return ONE_SET, (
            f"the ids in {source.name!r} and {target.name!r} overlap, and the same id in both is "
            "taken for one vertex; if they are two kinds of thing, give --bipartite, and otherwise "
            "--no-bipartite"
        )
    return ONE_SET, None


def _nouns(column: Column) -> list[str]:
    words = (re.sub(r"(?<=\w{3})(id|s)$", "", w) if w not in _KIND_OF else w for w in column.words)
    return [word for word in words if word not in _FILLERS and not word.isdecimal()]


def _stay_apart(source: Column, target: Column, files: Sequence[SampledEnds]) -> bool:
    """Say if the rest of the files can be trusted to have no name on both sides."""
    if source.kind != "whole" or target.kind != "whole":
        return not {*map(_form, source.distinct)} & {*map(_form, target.distinct)}
    more = [ends.elsewhere() for ends in files if not ends.is_whole]
    if not more or not all(more):
        return False
    wider = [
        Column(column.name, [*column.values, *(row[side] for rows in more for row in rows)])
        for side, column in enumerate((source, target))
    ]
    return wider[0].kind == wider[1].kind == "whole" and not range_overlap(*wider)


def _form(name: str) -> str:
    """Return what `u17` and `u2048` have in common, or two words, or two hashes of one length."""
    if match := re.fullmatch(r"(\D*)\d+", name):
        return match[1] + "0"
    return str(len(name)) if re.fullmatch(r"(?=.*\d)[\w-]{10,}", name) else ""
