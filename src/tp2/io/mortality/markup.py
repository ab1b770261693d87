"""Parsing XTbML safely."""

from __future__ import annotations

import io
import re
from typing import TYPE_CHECKING

from tp2.errors import InputError
from tp2.io.grid import decode, limits

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def is_xml(data: bytes) -> bool:
    """Whether a file starts with a tag, in any encoding."""
    return data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def parse(data: bytes, place: str) -> Element:
    """The outer element, with no namespace on any tag."""
    from defusedxml import DefusedXmlException, ElementTree

    if len(data) > limits.XML_BYTES:
        raise InputError.at(place, f"is past the limit of {limits.XML_BYTES / 1e6:g} MB for XML")
    # An editor that saves in another encoding leaves the declaration as it was.
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", decode(data, place))
    depth = 0
    element: Element
    try:
        events = ElementTree.iterparse(io.StringIO(text), ("start", "end"), forbid_dtd=True)
        for count, (event, element) in enumerate(events):
            if count >= 2 * limits.XML_TAGS:
                raise InputError.at(place, f"is past the limit of {limits.XML_TAGS:,} tags")
            depth += 1 if event == "start" else -1
            if depth > limits.XML_DEPTH:
                raise InputError.at(place, f"is nested past the limit of {limits.XML_DEPTH} levels")
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError.at(place, "declares a DTD or entities, which XTbML never does") from None
    except ElementTree.ParseError as error:
        raise InputError.at(place, f"is not well-formed XML: {error}") from None
    if element.tag != "XTbML":
        raise InputError.at(place, f"is not XTbML: its outer tag is <{element.tag[:40]}>")
    return element
