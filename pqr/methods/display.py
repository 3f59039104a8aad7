"""The queries of a search as words that could be typed."""

from typing import NamedTuple

from pqr.memo import memoized
from pqr.query.wording import Word, as_edit, as_text, spelled_words, typed_words
from pqr.search.method import Outcome
from pqr.search.need import Need, Query


class Reformulation(NamedTuple):
    """A query that PQR found.

    Attributes
    ----------
    query : str
        Words that, typed in again, give the same terms.
    score : float
        Its predicted performance. Only differences within one search mean anything.

    Examples
    --------
    >>> import pqr
    >>> texts = {"d1": "ocean tides", "d2": "tides and the moon", "d3": "fresh bread"}
    >>> index = pqr.build_index(texts, "my-index")
    >>> pqr.PQR(index).reformulate("ocean tides")[0].query
    'ocean tides'
    """

    query: str
    score: float


def words_of(need: Need, query: Query) -> str:
    """Words that analyse back to the query; first those that were typed, in their order."""
    return as_text(need.index, query, _words_of_q0(need))


@memoized
def _words_of_q0(need: Need) -> list[Word]:
    query = need.request.query
    if need.settings.as_typed and query.tokens:
        return typed_words(need.index, query)
    return spelled_words(need.index, query.distinct_terms)


def reformulations(outcome: Outcome) -> list[Reformulation]:
    """The queries that are merged, best first, each once."""
    best_first = sorted(dict.fromkeys(outcome.chosen), key=lambda visit: -visit.score)
    return [Reformulation(words_of(outcome.need, query), score) for query, _, score in best_first]


def search_tree(outcome: Outcome) -> dict:
    """The queries that were expanded or merged, as nested plain data."""
    need, visited, chosen, _ = outcome
    merged = {visit.query for visit in chosen}
    expanded = {visit.parent for visit in visited.values()}
    nodes: dict[Query, dict] = {}
    for query, parent, score in visited.values():
        if parent is None or query in merged or query in expanded:
            words = words_of(need, query)
            nodes[query] = {
                "label": as_edit(need.index, parent, query) if parent else words,
                "query": words,
                "score": score,
                "merged": query in merged,
                "children": [],
                "best": query == chosen[0].query,
            }
            if parent:
                nodes[parent]["children"].append(nodes[query])
    return nodes[need.q0]
