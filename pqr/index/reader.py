"""An open index. Opening maps its arrays and reads nothing else into memory."""

import json
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from pqr.analysis.analyzer import LITERAL
from pqr.analysis.cjk import join_ngrams
from pqr.analysis.names import POSSESSIVE
from pqr.analysis.stemmers import installed_package
from pqr.analysis.versions import stored_analyzer
from pqr.errors import PqrError, log, require
from pqr.files import PathLike, checked_path
from pqr.formats.fields import as_id
from pqr.index.accent_table import AccentTable
from pqr.index.arrays import Arrays
from pqr.index.counts import Counts
from pqr.index.lsa import LSA
from pqr.index.positions import Positions
from pqr.index.store import Stored
from pqr.index.strings import Strings
from pqr.index.texts import Texts, preview_of
from pqr.index.unstemming import word_with_stem

# A table of all the ids pays once many are sought: 60 of its rows cost about one binary search.
_ROWS_A_SEARCH, _LARGEST_TABLE = 60, 3_000_000
_REMEMBERED_TERMS = 1 << 14  # finding its terms takes a tenth of a quick query
Reader = TypeVar("Reader", bound="IndexReader")
_OPEN: "WeakValueDictionary[tuple, IndexReader]" = WeakValueDictionary()


class TermStatistics(NamedTuple):
    term: str
    document_frequency: int
    collection_frequency: int


class IndexReader:
    """Documents and terms are numbered from 0, and terms in the order of their UTF-8 bytes. The
    analyser's literals come last, from `term_count` on, and after them the numbers of phrases.

    The methods that take words and docnos are for users, who meet this class as `pqr.Index`. The
    engine works on numbers, through `inverted` (terms by documents), `forward` (documents by
    terms) and the arrays beside them.
    """

    def __init__(self, arrays: Arrays, facts: Mapping[str, Any]) -> None:
        self._arrays, self.facts = arrays, facts
        self.analyzer = stored_analyzer(facts["analysis"])
        self.lengths, self.term_counts = arrays["lengths"], arrays["term_counts"]
        self.document_count: int = len(self.lengths)
        self.corpus_size = self.document_count  # the N of IDF; more if this is a sample
        self.token_count: int = facts["tokens"]
        self.terms, self.docnos = Strings.stored(arrays, "terms"), Strings.stored(arrays, "docnos")
        self.term_count, self.first_phrase = self.terms.bisect(LITERAL.encode()), len(self.terms)
        self.docno_ranks = arrays["docno_ranks"]
        self.inverted = Counts(arrays, "postings", self.document_count)
        self.forward = Counts(arrays, "vectors", len(self.terms))
        self.has_positions, self.has_text = "positions.entries" in arrays, "texts.data" in arrays
        self.is_imported = bool(facts.get("imported"))  # from CIFF
        self.lsa = LSA(arrays) if "latent.terms" in arrays else None
        self._find_term = lru_cache(_REMEMBERED_TERMS)(self.terms.find)
        self._spellings: dict[int, str] = {}
        self._sought = 0
        self.memo: dict[Any, Any] = {}  # what searches work out once for the index
        self._accents = AccentTable(arrays, self.analyzer)

    @classmethod
    def open(cls: type["Reader"], folder: PathLike) -> "Reader":
        """Open the index in a folder."""
        folder = checked_path(folder)
        try:
            index = cls._map(folder)
        except PqrError:  # a writer may have replaced it between the manifest and the arrays
            index = cls._map(folder)
        then = index.facts.get("stemmer_package")
        if then and (now := installed_package(index.analyzer.stemmer)) not in (None, then):
            log.warning(
                f"{folder}: was stemmed by {then}, and this is {now}, so some words may not match; "
                "install that version, or index again with --overwrite"
            )
        return index

    @classmethod
    def _map(cls: type["Reader"], folder: Path) -> "Reader":
        stored = Stored(folder)
        dict(stored)  # maps every array, so that the index outlives its own replacement
        stored.folder = folder.absolute()
        index = cls(stored, stored.manifest)
        _OPEN[cls, stored.folder, index.facts["digest"]] = index
        return index

    def __reduce__(self) -> tuple:
        """Workers get the path, not the arrays."""
        if isinstance(self._arrays, Stored):
            return _reopen, (type(self), self._arrays.folder, self.facts["digest"])
        return IndexReader, (self._arrays, self.facts)

    def __repr__(self) -> str:
        return f"<Index of {self.document_count:,} documents and {self.term_count:,} terms>"

    def analyze(self, text: str) -> list[str]:
        """The terms of a text, analysed as the documents were."""
        return self.analyzer.terms(text)

    def term_statistics(self, word: str) -> TermStatistics:
        """The term a word analyses to, and in how many documents and how often it occurs."""
        term, number = self._look_up(word)
        if number is None:
            return TermStatistics(term, 0, 0)
        frequency = self.inverted.sizes(np.array([number]))[0]
        return TermStatistics(term, int(frequency), int(self.term_counts[number]))

    def postings(self, word: str) -> dict[str, int]:
        """How often a word's term occurs in each document that contains it."""
        _, number = self._look_up(word)
        return {} if number is None else _named(self.docnos, *self.inverted.row(number))

    def document_vector(self, docno: str) -> dict[str, int]:
        """How often each term occurs in a document."""
        return _named(self.terms, *self.forward.row(self._document(docno)))

    def document_length(self, docno: str) -> int:
        """A document's length in words, stop words included."""
        return int(self.lengths[self._document(docno)])

    def docno(self, number: int) -> str:
        """The id of the document with that number, such as one of a batch's `documents`."""
        is_valid = isinstance(number, Integral) and 0 <= int(number) < self.document_count
        require(is_valid, f"no document {number!r:.40}; numbers are 0 to {self.document_count - 1}")
        return self.docnos[int(number)].decode()

    def preview(self, docno: str) -> str:
        """The start of a document's text."""
        if self.has_text:
            return preview_of(self.text(docno)).decode()
        return Strings.stored(self._arrays, "previews")[self._document(docno)].decode(
            errors="replace"
        )

    def title(self, docno: str) -> str:
        """Empty if the document has none, or the index keeps none."""
        document = self._document(docno)
        if "text_titles.text" not in self._arrays:
            return ""
        return Strings.stored(self._arrays, "text_titles")[document].decode(errors="replace")

    def text(self, docno: str) -> str:
        """A document's whole text, as the reader gave it."""
        return next(self.texts(np.array([self._document(docno)])))

    def texts(self, documents: np.ndarray) -> Iterator[str]:
        self.require_text()
        return Texts(self._arrays).of(documents)

    def require_text(self) -> None:
        self._require(self.has_text, "text")

    @property
    def data_folder(self) -> Path | None:
        """Where its arrays are. What else is put there goes when the index is replaced."""
        return self._arrays.data_folder if isinstance(self._arrays, Stored) else None

    @cached_property
    def positions(self) -> Positions:
        self._require(self.has_positions, "positions")
        return Positions(self._arrays)

    def _require(self, is_stored: bool, what: str) -> None:
        require(is_stored, self.why_it_has_no(what))

    def why_it_has_no(self, what: str) -> str:
        why = "is of format 1" if self.facts.get("format_version") == 1 else "was built with --lean"
        remedy = "rebuild it with `pqr index --overwrite`"
        if self.is_imported:
            why, remedy = "was imported from CIFF", "index the documents themselves"
        place = f"{self._arrays.folder}: " if isinstance(self._arrays, Stored) else ""
        return f"{place}this index {why} and has no {what}; {remedy}"

    def verify(self) -> None:
        """Read every file and raise PqrError if a checksum is wrong."""
        if isinstance(self._arrays, Stored):
            self._arrays.verify()

    def sizes(self) -> dict[str, Any]:
        return {
            "documents": self.document_count,
            "terms": self.term_count,
            "tokens": self.token_count,
        }

    def notes(self) -> dict[str, Any]:
        """What indexing skipped, found damaged or left out."""
        return json.loads(self._arrays["notes"].tobytes())

    def find_document(self, docno: str) -> int | None:
        return self.docnos.find(docno, self._arrays["docno_order"])

    def find_documents(self, docnos: Sequence[str]) -> list[int | None]:
        """By a table, once searching for them one by one has cost as much as making it would."""
        self._sought += len(docnos)
        is_worth_it = self.document_count <= min(_ROWS_A_SEARCH * self._sought, _LARGEST_TABLE)
        return list(map(self._documents_by_id.get if is_worth_it else self.find_document, docnos))

    @cached_property
    def _documents_by_id(self) -> dict[str, int]:
        docnos = self.docnos.text.tobytes().decode(errors="replace").split("\n")
        return dict(zip(docnos, range(self.document_count), strict=False))

    def collection_probabilities(self, terms: np.ndarray) -> np.ndarray:
        return self.term_counts.take(terms) / self.token_count

    def document_frequencies(self, terms: np.ndarray) -> np.ndarray:
        return self.inverted.sizes(terms)

    def inverse_document_frequencies(self, terms: np.ndarray) -> np.ndarray:
        return np.log(self.corpus_size / self.document_frequencies(terms))

    def spelling(self, term: int) -> str:
        """The commonest word that analyses to the term. The stem itself may not: the stemmer is
        not idempotent, and a stem can be a stop word."""
        if (word := self._spellings.get(term)) is None:
            if len(self._spellings) >= _REMEMBERED_TERMS:
                self._spellings.clear()
            word = self._spellings[term] = self._commonest_word(term)
        return word

    def _commonest_word(self, term: int) -> str:
        if term >= self.first_phrase:
            return f'"{self.spell(self.pair_of(term))}"'
        words, counts = self.words_of(term, term + 1)
        word = words[int(counts.argmax())].decode().removeprefix(LITERAL)
        return word_with_stem(self.analyzer, word) if self.is_imported else word

    def words_of(self, first: int, end: int) -> tuple[Strings, np.ndarray]:
        """The words of a range of terms, and how often each occurs."""
        first, end = (bisect_left(self._arrays["word_terms"].data, term) for term in (first, end))
        words = Strings.stored(self._arrays, "words").between(first, end)
        return words, self._arrays["word_counts"][first:end]

    def is_literal(self, term: int) -> bool:
        return self.term_count <= term < self.first_phrase

    def phrase(self, first: int, second: int) -> int:
        """A number beyond the terms' for two of them side by side. It can stand in a query."""
        return (first + 1) * self.first_phrase + second

    def pair_of(self, phrase: int) -> tuple[int, int]:
        return divmod(phrase - self.first_phrase, self.first_phrase)

    def spellings(self, prefix: bytes) -> tuple[Strings, np.ndarray]:
        """The words whose terms start so, and how often each occurs."""
        return self.words_of(self.terms.bisect(prefix), self.terms.bisect(prefix + b"\xff"))

    def term_numbers(self, text: str) -> list[int]:
        """The numbers of a text's terms, less those that the index lacks."""
        numbers = (self.find_word(token.word) for token in self.analyzer.tokens(text))
        return [number for number in numbers if number is not None]

    def find_word(self, word: str) -> int | None:
        """The number of its term; failing that, of the commonest that differs only by accents."""
        if (term := self.analyzer.term(word)) is None:
            return None
        if (number := self._find_term(term)) is not None:
            return number
        return max(self._accents.terms_like(word), key=self.term_counts.__getitem__, default=None)

    def find_literal(self, word: str) -> int | None:
        return self._find_term(LITERAL + word)

    def find_possessive(self, word: str) -> int | None:
        """The literal of its possessive, if that was stemmed to another term."""
        term = self.analyzer.term(word)
        return self.find_literal(term + POSSESSIVE) if term else None

    def accent_variants(self, term: int) -> list[int]:
        """The terms that differ from it only by accents."""
        return self._accents.others(term)

    def spell(self, terms: Sequence[int]) -> str:
        """Words for term numbers."""
        require(not isinstance(terms, str), "expected term numbers, as `term_numbers` gives")
        return " ".join(join_ngrams(map(self.spelling, terms)))

    @cached_property
    def mean_length(self) -> float:
        return self.token_count / self.document_count

    @cached_property
    def indexed_share(self) -> float:
        """The share of the collection's words that are not stop words."""
        return int(self.term_counts[: self.term_count].sum()) / self.token_count

    def _look_up(self, word: str) -> tuple[str, int | None]:
        require(isinstance(word, str), f"expected a word, not a {type(word).__name__}")
        words = self.analyzer.words(word)
        require(len(words) == 1, f"{word!r} is {len(words)} words; give one")
        term = self.analyzer.term(words[0])
        return term or words[0], self.terms.find(term) if term else None

    def _document(self, docno: str) -> int:
        number = self.find_document(as_id(docno) or "")
        if number is None:
            raise PqrError(
                f"no document {docno!r} in the index; ids look like {self.docnos[0].decode()}"
            )
        return number


def checked_index(index: Reader) -> Reader:
    if not isinstance(index, IndexReader):
        raise PqrError(f"expected an Index, not a {type(index).__name__}; use pqr.open_index")
    return index


def _named(names: Strings, ids: np.ndarray, counts: np.ndarray) -> dict[str, int]:
    return dict(zip(names.take(ids), counts.tolist(), strict=True))


def _reopen(kind: Any, folder: Path, digest: str) -> IndexReader:
    try:
        return _same_index(kind, folder, digest)
    except PqrError:  # it was replaced; but a forked worker has its parent's mapping
        return _OPEN.get((kind, folder, digest)) or _Gone(folder)


@lru_cache(maxsize=32)
def _same_index(kind: Any, folder: Path, digest: str) -> IndexReader:
    index = kind._map(folder)
    require(index.facts["digest"] == digest, "it is another")
    return index


class _Gone(IndexReader):
    """It fails when it is used: an error while a task is being unpacked would kill the worker."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def __getattr__(self, name: str) -> Any:
        raise PqrError(
            f"{self._folder}: the index changed while in use; open it again, or use 1 job"
        )
