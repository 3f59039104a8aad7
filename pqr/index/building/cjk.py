"""The fast tokenizer's work on CJK text. Its bigrams are too many to take through Python one by
one."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache

import numpy as np

from pqr.analysis.characters import CJK, IGNORED, Characters
from pqr.analysis.cjk import is_cjk
from pqr.index.arrays import offsets

PLACEHOLDER = "一"  # a word that marks the place of a CJK span
_CODE_BITS, _PLACE_BITS = 18, 20  # every such character is below 2**18


@cache
def _known_classes(_characters: Characters) -> np.ndarray:
    """By code point; 0 until it is met."""
    return np.zeros(0x110000, np.uint8)


def _codes(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)


def _text(codes: np.ndarray) -> str:
    return codes.astype(np.uint32, copy=False).tobytes().decode("utf-32-le", "surrogatepass")


def may_have_cjk(data: bytes) -> bool:
    """By the first two bytes of each character. Typeset punctuation is ruled out quickly."""
    if data.isascii():
        return False
    raw = np.frombuffer(data, np.uint8)
    places = np.flatnonzero(raw >= 0xE0)
    return bool(((raw[places] != 0xE2) | (raw[places + 1] >= 0xBA)).any())


def take_out_cjk(texts: Sequence[str], characters: Characters) -> tuple[list[str], np.ndarray]:
    """The texts with a placeholder for each span; and the spans' code points, each ended by 0."""
    rows = [row for row, text in enumerate(texts) if not text.isascii()]
    codes = _codes("".join(texts[row] + " " for row in rows)).copy()
    known = _known_classes(characters)
    classes = known.take(codes)
    if not classes.all():
        new = np.unique(codes[classes == 0]).tolist()
        known[new] = [ord(characters.classes[code]) for code in new]
        classes = known.take(codes)
    in_span = classes == ord(CJK)
    if (is_ignored := classes == ord(IGNORED)).any():  # each belongs with what comes before it
        in_span = in_span.take(np.maximum.accumulate(np.arange(len(codes)) * ~is_ignored))
    if not in_span.any():
        return list(texts), np.zeros(0, np.uint32)
    follows_span = np.append(False, in_span[:-1])
    cjk_codes = _codes(
        characters.normalised(_text((codes * in_span)[in_span | follows_span]).replace("\0", "\n"))
    )

    codes[(classes == ord(" ")) & (codes != ord("&"))] = ord(" ")
    codes[in_span] = ord(PLACEHOLDER)
    codes[offsets([len(texts[row]) + 1 for row in rows])[1:] - 1] = 0
    rest = (
        _text(codes[~(in_span & follows_span)]).replace(PLACEHOLDER, f" {PLACEHOLDER} ").split("\0")
    )
    changed = dict(zip(rows, rest, strict=False))
    return [changed.get(row, text) for row, text in enumerate(texts)], cjk_codes * (
        cjk_codes != ord("\n")
    )


class Ngrams:
    """The word ids of unigrams and bigrams, in a sorted table."""

    def __init__(self, stopwords: Iterable[str], add_words: Callable[[bytes, int], int]) -> None:
        """`add_words` takes some lines and their number, and gives the id of the first."""
        stopped = [w.ljust(2, "\0") for w in stopwords if 0 < len(w) <= 2 and is_cjk(w)]
        keys = sorted({0, *(ord(w[0]) << _CODE_BITS | ord(w[1]) for w in stopped), 1 << 62})
        self._keys, self._ids = np.array(keys), np.zeros(len(keys), np.int32)
        self._of_character = np.full(1 << _CODE_BITS, -1, np.int32)
        self._add_words = add_words

    def ids(self, cjk_codes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each character its id, and that of the bigram that it starts, or 0; and the spans'
        sizes."""
        places = np.flatnonzero(cjk_codes)
        firsts, seconds = cjk_codes.take(places).astype(np.int64), cjk_codes.take(places + 1)
        if len(new := np.unique(firsts[self._of_character.take(firsts) < 0])):
            self._of_character[new] = self._look_up(new << _CODE_BITS)
        keys, step = (firsts << _CODE_BITS | seconds) * (seconds > 0), 1 << _PLACE_BITS
        bigrams = [self._look_up(keys[start : start + step]) for start in range(0, len(keys), step)]
        sizes = np.diff(np.flatnonzero(cjk_codes == 0), prepend=-1) - 1
        return self._of_character.take(firsts), np.concatenate(bigrams), sizes

    def _look_up(self, keys: np.ndarray) -> np.ndarray:
        ordered = np.sort(keys << _PLACE_BITS | np.arange(len(keys)))
        keys, places = ordered >> _PLACE_BITS, ordered & (1 << _PLACE_BITS) - 1
        starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        distinct = keys.take(starts)
        rows = self._keys.searchsorted(distinct)
        found, is_new = self._ids.take(rows), self._keys.take(rows) != distinct
        if len(new := distinct[is_new]):
            lines = np.column_stack([*np.divmod(new, 1 << _CODE_BITS), np.full(len(new), 10)])
            first = self._add_words(_text(lines[lines > 0]).encode(), len(new))
            found[is_new] = np.arange(first, first + len(new))
            self._keys = np.insert(self._keys, rows[is_new], new)
            self._ids = np.insert(self._ids, rows[is_new], found[is_new])
        ids = np.empty(len(keys), np.int32)
        ids[places] = np.repeat(found, np.diff(starts, append=len(keys)))
        return ids
