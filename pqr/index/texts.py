"""The documents' text, compressed in blocks.

Whether a document ends its block depends on that document alone. So the blocks are the same however
the collection was cut into segments, and a merge copies all but those at the cuts.
"""

import zlib
from collections.abc import Callable, Iterator
from functools import cache, lru_cache

import numpy as np

from pqr.errors import PqrError
from pqr.index.arrays import Arrays, offsets
from pqr.index.strings import Strings

_PREVIEW_CHARACTERS = 100
_MEAN_BLOCK_BYTES = 1 << 15
_COPIED_BYTES = 1 << 23  # at a time, in a merge


def preview_of(text: str) -> bytes:
    start = " ".join(text[:160].split())
    if len(start) < _PREVIEW_CHARACTERS:
        start = " ".join(text.split(None, 50)[:50])
    return start[:_PREVIEW_CHARACTERS].encode(errors="replace")


def _ends_block(docno: bytes, size: int) -> bool:
    chance = (zlib.crc32(docno) * 0x9E3779B1 >> 16) % _MEAN_BLOCK_BYTES
    return chance < size + 16


@cache
def _compressor() -> Callable[[bytes, int], bytes]:
    """zlib takes a quarter of indexing's time. The fast extra writes its format in much less."""
    try:
        from isal.isal_zlib import compress
    except ImportError:
        return zlib.compress
    return compress


class TextPacker:
    """Documents in, arrays out."""

    def __init__(self) -> None:
        self._open: list[bytes] = []
        self._blocks: list[bytes] = []
        self._counts: list[int] = []
        self._sizes: list[int] = []
        self.packed_bytes = 0

    def add(self, docno: bytes, text: bytes) -> None:
        self._open.append(text)
        if _ends_block(docno, len(text)):
            self.close_block()

    def close_block(self) -> None:
        if self._open:
            self._blocks.append(_compressor()(b"".join(self._open), 1))
            self._counts.append(len(self._open))
            self._sizes += map(len, self._open)
            self._open, self.packed_bytes = [], self.packed_bytes + len(self._blocks[-1])

    def take(self) -> dict[str, np.ndarray]:
        """The blocks that were closed since the last call."""
        data = np.frombuffer(b"".join(self._blocks), np.uint8)
        starts = offsets([len(block) for block in self._blocks])
        arrays = _arrays(data, starts, offsets(self._counts), np.array(self._sizes))
        self._blocks, self._counts, self._sizes = [], [], []
        return arrays

    def join(self, part: Arrays, removed: np.ndarray) -> Iterator[dict[str, np.ndarray]]:
        """Add the documents of another index. Its blocks are copied, but for those at its ends and
        those that lose a document or follow a cut."""
        texts, docnos = Texts(part), Strings.stored(part, "docnos")
        changed = np.append(np.unique(texts.blocks_of(removed)), len(texts.starts) - 2)
        block, left_out = 0, set(removed.tolist())
        while block <= changed[-1]:
            following = int(changed[changed.searchsorted(block)])
            if block < following and not self._open:
                yield self.take()
                yield from texts.copies(block, following)
                block = following
            for document, text in enumerate(texts.block(block), int(texts.firsts[block])):
                if document not in left_out:
                    self.add(docnos[document], text)
            block += 1
            if len(self._blocks) * _MEAN_BLOCK_BYTES > _COPIED_BYTES:
                yield self.take()


def _arrays(
    data: np.ndarray, starts: np.ndarray, firsts: np.ndarray, sizes: np.ndarray
) -> dict[str, np.ndarray]:
    return {
        "texts.data": data,
        "texts.starts": starts.astype(np.int64) - int(starts[0]),
        "text_blocks.starts": firsts.astype(np.int64) - int(firsts[0]),
        "text_sizes": sizes.astype(np.int64),
    }


class Texts:
    def __init__(self, arrays: Arrays) -> None:
        self._data, self._sizes = arrays["texts.data"], arrays["text_sizes"]
        self.starts = arrays["texts.starts"]  # each block's first byte
        self.firsts = arrays["text_blocks.starts"]  # each block's first document

    def blocks_of(self, documents: np.ndarray) -> np.ndarray:
        return self.firsts.searchsorted(documents.astype(self.firsts.dtype), "right") - 1

    def of(self, documents: np.ndarray) -> Iterator[str]:
        blocks = self.blocks_of(documents)
        unpacked = lru_cache(1)(self.block)
        for block, row in zip(blocks.tolist(), documents - self.firsts[blocks], strict=True):
            yield unpacked(block)[int(row)].decode(errors="surrogatepass")

    def block(self, block: int) -> list[bytes]:
        try:
            data = zlib.decompress(self._data[self.starts[block] : self.starts[block + 1]].data)
        except zlib.error:
            raise PqrError("the index's text is damaged; index again with --overwrite") from None
        bounds = offsets(self._sizes[self.firsts[block] : self.firsts[block + 1]]).tolist()
        return [data[start:end] for start, end in zip(bounds, bounds[1:], strict=False)]

    def copies(self, first: int, end: int) -> Iterator[dict[str, np.ndarray]]:
        """These blocks as they are, some at a time."""
        while first < end:
            stop = min(first + _COPIED_BYTES // _MEAN_BLOCK_BYTES, end)
            starts, firsts = self.starts[first : stop + 1], self.firsts[first : stop + 1]
            data, sizes = self._data[starts[0] : starts[-1]], self._sizes[firsts[0] : firsts[-1]]
            yield _arrays(data, starts, firsts, sizes)
            first = stop
