"""Finding the tags of many web pages at once, as the HTML standard's tokenizer would.

Nearly every tag runs from a < to the next >, and array operations find those. Only the others meet
a regular expression: comments, scripts, a < in the text, and a tag whose quotes may hide a >.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

# A tag's name is a number: its first eight bytes, in lower case. A comment's is this one.
COMMENT = 0
# Each of these counts as one tag, with all that it holds.
RAW_TEXT = "iframe noembed noframes script style textarea title xmp".split()

_SPACE = r"\t\n\f\r "
_VALUE = rf"""(?:"[^"]*"|'[^']*'|(?!["'])[^{_SPACE}>]+(?![^{_SPACE}>]))"""
_ATTRIBUTE = rf"[^{_SPACE}/>=]+(?![^{_SPACE}/>=])(?:[{_SPACE}]*=[{_SPACE}]*{_VALUE})?"
_ATTRIBUTES = rf"(?=[{_SPACE}/>])(?:[{_SPACE}/]*{_ATTRIBUTE})*[{_SPACE}/]*"
_RAW = "|".join(RAW_TEXT)
_MARKUP = rf"""(?isx)
    <({_RAW}) {_ATTRIBUTES} (?<!/)> [^<]* (?: <(?!/\1[{_SPACE}/>]) [^<]* )* </\1[{_SPACE}]*>
    | (?P<tag> <(?!(?:{_RAW}|plaintext)[{_SPACE}/>]) /?[a-z][^{_SPACE}/>]* {_ATTRIBUTES} > )
    | (?P<comment> <!-- (?: -?> | .*? --!?> ) | <(?: !(?!--) | \? | /(?![a-z]) ) [^>]* > )
    | (?P<text> <(?![a-z/!?]) )""".encode()
_IN_A_NAME = bytes(0 if chr(byte) in "\t\n\f\r />" else byte for byte in range(256)).lower()


class Tags(NamedTuple):
    starts: np.ndarray
    ends: np.ndarray
    names: np.ndarray
    opens: np.ndarray  # False for an end tag

    def named(self, names: Iterable[str]) -> np.ndarray:
        return _is_among(self.names, names)


def find_tags(data: bytes, page_ends: np.ndarray) -> tuple[Tags, list[int]]:
    """The tags of pages that lie end to end, and the places where the markup is too broken to
    tell. A tag and eight more bytes must follow each page."""
    raw = np.frombuffer(data, np.uint8)
    marks = np.flatnonzero((raw | 2 == ord(">")) | (raw == ord('"')) | (raw == ord("'")))
    signs = raw.take(marks)
    brackets = marks.take(np.flatnonzero(signs >= ord("<")))
    lefts = np.flatnonzero(raw.take(brackets) == ord("<"))
    starts, rights = brackets.take(lefts), brackets.take(lefts + 1)
    opens = raw.take(starts + 1) != ord("/")
    tags = Tags(starts, rights + 1, _names_at(data, starts + 2 - opens), opens)

    is_odd = (raw.take(rights) == ord("<")) | (tags.names.astype(np.uint8) - ord("a") >= 26)
    is_odd |= tags.named([*RAW_TEXT, "plaintext"])
    before = raw.take(marks[:-1] - 1)
    may_open = (signs[:-1] < ord("<")) & ((before == ord("=")) | (before <= ord(" ")))
    unclosed = marks[:-1][may_open & (signs[:-1] != signs[1:])]
    enclosing = starts.searchsorted(unclosed) - 1
    is_odd[enclosing[unclosed < rights.take(enclosing)]] = True
    return _with_odd_ones_read(data, page_ends, tags, np.flatnonzero(is_odd))


def _with_odd_ones_read(
    data: bytes, page_ends: np.ndarray, tags: Tags, odd: np.ndarray
) -> tuple[Tags, list[int]]:
    is_tag, broken, reached = np.ones(len(tags.starts), bool), [], 0
    starts, read = tags.starts.take(odd), re.compile(_MARKUP).match  # slow, so not at import
    limits = page_ends.take(page_ends.searchsorted(starts))
    for at, start, limit in zip(odd.tolist(), starts.tolist(), limits.tolist(), strict=True):
        if start < reached:
            continue
        found = read(data, start, limit)
        if not found or _hides_its_end(found[0]):
            broken.append(start)
            found = None
        tags.ends[at] = reached = found.end() if found else limit
        kind = found and found.lastgroup
        is_tag[at + (kind != "text") : tags.starts.searchsorted(reached)] = False
        if kind == "comment":
            tags.names[at] = COMMENT
    return Tags(*(each[is_tag] for each in tags)), broken


def _hides_its_end(markup: bytes) -> bool:
    """A script that writes another inside a comment goes on past the first </script>."""
    return b"<!--" in markup and b"<script" in markup[1:].rpartition(b"-->")[2].lower()


def _names_at(data: bytes, places: np.ndarray) -> np.ndarray:
    eights = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))[places]
    letters = np.frombuffer(eights.tobytes().translate(_IN_A_NAME), np.uint8)
    past = (letters == 0).view("<u8")
    return letters.view("<u8") & ~past & (past - 1)  # the bytes before the first zero


def _is_among(numbers: np.ndarray, names: Iterable[str]) -> np.ndarray:
    is_among = np.zeros(len(numbers), bool)
    for name in names:
        is_among |= numbers == int.from_bytes(name[:8].encode(), "little")
    return is_among
