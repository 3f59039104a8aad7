"""Searching among given documents: to re-rank someone else's results, or to filter."""

from collections.abc import Collection, Iterable
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from pqr.errors import log, some
from pqr.index.reader import IndexReader
from pqr.retrieval.ranking import Ranking

_FEW = 10_000  # documents; seeking so many in a term's postings is quicker than reading those


class Among:
    """A filter, or in Indri's terms a working set. It remembers the order it was given in."""

    def __init__(self, index: IndexReader, documents: Iterable[int]) -> None:
        self._given, self._total = np.fromiter(documents, np.int64), index.document_count

    def __len__(self) -> int:
        return len(self._given)

    @cached_property
    def ascending(self) -> np.ndarray:
        return np.sort(self._given)

    @cached_property
    def mask(self) -> np.ndarray:
        """For every document of the index, whether it is one of these."""
        mask = np.zeros(self._total, bool)
        mask[self._given] = True
        return mask

    def completed(self, ranking: Ranking, hits: int) -> Ranking:
        """The ranking, and after it the documents that it lacks, in the order given."""
        documents, scores = ranking.cut(hits)
        room = min(hits, len(self)) - len(documents)
        if room <= 0:
            return Ranking(documents, scores)
        first = self._given[:hits]
        others = first[~np.isin(first, documents, assume_unique=True, kind="sort")][:room]
        lowest = np.floor(scores.min()) if len(scores) else 1.0
        lower = lowest - np.arange(1, room + 1)
        return Ranking(np.append(documents, others), np.append(scores, lower))

    def contain_any(self, index: IndexReader, terms: Iterable[int]) -> bool:
        """Whether any of the documents contains any of these terms, with any accents."""
        variants = (each for term in terms for each in (term, *index.accent_variants(term)))
        if len(self) > _FEW:
            return any(self.mask.take(index.inverted.row(term)[0]).any() for term in variants)
        tables = (index.inverted.table(np.array([term]), self.ascending) for term in variants)
        return any(table.any() for table in tables)


def look_up(index: IndexReader, docnos: Any) -> tuple[Among, list]:
    """Those that the index has, and the ids of the others. The last answer is remembered, since a
    filter serves query after query."""
    from pqr.formats.judged.id_lists import as_ids  # which a plain search does not need

    is_plain = type(docnos) in (list, tuple, set, frozenset)
    given = docnos if is_plain else as_ids(docnos, "among")
    if (last := index.memo.get(look_up)) and _is_the_same(last[0], given):
        return last[1:]
    names = as_ids(given, "among")
    numbers = index.find_documents(names)
    unknown = [name for name, n in zip(names, numbers, strict=True) if n is None]
    among = Among(index, (number for number in numbers if number is not None))
    index.memo[look_up] = copy(given), among, unknown
    return among, unknown


def _is_the_same(last: Any, given: Any) -> bool:
    try:
        return last is given or last == given
    except (ValueError, TypeError):  # it holds arrays or missing values, which are no ids
        return False


def warn_of_unknown(docnos: Collection[str]) -> None:
    if docnos:
        log.warning(f"{len(docnos):,} of the given documents are not in the index: {some(docnos)}")
