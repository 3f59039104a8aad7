"""Many strings in two flat arrays. Millions of Python objects would be slow and large."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

import numpy as np

from pqr.index.arrays import Arrays, offsets, row_spans, stable_order

# Entry n keeps the n leading bytes of a number.
_LEADING = np.array([2**64 - 2 ** (64 - 8 * n) for n in range(9)], np.uint64)


class Strings:
    """UTF-8 strings, each ended by a newline, decoded only when asked for."""

    def __init__(self, text: np.ndarray, starts: np.ndarray | None = None) -> None:
        self.text = text
        if starts is None:
            starts = np.concatenate([[0], np.flatnonzero(text == ord("\n")) + 1])
        self.starts = starts

    @classmethod
    def of(cls, strings: Iterable[bytes]) -> "Strings":
        return cls(np.frombuffer(b"\n".join([*strings, b""]), np.uint8))

    @classmethod
    def stored(cls, arrays: Arrays, name: str) -> "Strings":
        return cls(arrays[f"{name}.text"], arrays[f"{name}.starts"])

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        return {f"{name}.text": self.text, f"{name}.starts": self.starts}

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> bytes:
        return self.text[self.starts[row] : self.starts[row + 1] - 1].tobytes()

    def between(self, first: int, end: int) -> "Strings":
        starts = self.starts[first : end + 1].astype(np.int64)
        return Strings(self.text[starts[0] : starts[-1]].copy(), starts - starts[0])

    def select(self, rows: np.ndarray) -> "Strings":
        positions, sizes = row_spans(self.starts, rows.astype(np.int64, copy=False))
        return Strings(self.text.take(positions), offsets(sizes))

    def take(self, rows: np.ndarray) -> list[str]:
        return self.select(rows).text.tobytes().decode(errors="replace").split("\n")[:-1]

    def bisect(self, key: bytes, order: np.ndarray | None = None) -> int:
        """How many strings sort before `key`. They are sorted, or `order` sorts them."""
        rows: Sequence[int] = range(len(self)) if order is None else order.data
        text, starts = self.text.data, self.starts.data  # quicker to index than arrays
        return bisect_left(rows, key, key=lambda n: bytes(text[starts[n] : starts[n + 1] - 1]))

    def find(self, key: str, order: np.ndarray | None = None) -> int | None:
        encoded = key.encode(errors="replace")
        position = self.bisect(encoded, order)
        if position == len(self):
            return None
        row = position if order is None else int(order[position])
        return row if self[row] == encoded else None

    def ranks(self) -> np.ndarray:
        """For each string, how many sort before it.

        They are sorted by their first eight bytes, taken as a number; those still tied, by the
        next eight; and so on.
        """
        padded = np.concatenate([self.text, np.zeros(8, np.uint8)])
        eights = np.ndarray(len(padded) - 7, ">u8", padded, strides=(1,))
        starts, ends = self.starts[:-1].astype(np.int64), self.starts[1:].astype(np.int64) - 1
        ranks, tied, depth = np.zeros(len(self), np.int64), np.arange(len(self)), 0
        while len(tied):
            at = starts[tied] + depth
            keys = eights[at] & _LEADING.take(ends[tied] - at, mode="clip")
            order = np.argsort(keys)
            if depth:
                order = order[stable_order(ranks[tied[order]])]
            tied, keys = tied[order], keys[order]
            old_run = _run_starts(ranks[tied])
            new_run = np.maximum(old_run, _run_starts(keys))
            ranks[tied] += new_run - old_run
            goes_on = keys & np.uint64(0xFF) != 0
            tied, depth = tied[goes_on & (np.bincount(new_run)[new_run] > 1)], depth + 8
        return ranks

    def distinct(self) -> tuple["Strings", np.ndarray]:
        """The distinct strings in order, and where each of ours stands among them."""
        ranks = self.ranks()
        df = np.full(len(self), -1)
        df[ranks] = np.arange(len(self))
        return self.select(df[df >= 0]), (np.cumsum(df >= 0) - 1)[ranks]


def joined(parts: Sequence[Strings]) -> Strings:
    return Strings(np.concatenate([part.text for part in parts]))


def _run_starts(values: np.ndarray) -> np.ndarray:
    """For each value, the position where its run of equal values starts."""
    starts = np.arange(len(values))
    starts[1:] *= values[1:] != values[:-1]
    return np.maximum.accumulate(starts)
