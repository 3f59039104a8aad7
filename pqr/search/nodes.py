"""The nodes of the graph: unweighted keyword queries (the paper's section 4)."""

from collections.abc import Sequence

from pqr.index.reader import Index
from pqr.retrieval.query import Weighted

Query = tuple[int, ...]  # a set of terms, in ascending order


def unweighted(query: Query) -> Weighted:
    return {term: 1 / len(query) for term in query}


def as_words(index: Index, spelled: Sequence[tuple[int | None, str]]) -> str:
    """Terms with their words, as text. A phrase among them puts its two words in quotes."""
    phrases = {index.pair_of(t): word for t, word in spelled if t and t >= index.term_count}
    runs: list[list[str]] = []
    last = None
    for term, word in spelled:
        if phrases.pop((last, term), None):  # type: ignore[arg-type]
            runs[-1].append(word)
        elif term is None or term < index.term_count:
            runs.append([word])
        last = term
    quoted = ['"{}"'.format(" ".join(run)) if len(run) > 1 else run[0] for run in runs]
    return " ".join([*quoted, *phrases.values()])


def as_edit(index: Index, parent: Query, query: Query) -> str:
    """The step between two queries: "+wing", "-flow", or "= wing lift" for more than one edit."""
    edited = set(parent) ^ set(query)
    if len(edited) > 1:
        return f"= {index.spell(query)}"
    return "".join("-+"[term in query] + index.spelling(term) for term in edited)
