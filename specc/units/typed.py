"""Undoes what editors and web pages do to a spec's text, where the meaning is beyond doubt."""

from __future__ import annotations

import codecs
import re

INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
"""Zero-width spaces, soft hyphens, and the direction marks that Windows adds to a copied path."""
LEGACY = "cp1252"

_MARKS = {  # UTF-32's mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_MINUS = re.compile("\u2212|(?<![^\\s\\[,=\"'])\u2013(?=[0-9])")
_INDENTED = re.compile(r"(^[ \t]++(?=[^#\n]))|\t", re.MULTILINE)
_CURLY = re.compile("[“”„‘’‚]")
_QUOTED = re.compile(
    r"""("(?:[^"\\\n]|\\.){0,999}+"|(?<!\w)'[^'\n]{0,999}+')"""
    r"""|((?:^|[-:=,\[{])[ \t]{0,99}+)"""
    r"""(?:[“”„]([^“”"\n]{0,999}+)[“”"]|[‘’‚]([^‘’'\n]{0,999}+)[‘’'])"""
    r"(?=[ \t]*+(?:$|[,\]}:=#]))",
    re.MULTILINE,
)
_QUOTED_PATH = re.compile(r"""\b(?:file|extends)["']?[ \t]*+[:=][ \t]*+"[^"\n]*+\"""")
_MEANT_ESCAPE = re.compile(r"\\[\\/]|\\u[0-9a-fA-F]{4}")


def encoding_of(data: bytes) -> str:
    """The encoding of a spec file.

    A byte order mark or the zero bytes of UTF-16 decide. Otherwise it is UTF-8, unless none of the
    bytes beyond ASCII is valid UTF-8.
    """
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if data[:2].count(0) == 1 and data[2:4].count(0) == 1:
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8" if data.isascii() or not data.decode("utf-8", "ignore").isascii() else LEGACY


def plain_characters(text: str) -> str:
    """`text` with ordinary spaces and minus signs, and just as long."""
    return text if text.isascii() else _MINUS.sub("-", _SPACE.sub(" ", text))


def as_meant(text: str) -> str:
    """The text for a parser. It is just as long, so every position holds.

    A tab in the indentation stays: how deep it reaches depends on the editor, so YAML refuses it.
    """
    text = plain_characters(text)
    if "\t" in text:
        text = _INDENTED.sub(lambda match: match[1] or " ", text)
    if _CURLY.search(text):
        text = _QUOTED.sub(_straight, text)
    return _QUOTED_PATH.sub(_slashed, text)


def _straight(match: re.Match[str]) -> str:
    """Straighten curly quotes around a whole key or value, but not inside straight quotes."""
    straight, lead, double, single = match.groups()
    return straight or (f"{lead}'{single}'" if double is None else f'{lead}"{double}"')


def _slashed(match: re.Match[str]) -> str:
    """Turn a quoted path's backslashes into slashes, unless all are deliberate escapes.

    No path holds a line break, so the backslash in "data\\new.csv" separates folders.
    """
    return match[0].replace("\\", "/") if "\\" in _MEANT_ESCAPE.sub("", match[0]) else match[0]
