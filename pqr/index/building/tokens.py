"""Text to word ids with array operations: where indexing spends most of its time.

Text is cut into chunks at the ASCII bytes that always separate words. The analyser is run
once on each distinct chunk; after that the chunk is found in an array-backed cache, keyed by its
bytes as one uint64 or two. Only new, long and colliding chunks reach Python. CJK spans
are taken out first, by cjk.py.
"""

from array import array
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pqr.analysis.analyzer import LITERAL, Analyzer
from pqr.analysis.stemmers import stem_function
from pqr.formats.limits import WORD_CHARACTERS
from pqr.index.arrays import offsets, spans
from pqr.index.building.cjk import PLACEHOLDER, Ngrams, may_have_cjk, take_out_cjk

STOP = 0  # the id of every stop word
_CJK_SPAN = 1  # and of the placeholder for a CJK span
_SECOND = 1 << 30  # added to an id that shares the position of the one before it
_KEY_BYTES = 16
_SLOT_BITS, _COMMON_SLOT_BITS = 22, 17
_LEARNING_CALLS = 8
_CACHED_CHUNKS = 1 << 20
_MULTIPLIERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)
# Row n keeps the first n bytes of a key.
_KEY_MASKS = (np.tri(_KEY_BYTES + 1, _KEY_BYTES, -1, np.uint8) * np.uint8(255)).view(np.uint64)
_SHORT_MASKS = _KEY_MASKS[:9, 0].copy()


class Lexicon(dict[bytes, int]):
    """Chunks to word ids. A chunk that has not one id gets ~i, its ids being `compounds[i]`."""

    def __init__(self, analyzer: Analyzer) -> None:
        self.analyzer, self._stem = analyzer, stem_function(analyzer.stemmer)
        self.words, self.terms = bytearray(b"\n\n"), bytearray(b"\n\n")  # a line for each id
        self.size = 2
        self.compounds: list[list[int]] = []
        self._name_ids: dict[str, int] = {}
        if analyzer.has_cjk_ngrams:
            self[PLACEHOLDER.encode()] = _CJK_SPAN

    @property
    def entries(self) -> int:
        """What takes memory: chunks, or CJK n-grams, which are not chunks."""
        return max(len(self), self.size)

    def __missing__(self, chunk: bytes) -> int:
        if chunk.isalnum() and 1 < len(chunk) <= WORD_CHARACTERS:
            # Nearly every new chunk is such a word, which has no literal: the quick way.
            lower = chunk.lower()
            if (word := lower.decode()) not in self.analyzer.stopwords:
                if lower != chunk:
                    self[chunk] = number = self[lower]
                    return number
                self.words += chunk + b"\n"
                self.terms += self._stem(word).encode() + b"\n"
                self[chunk] = number = self.size
                self.size += 1
                return number
        text, ids = chunk.decode(), []
        spans = self.analyzer.word_spans(text)
        names = {start: name for start, _, name in self.analyzer.names(text, spans)}
        for start, _, word in spans:
            key = word.encode()
            one = self[key] if key in self else self._add_word(key)
            own = self.compounds[~one] if one < 0 else [one]
            if start in names:
                name = self._id_of_name(names[start])
                own = [name] if own == [STOP] else [*own, name + _SECOND]
            ids += own
        return self._enter(chunk, ids)

    def _id_of_name(self, name: str) -> int:
        if name not in self._name_ids:
            self._name_ids[name] = self.add_lines(f"{LITERAL}{name}\n".encode(), 1)
        return self._name_ids[name]

    def _add_word(self, word: bytes) -> int:
        text, ids = word.decode(), []
        if term := self.analyzer.term(text):
            ids.append(self.add_lines(word + b"\n", 1, term.encode() + b"\n"))
        if literal := self.analyzer.literal(text):
            ids.append(self.add_lines(literal.encode() + b"\n", 1) + _SECOND * len(ids))
        return self._enter(word, ids or [STOP])

    def add_lines(self, words: bytes, count: int, terms: bytes | None = None) -> int:
        """The id of the first of these new words."""
        self.words += words
        self.terms += terms or words
        self.size += count
        return self.size - count

    def _enter(self, chunk: bytes, ids: list[int]) -> int:
        if len(ids) != 1:
            self.compounds.append(ids)
        self[chunk] = entry = ids[0] if len(ids) == 1 else -len(self.compounds)
        return entry


class Words(NamedTuple):
    """The words of some texts, less stop words."""

    ids: np.ndarray
    positions: np.ndarray  # from the start of the first text, counting stop words
    sizes: np.ndarray  # how many each text has
    lengths: np.ndarray  # of the texts, counting stop words


class _CommonChunks:
    """A cache of the ids of the commonest chunks of under eight bytes. They are most of any text,
    and it is small enough for the processor's cache.

    Such a chunk is a number, and multiplying by an odd one permutes the numbers. The product's top
    bits choose a slot, which holds its other bits and the id: one read, and never a wrong answer.
    """

    def __init__(self) -> None:
        self._slots = np.zeros(1 << _COMMON_SLOT_BITS, np.uint64)
        self._bits = np.uint64(_COMMON_SLOT_BITS)
        self._bias = 1 << _COMMON_SLOT_BITS - 1  # so that no id is negative, and 0 is none
        self._calls = count(1)

    def look_up(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Their ids, and which of those are not known."""
        hashes = keys * _MULTIPLIERS[0]
        entries = self._slots.take((hashes >> np.uint64(64) - self._bits).view(np.int64))
        hashes <<= self._bits
        entries ^= hashes
        entries -= np.uint64(1)
        return entries.astype(np.int32) + (1 - self._bias), entries >= (2 * self._bias - 1)

    def wants_more(self) -> bool:
        """The common chunks come early."""
        return next(self._calls) <= _LEARNING_CALLS

    def remember(self, keys: np.ndarray, ids: np.ndarray) -> None:
        """A slot keeps its first chunk, which is likely to be its commonest."""
        hashes = keys * _MULTIPLIERS[0]
        slots = (hashes >> np.uint64(64) - self._bits).view(np.int64)
        new = np.flatnonzero((self._slots.take(slots) == 0) & (np.abs(ids) < self._bias))[::-1]
        self._slots[slots[new]] = hashes[new] << self._bits | (ids[new] + self._bias).astype(
            np.uint64
        )


class _OtherChunks:
    """A larger one, for keys of two numbers. A slot names an entry, or 0 for none."""

    def __init__(self) -> None:
        self._slots = np.zeros(1 << _SLOT_BITS, np.int32)
        self._keys = np.zeros((_CACHED_CHUNKS, 2), np.uint64)
        self._ids = np.zeros(_CACHED_CHUNKS, np.int32)
        self._entries = 1

    def _slots_of(self, keys: np.ndarray) -> np.ndarray:
        hashes = keys[:, 0] * _MULTIPLIERS[1]
        hashes += keys[:, 1] * _MULTIPLIERS[0]
        return (hashes >> np.uint64(64 - _SLOT_BITS)).view(np.int64)

    def look_up(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        entries = self._slots.take(self._slots_of(keys)).astype(np.int64)
        halves_differ = self._keys.take(entries, axis=0) != keys
        return self._ids.take(entries), halves_differ.view(np.uint16).ravel() != 0

    def remember(self, keys: np.ndarray, ids: np.ndarray) -> None:
        """A chunk that fills the key is never cached, since a longer one could share that key."""
        slots = self._slots_of(keys)
        new = np.flatnonzero((self._slots.take(slots) == 0) & (keys.view(np.uint8)[:, -1] == 0))
        new = new[np.unique(slots[new], return_index=True)[1]][: _CACHED_CHUNKS - self._entries]
        added = np.arange(self._entries, self._entries + len(new))
        self._slots[slots[new]], self._keys[added], self._ids[added] = added, keys[new], ids[new]
        self._entries += len(new)


class Tokenizer:
    def __init__(self, analyzer: Analyzer) -> None:
        self.lexicon = Lexicon(analyzer)
        self._common, self._others = _CommonChunks(), _OtherChunks()
        self._ngrams = Ngrams(analyzer.stopwords, self.lexicon.add_lines)

    def word_ids(self, texts: Sequence[str]) -> Words:
        """A few hundred kilobytes a call stay in the processor's cache."""
        (data, edges), cjk_codes = _joined(texts), np.zeros(0)
        if self.lexicon.analyzer.has_cjk_ngrams and may_have_cjk(data):
            texts, cjk_codes = take_out_cjk(texts, self.lexicon.analyzer.characters)
            data, edges = _joined(texts)
        letters, starts, ends = _find_chunks(data, self.lexicon.analyzer.word_punctuation)
        ids, bounds = self._look_up(letters, starts, ends), starts.searchsorted(edges)
        if ids.min(initial=0) < 0:
            ids, bounds = self._expand_compounds(ids, bounds)
        if len(cjk_codes):
            ids, bounds = self._expand_cjk(ids, bounds, cjk_codes)
        seconds = np.flatnonzero(ids >= _SECOND)
        ids[seconds] -= _SECOND
        kept = np.flatnonzero(ids != STOP)
        sizes, positions = np.diff(kept.searchsorted(bounds)), kept
        if len(seconds):  # each moves all that follows it back by one position
            stretches = np.diff(kept.searchsorted(seconds), prepend=0, append=len(kept))
            positions = kept - np.repeat(np.arange(len(stretches)), stretches)
            bounds = bounds - seconds.searchsorted(bounds)
        return Words(ids.take(kept), positions, sizes, np.diff(bounds))

    def _look_up(self, letters: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        sizes, places = ends - starts, len(letters) - _KEY_BYTES + 1
        keys = np.ndarray(places, np.uint64, letters, strides=(1,))[starts]
        keys &= _SHORT_MASKS.take(sizes, mode="clip")
        ids, is_missed = self._common.look_up(keys)
        missed = np.flatnonzero(is_missed)
        ids[missed] = self._look_up_others(letters, starts.take(missed), sizes.take(missed))
        if self._common.wants_more():
            short = missed[sizes[missed] < 8]
            self._common.remember(keys[short], ids[short])
        return ids

    def _look_up_others(
        self, letters: np.ndarray, starts: np.ndarray, sizes: np.ndarray
    ) -> np.ndarray:
        windows = np.ndarray(len(letters) - _KEY_BYTES + 1, "V16", letters, strides=(1,))
        keys = windows[starts].view(np.uint64).reshape(-1, 2)
        keys &= _KEY_MASKS.take(sizes, axis=0, mode="clip")
        ids, is_missed = self._others.look_up(keys)
        missed, data, lexicon = np.flatnonzero(is_missed), letters.tobytes(), self.lexicon
        edges = zip(starts[missed].tolist(), (starts[missed] + sizes[missed]).tolist(), strict=True)
        ids[missed] = array("i", [lexicon[data[start:end]] for start, end in edges])
        self._others.remember(keys[missed], ids[missed])
        return ids

    def _expand_compounds(
        self, ids: np.ndarray, bounds: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each compound's place becomes its words' places."""
        places = np.flatnonzero(ids < 0)
        words = [self.lexicon.compounds[~each] for each in ids[places].tolist()]
        sizes = np.array([len(each) for each in words])
        return _replaced(ids, bounds, places, sizes, [word for each in words for word in each])

    def _expand_cjk(
        self, ids: np.ndarray, bounds: np.ndarray, cjk_codes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        characters, bigrams, sizes = self._ngrams.ids(cjk_codes)
        both = np.column_stack([characters, bigrams + _SECOND]).ravel()
        return _replaced(ids, bounds, np.flatnonzero(ids == _CJK_SPAN), 2 * sizes, both)


def _replaced(
    ids: np.ndarray, bounds: np.ndarray, places: np.ndarray, sizes: np.ndarray, new: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The ids with so many new ones in each of these places, and the texts' bounds among them."""
    growth = offsets(sizes - 1)
    result = np.empty(len(ids) + growth[-1], ids.dtype)
    new_places, is_old = spans(places + growth[:-1], sizes), np.ones(len(result), bool)
    is_old[new_places] = False
    result[is_old], result[new_places] = np.delete(ids, places), new
    return result, bounds + growth[places.searchsorted(bounds)]


def _joined(texts: Sequence[str]) -> tuple[bytes, np.ndarray]:
    encoded = [text.encode(errors="replace") for text in texts]
    data = b" ".join([b"", *encoded, b" " * _KEY_BYTES])
    return data, offsets([len(text) + 1 for text in encoded])


def _find_chunks(data: bytes, punctuation: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The bytes after the opening space, and the chunks' starts and ends. ASCII is put in lower
    case, but for capitals in a row, which may be an acronym."""
    raw = np.frombuffer(data, np.uint8)
    is_lone_capital = raw - np.uint8(ord("A")) < 26
    is_lone_capital[1:-1] &= ~(is_lone_capital[:-2] | is_lone_capital[2:])
    letters = raw + is_lone_capital.view(np.uint8) * np.uint8(32)
    is_letter = (raw | np.uint8(32)) - np.uint8(ord("a")) < 26
    inside = is_letter | (raw - np.uint8(ord("0")) < 10) | (raw > 127)
    inside |= raw | np.uint8(8) == ord("+")  # or #
    for byte in punctuation:
        inside |= raw == byte
    may_join = (raw == ord(".")) | (raw | np.uint8(1) == ord("'"))  # or &
    inside[1:-1] |= may_join[1:-1] & inside[:-2] & inside[2:]
    edges = np.flatnonzero(inside[1:] != inside[:-1])
    return letters[1:], edges[0::2], edges[1::2]
