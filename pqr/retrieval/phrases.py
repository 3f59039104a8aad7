"""Taking a query just as it was typed: its letters are words, and its quotes make phrases."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pqr.errors import some
from pqr.formats import limits
from pqr.formats.limits import check_query
from pqr.index.reader import Index
from pqr.query.letters import HYPHENS, named_letters
from pqr.query.parser import TermWeights, Typed, announced, lost_letters, quoted_spans, weigh
from pqr.retrieval.among import Among
from pqr.retrieval.bm25 import BM25Scorer, idf
from pqr.retrieval.ranking import DocumentScores, Ranking, top_documents
from pqr.retrieval.term_scores import sum_by_merging, sum_for_all
from pqr.retrieval.windows import phrase_frequencies

_WORDS_AT_ONCE = 500_000
_COMMON = 10_000  # occurrences; finding where two such words meet would slow the query


def parse_exactly(index: Index, text: str, label: str | None = None) -> Typed:
    check_query(text, label or "query")
    tokens, has_letters = list(index.analyzer.tokens(text)), index.analyzer.has_literals
    letters = set(named_letters(index, text, tokens) if has_letters else ())
    typed, quoted = weigh(index, text, tokens, letters, label), quoted_spans(text)
    lost = [] if has_letters else lost_letters(index, text, tokens)
    if index.has_positions:
        typed.quoted, typed.bonds = quoted, _bonds(index, typed)
        typed.holders = _holders(index, typed)
    elif quoted:
        lost.append("the quotes")
    if lost:
        typed.notices.append(
            f"ignored {some(lost)}, which this index cannot match; build it again, without --lean"
        )
    return announced(typed, label)


def _bonds(index: Index, typed: Typed) -> dict[int, DocumentScores]:
    """A letter alone says little: "vitamin D" is not any D. So it also earns BM25's gain for the
    pair that it makes with a neighbour: the one it is hyphenated to, or else most often by."""
    pairs: dict[int, list[tuple[bool, int, int]]] = {}
    most = max(_COMMON, index.document_count // 50)
    at = dict(reversed([(each[0].position, each) for each in typed.placed]))
    for position, (first, a) in at.items():
        second, b = at.get(position + 1, (None, 0))
        between = typed.text[first.end : second.start].strip() if second else None
        for letter in {a, b} if between in ("", *HYPHENS) else ():
            if letter >= index.term_count and min(index.term_counts[[a, b]]) <= most:
                pairs.setdefault(letter, []).append((bool(between), a, b))
    bonds = {}
    for letter, choices in pairs.items():
        found = (
            (is_hyphenated, *phrase_frequencies(index, [(0, a), (1, b)], 2))
            for is_hyphenated, a, b in sorted(set(choices), reverse=True)[:4]
        )
        _, documents, counts = max(found, key=lambda each: (each[0], len(each[1])))
        saturated = counts / (counts + BM25Scorer().norms(index, documents))
        gains = saturated * idf(index.corpus_size, np.array(len(documents)))
        bonds[letter] = DocumentScores(documents, gains.astype(np.float32))
    return bonds


def _holders(index: Index, typed: Typed) -> DocumentScores | None:
    found, words_left = [], limits.PHRASE_CHECKED_WORDS
    for phrase in dict.fromkeys(typed.text[start:end] for start, end in typed.quoted):
        documents, is_sure = _by_positions(index, phrase)
        if not is_sure and index.has_text:
            checked = _likeliest(index, typed, documents, words_left)
            words_left -= int(index.lengths.take(checked).sum())
            if len(checked) < len(documents):
                typed.notices.append(
                    f"looked for the stop words of {phrase[:60]} in only {len(checked):,} of "
                    f"{len(documents):,} documents; put a rarer word in it"
                )
            documents = np.concatenate([checked[:0], *_by_text(index, phrase, checked)])
        if len(documents):
            found.append(DocumentScores(documents, np.ones(len(documents), np.float32)))
        else:
            typed.notices.append(f"found no document with the phrase {phrase[:60]}")
    return sum_by_merging(found) if found else None


def _by_positions(index: Index, phrase: str) -> tuple[np.ndarray, bool]:
    """The documents that have its terms at the right distances; and whether that settles it, as it
    does if it has no stop words."""
    analyzer, tokens = index.analyzer, list(index.analyzer.tokens(phrase))
    placed = [
        (position, (index.find_literal if analyzer.literal(word) else index.find_word)(word))
        for word, position, _, _ in tokens
        if analyzer.literal(word) or analyzer.term(word)
    ]
    if not placed:
        return np.arange(index.document_count if tokens and index.has_text else 0), False
    documents, _ = phrase_frequencies(index, placed, tokens[-1].position + 1)
    return documents, len(placed) == len(tokens)


def _likeliest(index: Index, query: TermWeights, documents: np.ndarray, words: int) -> np.ndarray:
    """As many of the best of them as have that many words, and none if none are left."""
    lengths = index.lengths.take(documents).astype(np.int64)
    if lengths.sum() <= words:
        return documents
    order = np.argsort(-sum_for_all(index, query, BM25Scorer()).take(documents), kind="stable")
    return np.sort(documents[order[lengths[order].cumsum() - lengths[order] < words]])


def _by_text(index: Index, phrase: str, documents: np.ndarray) -> Iterator[np.ndarray]:
    """Stop words have no positions, so these documents are indexed again, with theirs."""
    from pqr.index.building.segment import in_memory  # which needs SciPy, and so is slow to import

    analyzer = replace(index.analyzer, stopwords=frozenset())
    batches = index.lengths.take(documents).astype(np.int64).cumsum() // _WORDS_AT_ONCE
    for batch in (documents[batches == number] for number in np.unique(batches)):
        whole = Index(*in_memory(analyzer, index.texts(batch)))
        yield batch[_by_positions(whole, phrase)[0]]


def extra_scores(typed: Typed, query: TermWeights) -> Sequence[DocumentScores]:
    """For a retrieval by BM25: those of the bonds, and enough to put the phrases' holders first."""
    extra = [
        DocumentScores(documents, query.get(letter, 0) * gains)
        for letter, (documents, gains) in typed.bonds.items()
    ]
    if typed.holders:
        extra.append(
            DocumentScores(typed.holders.documents, 4 * BM25Scorer.highest * typed.holders.values)
        )
    return extra


def phrase_bonus(holders: DocumentScores, documents: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """What to add to these scores, so that each further phrase outweighs all else."""
    return holders.of(documents) * float(np.ceil(np.ptp(scores)) + 1 if len(scores) else 1)


def phrases_first(
    index: Index, typed: TermWeights, ranking: Ranking, hits: int, among: Among | None = None
) -> Ranking:
    """The holders of quoted phrases come first, even those that the ranking lacks."""
    documents, scores = ranking
    if holders := getattr(typed, "holders", None):
        others = np.setdiff1d(holders.documents, documents)
        others = others if among is None else others[among.mask.take(others)]
        documents = np.concatenate([documents, others])
        scores = np.append(scores, np.full(len(others), scores.min(initial=1) - 1))
        scores += phrase_bonus(holders, documents, scores)
    return top_documents(index, documents, scores, hits)
