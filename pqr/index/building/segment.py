"""Inverting as many documents as fit in memory. The result, a segment, is itself an index."""

import threading
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from pqr.analysis.analyzer import LITERAL, Analyzer
from pqr.formats.records import Document
from pqr.index.accent_table import accent_table
from pqr.index.arrays import offsets, stable_order, sum_by
from pqr.index.building.tokens import Tokenizer, Words
from pqr.index.counts import Counts
from pqr.index.positions import position_type
from pqr.index.strings import Strings
from pqr.index.texts import TextPacker, preview_of

_BATCH_CHARACTERS = 1 << 19
_TITLE_CHARACTERS = 200
_per_thread = threading.local()


def _tokenizer(analyzer: Analyzer, most_words: int) -> Tokenizer:
    """This thread's tokenizer. It outlives a segment, so that a word is stemmed only once."""
    known = getattr(_per_thread, "tokenizer", None)
    if known is None or known.lexicon.analyzer != analyzer or known.lexicon.entries > most_words:
        _per_thread.tokenizer = Tokenizer(analyzer)
    return _per_thread.tokenizer


def forget_words() -> None:
    _per_thread.tokenizer = None


def pack_words(words: Strings, terms: np.ndarray, counts: np.ndarray) -> dict[str, np.ndarray]:
    """The spellings of each term and how often they occur, in the order of the terms."""
    order = stable_order(terms)
    packed = words.select(order).arrays("words")
    return packed | {"word_terms": terms[order], "word_counts": counts[order]}


class SegmentBuilder:
    def __init__(
        self,
        analyzer: Analyzer,
        most_words: int = 500_000,
        *,
        positions: bool = True,
        texts: bool = True,
    ) -> None:
        self._has_positions, self._texts = positions, TextPacker() if texts else None
        self._tokenizer = _tokenizer(analyzer, most_words)
        self._words_before = self._tokenizer.lexicon.entries
        self.docnos: list[bytes] = []
        self._previews: list[bytes] = []
        self._titles: list[bytes] = []
        self._batches: list[tuple[np.ndarray, ...]] = []
        self._waiting: list[str] = []
        self._waiting_characters = self._tokens = self._length = 0

    def add(self, document: Document) -> None:
        self.docnos.append(document.docno.encode())
        title = " ".join(document.title[: 8 * _TITLE_CHARACTERS].split())[:_TITLE_CHARACTERS]
        self._titles.append(title.encode(errors="replace"))
        if self._texts:
            self._texts.add(self.docnos[-1], document.text.encode(errors="surrogatepass"))
        else:
            self._previews.append(preview_of(document.text))
        self._waiting.append(document.text)
        self._waiting_characters += len(document.text)
        if self._waiting_characters >= _BATCH_CHARACTERS:
            self._tokenize()

    def bytes_needed(self) -> int:
        """About the most memory that `arrays` would take now."""
        new_words = self._tokenizer.lexicon.entries - self._words_before
        by_token = (32 if self._has_positions else 26) * self._tokens
        by_text = self._texts.packed_bytes if self._texts else 0
        return by_token + by_text + 800 * len(self.docnos) + 200 * new_words

    def _tokenize(self) -> None:
        self._add_words(self._tokenizer.word_ids(self._waiting))
        self._waiting, self._waiting_characters = [], 0

    def _add_words(self, words: Words) -> None:
        positions = words.positions + self._length if self._has_positions else words.positions[:0]
        self._tokens += len(words.ids)
        self._length += int(words.lengths.sum())
        self._batches.append(
            words._replace(positions=positions.astype(position_type(self._length)))
        )

    def arrays(self) -> dict[str, np.ndarray]:
        self._tokenize()
        tokens, positions, sizes, lengths = map(np.concatenate, zip(*self._batches, strict=True))
        self._batches.clear()
        lexicon = self._tokenizer.lexicon
        word_counts = np.zeros(lexicon.size, np.int64)
        np.add.at(word_counts, tokens, 1)
        used = np.flatnonzero(word_counts)
        words, stems = (
            Strings(np.frombuffer(bytes(lines), np.uint8)).select(used)
            for lines in (lexicon.words, lexicon.terms)
        )
        terms, word_terms = stems.distinct()
        term_of_word = np.zeros(lexicon.size, np.int32)
        term_of_word[used] = word_terms

        # Transposing is a counting sort, which brings a term's repeats in a document together.
        carried = positions if self._has_positions else np.empty(len(tokens), np.uint8)
        occurrences = (carried, term_of_word[tokens], offsets(sizes))
        postings = sparse.csr_matrix(occurrences, shape=(len(sizes), len(terms))).tocsc()
        del tokens, positions, carried, occurrences
        placed = {
            "positions.entries": postings.data,
            "positions.starts": postings.indptr.astype(np.int64),
            "documents.starts": offsets(lengths),
        }
        postings.data = np.ones(len(postings.data), np.uint32)
        postings.sum_duplicates()
        starts = postings.indptr[: terms.bisect(LITERAL.encode()) + 1]  # of all but the literals
        columns = (postings.data[: starts[-1]], postings.indices[: starts[-1]], starts)
        vectors = sparse.csc_matrix(columns, shape=(len(sizes), len(starts) - 1)).tocsr()

        docnos = Strings.of(self.docnos)
        order = stable_order(docnos.ranks())
        return {
            **terms.arrays("terms"),
            "term_counts": sum_by(word_terms, word_counts[used]),
            **pack_words(words, word_terms, word_counts[used]),
            **Counts.pack("postings", postings.indptr, postings.indices, postings.data, len(sizes)),
            **Counts.pack("vectors", vectors.indptr, vectors.indices, vectors.data, len(terms)),
            **docnos.arrays("docnos"),
            "docno_order": order,
            "docno_ranks": np.argsort(order),
            "lengths": lengths,
            **(placed if self._has_positions else {}),
            **self._packed_texts(),
            **Strings.of(self._titles).arrays("text_titles"),
        }

    def _packed_texts(self) -> dict[str, np.ndarray]:
        if not self._texts:
            return Strings.of(self._previews).arrays("previews")
        self._texts.close_block()
        return self._texts.take()


def in_memory(analyzer: Analyzer, texts: Iterable[str]) -> tuple[dict[str, np.ndarray], dict]:
    """The arrays and the facts of an index of a few texts, which are named by their numbers."""
    builder = SegmentBuilder(analyzer, texts=False)
    for number, text in enumerate(texts):
        builder.add(Document(str(number), text))
    return _with_facts(analyzer, builder.arrays())


class Reindexer:
    """It indexes documents again and again as they grow, but analyses each piece of text once."""

    def __init__(self, analyzer: Analyzer) -> None:
        self._analyzer, self._tokenizer = analyzer, _tokenizer(analyzer, 500_000)
        self._analysed: dict[str, tuple[np.ndarray, np.ndarray, int]] = {}  # ids, positions, length

    def in_memory(self, documents: Sequence[Sequence[str]]) -> tuple[dict[str, np.ndarray], dict]:
        """As the function of this name, for documents that each have a piece of text or more."""
        pieces = [piece for document in documents for piece in document]
        self._analyse([piece for piece in dict.fromkeys(pieces) if piece not in self._analysed])
        ids, positions, lengths = zip(*map(self._analysed.__getitem__, pieces), strict=True)
        sizes, firsts = np.array([*map(len, ids)]), offsets([*map(len, documents)])[:-1]
        placed = np.concatenate(positions) + np.repeat(offsets(lengths)[:-1], sizes)
        by_document = (np.add.reduceat(each, firsts).astype(np.uint32) for each in (sizes, lengths))

        builder = SegmentBuilder(self._analyzer, texts=False)
        builder._tokenizer = self._tokenizer  # whose ids these are
        for number in range(len(documents)):
            builder.add(Document(str(number), ""))
        builder._waiting = []
        builder._add_words(Words(np.concatenate(ids), placed, *by_document))
        return _with_facts(self._analyzer, builder.arrays())

    def _analyse(self, pieces: list[str]) -> None:
        words = self._tokenizer.word_ids(pieces)
        bounds, starts = offsets(words.sizes), offsets(words.lengths)
        for at, piece in enumerate(pieces):
            own = slice(bounds[at], bounds[at + 1])
            positions = words.positions[own].astype(np.int64) - starts[at]
            self._analysed[piece] = words.ids[own], positions, int(words.lengths[at])


def _with_facts(
    analyzer: Analyzer, arrays: dict[str, np.ndarray]
) -> tuple[dict[str, np.ndarray], dict]:
    facts = {"analysis": analyzer.as_dict(), "tokens": int(arrays["lengths"].sum())}
    return arrays | accent_table(arrays, analyzer), facts
