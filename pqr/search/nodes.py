"""The nodes of the graph: unweighted keyword queries (the paper's section 4)."""

from pqr.index.reader import Index
from pqr.retrieval.query import Weighted

Query = tuple[int, ...]  # a set of terms, in ascending order


def unweighted(query: Query) -> Weighted:
    return {term: 1 / len(query) for term in query}


def as_words(index: Index, query: Query, typed: Weighted) -> str:
    """Words that analyse back to the query; first those of the `typed` query, in its order."""
    return index.spell(
        [term for term in typed if term in query] + [term for term in query if term not in typed]
    )


def as_edit(index: Index, parent: Query, query: Query) -> str:
    """The step between two queries: "+wing", "-flow", or "= wing lift" for more than one edit."""
    edited = set(parent) ^ set(query)
    if len(edited) > 1:
        return f"= {index.spell(query)}"
    return "".join("-+"[term in query] + index.spelling(term) for term in edited)
