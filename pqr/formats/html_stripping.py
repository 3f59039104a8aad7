"""Taking the tags out of many web pages at once, so that lxml has none to handle.

A tag becomes a space, or nothing if it is inline. That gives lxml's words, but for an end tag that
closes nothing, or more than its own element. So where an end tag has text on both sides and no
plain start, its page is left as it is.
"""

import re
from collections.abc import Sequence

import numpy as np

from pqr.formats.html_tags import COMMENT, RAW_TEXT, Tags, find_tags

# These join their text to what surrounds them, as in <b>W</b>ord; every other tag parts words.
INLINE = frozenset(
    "a abbr b big code em font i mark s small span strike strong sub sup tt u wbr".split()
)
INVISIBLE = frozenset({"script", "style"})
_OUTER = ["html", "head", "body"]  # which are ignored where they are out of place
_EMPTY = "area base br col embed frame hr img input isindex link meta param source track".split()
_BETWEEN_PAGES = b"<hr>\0 "
_UNFINISHED_ENTITY = re.compile(rb"&[#\w]*(?=<)")
_IS_SPACE = np.isin(np.arange(256), [*b"\t\n\r "])
_INLINE_DEPTH = 4  # to which inline elements are matched up


def stripped(pages: Sequence[bytes]) -> list[bytes]:
    """Markup with the same words as each page. The pages must hold no zero byte."""
    data = _BETWEEN_PAGES.join([b"", *pages, b" " * 8])
    page_ends = np.cumsum([0, *(len(page) + len(_BETWEEN_PAGES) for page in pages)])
    tags, broken = find_tags(data, page_ends)
    is_inline = tags.named(INLINE) | (tags.names == COMMENT)
    framesets = tags.starts[tags.named(["frameset"])]  # in whose text lxml puts breaks of its own
    doubtful = set(page_ends.searchsorted([*broken, *framesets, *_doubts(data, tags, is_inline)]))
    bare = _without(data, tags, is_inline).split(b"\0")
    return [page if n in doubtful else bare[n] for n, page in enumerate(pages, 1)]


def _without(data: bytes, tags: Tags, is_inline: np.ndarray) -> bytes:
    """Raw text that is visible, such as a title, stays with its tags."""
    stays = tags.named({*RAW_TEXT} - INVISIBLE) & tags.opens
    raw = np.frombuffer(data, np.uint8).copy()
    raw[tags.starts[~stays]] = ord(" ")
    edges = np.zeros(2 * len(stays) + 2, np.int64)
    edges[1:-1:2] = np.where(stays, tags.ends, tags.starts + ~is_inline)
    edges[2:-1:2], edges[-1] = tags.ends, len(raw)
    is_text = np.ones(len(edges) - 1, bool)
    is_text[1::2] = False
    return raw[is_text.repeat(np.diff(edges))].tobytes()


def _doubts(data: bytes, tags: Tags, is_inline: np.ndarray) -> np.ndarray:
    """Where a run of tags might either join the text on its two sides or part it."""
    raw = np.frombuffer(data, np.uint8)
    before = raw.take(tags.starts - 1)
    is_sure = tags.opens & ~tags.named(_OUTER)
    is_sure |= (tags.names == COMMENT) | _closes_its_own(raw, tags, is_inline)
    parts = is_sure & ~is_inline | _IS_SPACE.take(before) | _IS_SPACE.take(raw.take(tags.ends))
    # Joined to what follows, these would make a new tag or entity.
    is_sure &= before != ord("<")
    if b"&" in data:
        is_sure &= ~np.isin(tags.starts, [each.end() for each in _UNFINISHED_ENTITY.finditer(data)])
    runs = np.cumsum(tags.starts != np.roll(tags.ends, 1))
    is_parted = np.zeros(len(runs) + 1, bool)
    is_parted[runs[parts]] = True
    return tags.starts[~(is_sure | is_parted.take(runs))]


def _closes_its_own(raw: np.ndarray, tags: Tags, is_inline: np.ndarray) -> np.ndarray:
    """The end tags with only inline elements between them and their starts."""
    is_whole_name, is_left_open = tags.names >> 56 == 0, raw.take(tags.ends - 2) != ord("/")
    can_pair = is_whole_name & is_left_open & ~tags.named([*_OUTER, *_EMPTY, *RAW_TEXT])
    links = np.flatnonzero(tags.named(["a"]))
    can_pair[links[:-1]] &= ~(tags.opens[links[:-1]] & tags.opens[links[1:]])  # a link ends a link
    closes = np.zeros(len(can_pair), bool)
    is_harmless = tags.named(["br", "img", "wbr"]) & tags.opens | (tags.names == COMMENT)
    left = np.flatnonzero(~is_harmless)
    for _ in range(_INLINE_DEPTH):
        names, opens = tags.names.take(left), tags.opens.take(left)
        is_pair = (names[:-1] == names[1:]) & opens[:-1] & ~opens[1:] & can_pair.take(left[:-1])
        closes[left[1:][is_pair]] = True
        is_pair &= is_inline.take(left[1:])
        left = left[~(np.append(is_pair, False) | np.append(False, is_pair))]
    return closes
