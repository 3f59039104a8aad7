"""The fast tokenizer's work on scripts without spaces. Their pairs of characters are too many to
take through Python one by one."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from pqr.analysis.characters import IGNORED, SHAPES, UNSPACED, is_unspaced, plainly
from pqr.index.arrays import offsets

STAND_IN = "一"  # a word that marks the place of a run
_CODE_BITS, _PLACE_BITS = 18, 20  # every such character is below 2**18
_shapes = np.zeros(0x110000, np.uint8)  # by code point; 0 until it is met


def _codes(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)


def _text(codes: np.ndarray) -> str:
    return codes.astype(np.uint32, copy=False).tobytes().decode("utf-32-le", "surrogatepass")


def may_have_runs(data: bytes) -> bool:
    """By the first two bytes of each character. Typeset punctuation is ruled out quickly."""
    if data.isascii():
        return False
    raw = np.frombuffer(data, np.uint8)
    places = np.flatnonzero(raw >= 0xE0)
    return bool(((raw[places] != 0xE2) | (raw[places + 1] >= 0xBA)).any())


def take_out_runs(texts: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """The texts with a stand-in for each run; and the runs' code points, each ended by a 0."""
    rows = [row for row, text in enumerate(texts) if not text.isascii()]
    codes = _codes("".join(texts[row] + " " for row in rows)).copy()
    shapes = _shapes.take(codes)
    if not shapes.all():
        new = np.unique(codes[shapes == 0]).tolist()
        _shapes[new] = [ord(SHAPES[code]) for code in new]
        shapes = _shapes.take(codes)
    in_run = shapes == ord(UNSPACED)
    if (is_ignored := shapes == ord(IGNORED)).any():  # each belongs with what comes before it
        in_run = in_run.take(np.maximum.accumulate(np.arange(len(codes)) * ~is_ignored))
    if not in_run.any():
        return list(texts), np.zeros(0, np.uint32)
    follows_run = np.append(False, in_run[:-1])
    runs = _codes(plainly(_text((codes * in_run)[in_run | follows_run]).replace("\0", "\n")))

    codes[shapes == ord(" ")] = ord(" ")
    codes[in_run] = ord(STAND_IN)
    codes[offsets([len(texts[row]) + 1 for row in rows])[1:] - 1] = 0
    rest = _text(codes[~(in_run & follows_run)]).replace(STAND_IN, f" {STAND_IN} ").split("\0")
    changed = dict(zip(rows, rest, strict=False))
    return [changed.get(row, text) for row, text in enumerate(texts)], runs * (runs != ord("\n"))


class Pieces:
    """The word ids of characters and of pairs of them, in a sorted table."""

    def __init__(self, stopwords: Iterable[str], add_words: Callable[[bytes, int], int]) -> None:
        """`add_words` takes some lines and their number, and gives the id of the first."""
        stopped = [w.ljust(2, "\0") for w in stopwords if 0 < len(w) <= 2 and is_unspaced(w)]
        keys = sorted({0, *(ord(w[0]) << _CODE_BITS | ord(w[1]) for w in stopped), 1 << 62})
        self._keys, self._ids = np.array(keys), np.zeros(len(keys), np.int32)
        self._of_character = np.full(1 << _CODE_BITS, -1, np.int32)
        self._add_words = add_words

    def ids(self, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each character its id, and that of the pair that it starts, or 0; and the runs'
        sizes."""
        places = np.flatnonzero(runs)
        firsts, seconds = runs.take(places).astype(np.int64), runs.take(places + 1)
        if len(new := np.unique(firsts[self._of_character.take(firsts) < 0])):
            self._of_character[new] = self._look_up(new << _CODE_BITS)
        keys, step = (firsts << _CODE_BITS | seconds) * (seconds > 0), 1 << _PLACE_BITS
        pairs = [self._look_up(keys[start : start + step]) for start in range(0, len(keys), step)]
        sizes = np.diff(np.flatnonzero(runs == 0), prepend=-1) - 1
        return self._of_character.take(firsts), np.concatenate(pairs), sizes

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
