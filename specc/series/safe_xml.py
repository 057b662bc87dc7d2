"""Parses XML that may come from anywhere."""

from __future__ import annotations

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from specc.errors import Position
from specc.series.table import refuse

LINE = " line"
"""The attribute that holds an element's line. No XML can have an attribute of this name."""


def parse_xml(data: bytes, file: str) -> Element:
    """The root element, with tags and attributes that have lost their namespaces' prefixes.

    A document type is refused. Without one, XML can neither define entities that expand without
    limit, nor refer to other files or hosts.
    """
    builder = TreeBuilder()
    parser = expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        plain = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        builder.start(tag.rpartition(":")[2], plain | {LINE: str(parser.CurrentLineNumber)})

    def refuse_document_type(*_: object) -> None:
        message = "this XML declares a document type, which specc does not read"
        advice = "remove the `<!DOCTYPE …>`, or save the data as CSV"
        raise refuse(Position(file, parser.CurrentLineNumber), message, advice)

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = refuse_document_type
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        where = Position(file, parser.CurrentLineNumber)
        raise refuse(where, f"this XML cannot be read: {error}", "download it again") from None
    return builder.close()
