"""A forward-only byte stream that can be peeked at, over any source of chunks."""

from collections.abc import Iterable, Iterator

CHUNK_BYTES = 1 << 16


class BrokenStream(Exception):
    """The bytes end early or cannot be trusted from here on; what came before stands."""


class Stream:
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._buffer = bytearray()
        self._failure: BrokenStream | None = None

    def peek(self, size: int) -> bytes:
        """Up to `size` bytes. A break is held back until the bytes before it have been read."""
        try:
            while len(self._buffer) < size and (chunk := next(self._chunks, None)) is not None:
                self._buffer += chunk
        except BrokenStream as failure:
            self._failure = failure
        return bytes(self._buffer[:size])

    def read(self, size: int = CHUNK_BYTES) -> bytes:
        data = self.peek(size)
        if self._failure and size and not data:
            raise self._failure
        del self._buffer[:size]
        return data

    def push_back(self, data: bytes) -> None:
        self._buffer[:0] = data

    def __iter__(self) -> Iterator[bytes]:
        if self._buffer:
            yield self.read(len(self._buffer))
        if self._failure:
            raise self._failure
        yield from self._chunks
