"""Where words occur together: Indri's ordered and unordered windows, and synonyms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pqr.index.arrays import spans
from pqr.index.reader import IndexReader
from pqr.query.structured import Feature


class Matches(NamedTuple):
    """Spans of positions, in order of their begins and then of their ends."""

    begins: np.ndarray
    ends: np.ndarray | None  # just past each; None for single words

    def select(self, rows: np.ndarray | slice) -> "Matches":
        begins = self.begins[rows].astype(np.int64)
        return Matches(begins, begins + 1 if self.ends is None else self.ends[rows])

    def first_from(self, positions: np.ndarray) -> np.ndarray:
        """The row of the first match that begins at or after each position."""
        highest = np.iinfo(self.begins.dtype).max if self.begins.dtype == np.uint32 else None
        return self.begins.searchsorted(np.clip(positions, 0, highest).astype(self.begins.dtype))


_NOTHING = Matches(np.zeros(0, np.int64), np.zeros(0, np.int64))
_ALL = slice(None)


def frequencies(index: IndexReader, feature: Feature) -> tuple[np.ndarray, np.ndarray]:
    """The documents that contain it, and how often each does."""
    if isinstance(feature, int):
        return index.inverted.row(feature)
    begins, ends = matches(index, feature).select(_ALL)
    assert ends is not None
    counted = begins[_without_overlaps(begins, ends)]
    return np.unique(index.positions.documents_at(counted), return_counts=True)


def phrase_frequencies(
    index: IndexReader, placed: Sequence[tuple[int, int | None]], length: int
) -> tuple[np.ndarray, np.ndarray]:
    """The same for a phrase of that length, with each of these terms at just that place in it."""
    found = [(place, matches(index, term)) for place, term in dict.fromkeys(placed)]
    (place, rarest), *others = sorted(found, key=lambda each: len(each[1].begins))
    starts = rarest.begins[rarest.begins >= place].astype(np.int64) - place
    for place, each in others:
        nearest = each.begins.take(each.first_from(starts + place), mode="clip")
        starts = starts[nearest == starts + place]
    documents = index.positions.documents_at(starts)
    is_inside = starts + length <= index.positions.document_starts.take(documents + 1)
    return np.unique(documents[is_inside], return_counts=True)


def matches(index: IndexReader, feature: Feature) -> Matches:
    if feature is None:
        return _NOTHING
    if isinstance(feature, int):
        own, *others = map(index.positions.of, (feature, *index.accent_variants(feature)))
        return Matches(np.sort(np.concatenate([own, *others])) if others else own, None)
    found = {child: matches(index, child) for child in set(feature.children)}
    children = list(found.values())  # only to an ordered window does a repeat matter
    if feature.kind == "synonyms":
        return _in_order([child.select(_ALL) for child in children])
    if not all(len(child.begins) for child in children):
        return _NOTHING
    width = min(feature.width or index.token_count, index.token_count)
    if feature.kind == "ordered":
        if all(child.ends is None for child in children):
            distance = min((len(feature.children) - 1) * width, index.token_count)
            found = dict(zip(found, _near_the_rarest(children, distance), strict=True))
        begins, ends = ordered([found[child] for child in feature.children], width)
    else:
        begins, ends = unordered(children, width)
    assert ends is not None
    document_ends = index.positions.document_starts[index.positions.documents_at(begins) + 1]
    return Matches(begins, ends).select(np.flatnonzero(ends <= document_ends))


def ordered(children: Sequence[Matches], width: int) -> Matches:
    """From each match of the first child, the first match of the next after it, and so on, with
    fewer than `width` positions between neighbours."""
    begins, ends = children[0].select(_ALL)
    for child in children[1:]:
        assert ends is not None
        rows = child.first_from(ends)
        found = np.flatnonzero(rows < len(child.begins))
        following = child.select(rows[found])
        is_near = np.flatnonzero(following.begins - ends[found] < width)
        begins, ends = begins[found[is_near]], following.select(is_near).ends
    return Matches(begins, ends)


def unordered(children: Sequence[Matches], width: int) -> Matches:
    """From each match of any child, the shortest span that contains every child, if it is at most
    `width` long."""
    children = [child.select(_ALL) for child in _near_the_rarest(children, width)]
    # Once past a child's match, a span must reach the soonest end of that child's later ones.
    passed, needed = [], []
    for child in children:
        assert child.ends is not None
        passed.append(np.append(-1, child.begins))
        needed.append(np.minimum.accumulate(np.append(child.ends, 1 << 62)[::-1])[::-1])
    starts, order = _in_order(children), np.argsort(places := np.concatenate(passed), kind="stable")
    furthest = np.maximum.accumulate(np.concatenate(needed)[order])
    assert starts.ends is not None
    ends = np.maximum(starts.ends, furthest[places[order].searchsorted(starts.begins) - 1])
    return _in_order([Matches(starts.begins, ends).select(ends - starts.begins <= width)])


def _near_the_rarest(children: Sequence[Matches], distance: int) -> list[Matches]:
    """Each child's matches that begin within `distance` of a place where all the children are that
    near. No others can be part of a window, and a common word has very many others."""
    by_size = sorted(children, key=lambda child: len(child.begins))
    centres = by_size[0].begins.astype(np.int64)
    for child in by_size[1:]:
        nearest = child.begins.take(child.first_from(centres - distance), mode="clip")
        centres = centres[np.abs(nearest.astype(np.int64) - centres) <= distance]
    narrowed = []
    for child in children:
        firsts, ends = (
            child.first_from(centres - distance),
            child.first_from(centres + distance + 1),
        )
        firsts[1:] = np.maximum(firsts[1:], ends[:-1])
        narrowed.append(child.select(spans(firsts, ends - firsts)))
    return narrowed


def _in_order(parts: Sequence[Matches]) -> Matches:
    begins, ends = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.lexsort((ends, begins))
    return Matches(begins[order], ends[order])


def _without_overlaps(begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Which matches count: from left to right, those that do not overlap the last one taken."""
    is_taken = np.ones(len(begins) + 1, bool)
    is_taken[1:-1] = begins[1:] >= np.maximum.accumulate(ends)[:-1]  # these overlap no earlier one
    latest = np.flatnonzero(is_taken[:-1] & ~is_taken[1:])
    while len(latest):
        latest = begins.searchsorted(ends[latest])
        latest = latest[~is_taken[latest]]
        is_taken[latest] = True
    return is_taken[:-1]
