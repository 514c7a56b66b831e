"""XML as a stream of events, in bounded memory. No entity is expanded, and nothing is fetched."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.parsers import expat

from mr_graph.errors import InputError
from mr_graph.formats.detect.sample import Sample
from mr_graph.formats.limits import MAX_LINE, MAX_NAME
from mr_graph.formats.readers.documents import Element

#: The parser keeps the name of each open element.
_MOST_DEPTH = 256
#: Of the text of an element, no more is kept. A weight or a name is shorter.
_LONGEST_TEXT = MAX_NAME + 1
_PROLOG = rb"(?s)(?:\xef\xbb\xbf)?(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*"


def has_root(sample: Sample, name: str) -> bool:
    """Say if a document begins with the element `name`, or is XML with that for its suffix."""
    prolog = re.match(_PROLOG, sample.text)
    root = re.compile(rb"<(\w+:)?%s[\s>/]" % name.encode())
    named = sample.suffix == f".{name}" and sample.text.lstrip()[:1] == b"<"
    return named or bool(prolog and root.match(sample.text, prolog.end()))


class XmlReader:
    """A subclass is told of each tag, and puts the vertices and edges in `found`."""

    def __init__(self) -> None:
        self.found: list[Element] = []
        #: The open elements, without their prefixes.
        self.path: list[str] = []
        self._text: str | None = None
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str, text: str) -> None:
        """`text` is that of the element, if `keep_text` was called at its start."""
        raise NotImplementedError

    def keep_text(self) -> None:
        self._text = ""

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def error(self, cause: str) -> InputError:
        return InputError(cause, None, self.line)

    def elements(self, chunks: Iterator[bytes]) -> Iterator[Element]:
        fed = 0
        try:
            for chunk in filter(None, chunks):
                self._parser.Parse(chunk, False)
                if (fed := fed + len(chunk)) - self._parser.CurrentByteIndex > MAX_LINE + len(
                    chunk
                ):
                    raise self.error(f"a tag is longer than the limit of {MAX_LINE >> 20} MB")
                yield from self.found
                self.found.clear()
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
            raise InputError(cause, None, error.lineno) from None
        yield from self.found

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.start(tag, attributes)
        self.path.append(tag)
        if len(self.path) > _MOST_DEPTH:
            raise self.error(f"elements are nested more than {_MOST_DEPTH} deep")

    def _end(self, _: str) -> None:
        text, self._text = self._text or "", None
        self.end(self.path.pop(), text)

    def _characters(self, text: str) -> None:
        if self._text is not None and len(self._text) < _LONGEST_TEXT:
            self._text += text

    def _refuse_entity(self, *_: object) -> None:
        raise self.error(
            "the XML defines its own entities, which are not expanded; save it without them"
        )
