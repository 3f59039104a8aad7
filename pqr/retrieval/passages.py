"""The passage of a document that best matches a query, to show with a result."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from pqr.index.analysis import word_spans
from pqr.index.reader import Index

_REPEAT_WORTH = 0.1  # of a term's second occurrence in a passage, beside its first
_MOST_CHARACTERS_A_WORD = 15


class Piece(NamedTuple):
    text: str
    is_match: bool


def best_passage(index: Index, docno: str, terms: Collection[int], words: int) -> list[Piece]:
    """The `words` in a row that hold most of the terms, by IDF. If the index has no text, the
    document's preview."""
    text = index.text(docno) if index.has_text else index.preview(docno)
    spans, found = _find(index, text, terms)
    if not spans:
        return []
    best, best_worth, first = (0, 0), 0.0, 0
    held: Counter[str] = Counter()
    idfs = _idfs(index, terms)
    for last, (place, term) in enumerate(found):
        held[term] += 1
        while found[first][0] <= place - words:
            held[found[first][1]] -= 1
            first += 1
        worth = sum(idfs[t] * (1 + _REPEAT_WORTH * (min(n, 3) - 1)) for t, n in held.items() if n)
        if worth > best_worth:
            best, best_worth = (found[first][0], found[last][0]), worth
    lead = (words - (best[1] - best[0] + 1)) // 3
    start = max(min(best[0] - lead, len(spans) - words), 0)
    end = min(start + words, len(spans))
    matched = [spans[place] for place, _ in found if start <= place < end]
    stop = spans[end - 1][1] if end < len(spans) else len(text.rstrip())
    stop = min(stop, spans[start][0] + _MOST_CHARACTERS_A_WORD * words)
    begin = spans[start][0] if start else max(len(text) - len(text.lstrip()), spans[0][0] - 20)
    pieces = [
        Piece(" ".join(f"<{piece.text}>".split())[1:-1], piece.is_match)
        for piece in _pieces(text, begin, stop, [span for span in matched if span[1] <= stop])
    ]
    more = Piece(" ...", False)
    return [Piece("... ", False)] * (start > 0) + pieces + [more] * (stop < len(text.rstrip()))


def marked(index: Index, text: str, terms: Collection[int]) -> list[Piece]:
    """A whole text, with the terms' words told apart."""
    spans, found = _find(index, text, terms)
    return list(_pieces(text, 0, len(text), [spans[place] for place, _ in found]))


def _idfs(index: Index, terms: Collection[int]) -> dict[str, float]:
    numbers = np.array(list(terms), np.int64)
    idfs = index.inverse_document_frequencies(numbers) + 0.1
    return dict(zip(index.terms.take(numbers), idfs.tolist(), strict=True))


def _find(
    index: Index, text: str, terms: Collection[int]
) -> tuple[list[tuple[int, int]], list[tuple[int, str]]]:
    """Where each word of the text is; and the places among them, with the terms, of the matches."""
    spans = word_spans(text)
    words = [text[start:end] for start, end in spans]
    wanted = _idfs(index, terms)
    term_of = {word: t for word in set(words) for t in index.analyze(word) if t in wanted}
    return spans, [(place, term_of[word]) for place, word in enumerate(words) if word in term_of]


def _pieces(text: str, at: int, stop: int, matched: list[tuple[int, int]]) -> Iterator[Piece]:
    for start, end in matched:
        yield from (Piece(text[at:start], False), Piece(text[start:end], True))
        at = end
    yield Piece(text[at:stop], False)
