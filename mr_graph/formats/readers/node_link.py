"""Node-link JSON, as D3, networkx and Cytoscape have it: an object with `nodes` and `links`.

The document is read as a stream, one vertex or edge at a time.
"""

from __future__ import annotations

import codecs
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from mr_graph.errors import InputError
from mr_graph.formats.detect.evidence import flattened
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.limits import MAX_LINE
from mr_graph.formats.options import ReadOptions
from mr_graph.formats.readers.documents import Element, Syntax

_LIST = re.compile(rb'"(nodes|links|edges)"\s*:\s*\[\s*[{\]]')
_BLANKS = re.compile(r"\s*")
#: The keys of objects in which the lists may lie.
_WRAPPERS = ("graph", "elements")
#: Numbers keep their spelling, since they may be names.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
#: The attribute that holds the name of a vertex, whichever key has given it.
_NAME = "name"


def matches(sample: Sample, options: ReadOptions) -> bool:
    text = sample.text.removeprefix(codecs.BOM_UTF8).lstrip()
    is_one_value = not re.match(rb"[^\n]*\}\s*\n\s*\{", text)
    return text.startswith(b"{") and is_one_value and bool(_LIST.search(text))


def name_attribute(vertices: Sequence[Element], edges: Sequence[Element]) -> str:
    """D3 before version 4 has names for its vertices, and gives an edge's ends by their places."""
    are_places = edges and all((edge.source + (edge.target or "")).isdecimal() for edge in edges)
    return _NAME if are_places and not any(v.source.isdecimal() for v in vertices) else ""


def has_only_arcs(text: Iterator[bytes]) -> bool:
    return next((item for item in _Document(text).items() if isinstance(item, bool)), False)


def elements(text: Iterator[bytes], declared: list[str]) -> Iterator[Element]:
    return (item for item in _Document(text).items() if isinstance(item, Element))


class _Document:
    """Walks the outer objects and lists itself, and has `json` decode what lies in those."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = codecs.iterdecode(chunks, "utf-8-sig", "surrogateescape")
        self._text, self._at, self._line, self._has_edges = "", 0, 1, False

    def items(self) -> Iterator[Element | bool]:
        """Yield the vertices, the edges, and the value of `directed`."""
        yield from self._object(depth=0)
        if self._peek():
            raise self._error("more text follows the JSON document")
        if not self._has_edges:
            raise InputError("the JSON document has no list of `links` or `edges`")

    def _object(self, depth: int) -> Iterator[Element | bool]:
        for _ in self._members("{}"):
            key = self._value()
            self._take(":")
            opening = self._peek()
            if opening == "[":
                self._has_edges |= key in ("links", "edges")
                for place in self._members("[]"):
                    line, value = self._line, self._value()
                    if key in ("nodes", "links", "edges"):
                        yield _element(line, value, place if key == "nodes" else None)
            elif opening == "{" and key in _WRAPPERS and not depth:
                yield from self._object(depth + 1)
            elif isinstance(value := self._value(), bool) and key == "directed":
                yield value

    def _members(self, brackets: str) -> Iterator[int]:
        """Stop before each member of the object or the list that opens here."""
        self._take(brackets[0])
        for place in itertools.count():
            if self._peek() == brackets[1]:
                break
            if place:
                self._take(",")
                self._peek()
            yield place
        self._take(brackets[1])

    def _peek(self) -> str:
        """Move on to the next character that is no blank and return it, or nothing at the end."""
        while True:
            self._move_to(_BLANKS.match(self._text, self._at).end())  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _take(self, mark: str) -> None:
        if self._peek() != mark:
            raise self._error(f"the JSON is damaged or cut short, and needs {mark!r} here")
        self._at += 1

    def _value(self) -> Any:
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except (json.JSONDecodeError, RecursionError) as error:
                if len(self._text) - self._at > MAX_LINE or not self._read_more():
                    cause = getattr(error, "msg", "nested too deeply")
                    raise self._error(f"the JSON is damaged or cut short ({cause})") from None
                continue
            # A number may go on in the next chunk, as in `1.` and then `5e-3`.
            if len(self._text) - end > 2 or not self._read_more():
                self._move_to(end)
                return value

    def _move_to(self, at: int) -> None:
        self._line += self._text.count("\n", self._at, at)
        self._at = at

    def _read_more(self) -> bool:
        if chunk := next(self._chunks, ""):
            self._text, self._at = self._text[self._at :] + chunk, 0
        return bool(chunk)

    def _error(self, cause: str) -> InputError:
        return InputError(cause, None, self._line)


def _element(line: int, value: Any, place: int | None) -> Element:
    """Return the vertex at a `place` of its list, or else an edge."""
    if isinstance(value, str) and place is not None:
        value = {"id": value}
    if not isinstance(value, dict):
        raise InputError("a vertex or an edge is not a JSON object", None, line)
    fields = flattened(
        value["data"]
        if isinstance(value.get("data"), dict) and not (value.keys() & {"id", "source"})
        else value
    )
    texts = {key: str(v) for key, v in fields.items() if v is not None and not isinstance(v, list)}
    if place is not None:
        name = next((texts[key] for key in ("id", "name", "label") if key in texts), str(place))
        return Element(line, name, None, {_NAME: name})
    source, target = (
        next((texts.pop(key) for key in (end, f"{end}.id", other) if key in texts), "")
        for end, other in (("source", "from"), ("target", "to"))
    )
    return Element(line, source, target, texts)


SYNTAX = Syntax("node-link", matches, elements, name_attribute, has_only_arcs, by_place=True)
