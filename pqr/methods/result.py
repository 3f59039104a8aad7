"""What one search gives: the ranking, the reformulations and the reasons."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from pqr.query.lucene_syntax import as_lucene
from pqr.query.parsed import ParsedQuery
from pqr.query.printing import Clause, as_indri
from pqr.retrieval.ranking import NO_RESULTS, NO_SCORES, Ranking
from pqr.retrieval.request import Request

if TYPE_CHECKING:  # a baseline starts sooner without them
    from pqr.extended.guide import Rewrite
    from pqr.methods.display import Reformulation
    from pqr.methods.explain import Reason, Step
    from pqr.models.model import Model
    from pqr.search.method import Outcome
    from pqr.search.need import Need


class Hit(NamedTuple):
    """One result of a search.

    Attributes
    ----------
    docno : str
        The document's id.
    score : float
        Higher is better. Its scale depends on the method.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> docno, score = pqr.BM25(index).search("bread")[0]
    >>> docno
    'd2'
    """

    docno: str
    score: float


class Result:
    """A part that a method lacks is empty. The ranking is worked out when it is first read."""

    model: "Model | None" = None
    need: "Need | None" = None
    outcome: "Outcome | None" = None  # the search of the graph, if there was one
    decimals = 9  # of a printed weight

    def __init__(
        self,
        request: Request,
        hits: int,
        rank: Callable[[int], Ranking] | None,
        searched_terms: Iterable[int] = (),
    ) -> None:
        """`rank` gives so many of the best documents; it is None if no term can match."""
        self.request, self._hits, self._rank = request, hits, rank
        self._searched_terms = searched_terms

    @cached_property
    def ranking(self) -> Ranking:
        among, hits = self.request.among, self._hits
        if among is not None and len(among) == 0:
            return NO_RESULTS
        # Where no term matches, a quoted phrase of stop words still may.
        ranking = self._rank(hits) if self._rank else self.request.rank(NO_SCORES, hits)
        return among.completed(ranking, hits) if among else ranking

    def docnos_and_scores(self) -> tuple[list[str], list[float]]:
        documents, scores = self.ranking
        return self.request.index.docnos.take(documents), scores.tolist()

    @property
    def hits(self) -> list[Hit]:
        return list(map(Hit, *self.docnos_and_scores()))

    @property
    def searched(self) -> ParsedQuery:
        """The query with the words that the method added, as a snippet marks them."""
        return self.request.query.expanded(self._searched_terms)

    @property
    def clauses(self) -> Sequence[Clause]:
        """The search as one weighted query, heaviest first."""
        return []

    def printed(self, syntax: str) -> str:
        """That query in "lucene" or in "indri"."""
        if syntax == "lucene":
            return as_lucene(self.request.index, self.request.query, self.clauses, self.decimals)
        return as_indri(self.request.index, self.clauses, self.decimals)

    @property
    def reformulations(self) -> "list[Reformulation]":
        """The queries that are merged, best first, each once."""
        return []

    @property
    def path(self) -> "list[Step]":
        """From the typed query to the best one."""
        return []

    @property
    def reasons(self) -> "dict[str, Reason]":
        """By docno, in the consensus's order."""
        return {}

    @property
    def rewrites(self) -> "Sequence[Rewrite]":
        """Those that were given, each with how far it was trusted."""
        return ()
