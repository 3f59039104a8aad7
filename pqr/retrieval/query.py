"""From what the user typed, which is always plain text, to the index's terms."""

from collections import Counter
from collections.abc import Mapping, Sequence

from pqr.errors import log, require, some
from pqr.formats import limits
from pqr.formats.limits import check_query
from pqr.index.analysis import split_words
from pqr.index.reader import Index

Weighted = dict[int, float]


class Typed(Weighted):
    """A query's weights, with how they came about."""

    def __init__(self, counts: Mapping[int, int], text: str, dropped: Sequence[str] = ()) -> None:
        total = sum(counts.values())
        super().__init__({term: count / total for term, count in counts.items()})
        self.counts, self.text, self.dropped = counts, text, dropped
        self.mended: Mapping[str, str] = {}


def parse(index: Index, text: str, label: str | None = None) -> Typed:
    """Each known term's share of the query. With a `label`, what is dropped gets a notice.

    Indri keeps unknown words and gives them a made-up frequency; they match nothing.
    """
    check_query(text, label or "query")
    counts: Counter[int] = Counter()
    unknown = []
    for word, count in Counter(split_words(text)).items():
        if term := index.analyzer.term(word):
            if (number := index.terms.find(term)) is None:
                unknown.append(word)
            else:
                counts[number] += count
    require(
        len(counts) <= limits.QUERY_TERMS,
        f"{label or 'query'}: over the limit of {limits.QUERY_TERMS:,} distinct terms; shorten it",
    )
    if label and unknown:
        log.warning(f"{label}: dropped words that are not in the index: {some(unknown)}")
    if label and not counts:
        log.warning(
            f"{label}: no results, since it is empty or has only stop words and unknown words"
        )
    return Typed(counts, text, unknown)
