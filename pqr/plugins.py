"""Decorators that add a user's own parts to the search, under names that a model can store."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from pqr.lazy import imported
from pqr.parts import CORRECTORS, EVIDENCE, FUSION_RULES, GENERATORS, POOLS, SELECTIONS, SIGNALS
from pqr.query.spelling import Corrector
from pqr.search.candidates import Generator
from pqr.search.merge import FusionRule, Selection
from pqr.search.need import PoolRule
from pqr.search.signals import Signal

if TYPE_CHECKING:  # the other parts need nothing of pqr/extended
    from pqr.extended.guides.shortlist import Evidence


def signal(name: str) -> Callable[[Signal], Signal]:
    """Register a performance predictor.

    It is given a `Batch`, and returns a number for each of `batch.queries`.

    Parameters
    ----------
    name : str
        Use it as ``train(..., extra_signals=[name])``.

    Returns
    -------
    callable
        A decorator, which leaves the function as it is.

    Examples
    --------
    >>> import pqr
    >>> @pqr.signal("query_length")
    ... def query_length(batch):
    ...     return [len(query) for query in batch.queries]
    """
    return SIGNALS.register(name)


def evidence(name: str) -> "Callable[[Evidence], Evidence]":
    """Register a feature for the consensus.

    It is given a `Shortlist`, and returns a number for each of its `docnos`, on any scale.

    Parameters
    ----------
    name : str
        Use it as ``train(..., variant="extended", extra_evidence=[name])``.

    Returns
    -------
    callable
        A decorator, which leaves the function as it is.

    Examples
    --------
    >>> import pqr
    >>> @pqr.evidence("document_length")
    ... def document_length(shortlist):
    ...     return [shortlist.index.document_length(docno) for docno in shortlist.docnos]
    """
    register = EVIDENCE.register(name)

    def add(function: "Evidence") -> "Evidence":
        register(imported("pqr.extended.guides.shortlist:checked")(name, function))
        return function

    return add


def word_mender(name: str) -> Callable[[Corrector], Corrector]:
    """Register a spelling corrector.

    It is given the index and the typed words, and returns ``{word: what to search for instead}``.

    Parameters
    ----------
    name : str
        Use it as ``PQR(index, mender=name)``.

    Returns
    -------
    callable
        A decorator, which leaves the function as it is.

    Examples
    --------
    >>> import pqr
    >>> @pqr.word_mender("teh")
    ... def teh(index, words):
    ...     return {"teh": "the"} if "teh" in words else {}
    """
    return CORRECTORS.register(name)


def candidate_generator(name: str) -> Callable[[Generator], Generator]:
    """Register a GenerateCandidates (the paper's section 5.1).

    It is given a `Batch` and some of its rows, and returns each row's neighbours, as term numbers.

    Parameters
    ----------
    name : str
        Use it as ``PQR(index, candidates=name)``.

    Returns
    -------
    callable
        A decorator, which leaves the function as it is.

    Examples
    --------
    >>> import pqr
    >>> @pqr.candidate_generator("deletions")
    ... def deletions(batch, rows):
    ...     queries = [set(batch.queries[row]) for row in rows]
    ...     return [[query - {term} for term in query] for query in queries]
    """
    return GENERATORS.register(name)


def document_pool(name: str) -> Callable[[PoolRule], PoolRule]:
    """Register a choice of the documents that candidates re-rank (the paper's section 7.2).

    It is given the `Need` and some queries, and returns the numbers of documents.

    Parameters
    ----------
    name : str
        Use it as ``PQR(index, pool=name)``.

    Returns
    -------
    callable
        A decorator, which leaves the function as it is.

    Examples
    --------
    >>> import pqr
    >>> @pqr.document_pool("top_100")
    ... def top_100(need, queries):
    ...     return need.results(need.q0)[:100]
    """
    return POOLS.register(name)


def query_selection(name: str) -> Callable[[Selection], Selection]:
    """Register a choice of the queries to merge (the paper's section 5.3).

    It is given the `Need`, every visited query, best first, their predicted scores, and m. It
    returns positions; those for a smaller m must be the first of those for a larger one.

    Parameters
    ----------
    name : str
        Use it as ``PQR(index, selection=name)``.

    Returns
    -------
    callable
        A decorator, which leaves the function as it is.

    Examples
    --------
    >>> import pqr
    >>> @pqr.query_selection("best_only")
    ... def best_only(need, queries, predicted, m):
    ...     return [0]
    """
    return SELECTIONS.register(name)


def fusion_rule(name: str) -> Callable[[FusionRule], FusionRule]:
    """Register a way to merge rankings (the paper's section 5.3).

    It is given `ranks`, queries by documents, from 1 and infinite where a query does not retrieve
    the document, and each query's predicted score. It returns a score for each document.

    Parameters
    ----------
    name : str
        Use it as ``PQR(index, fusion=name)``.

    Returns
    -------
    callable
        A decorator, which leaves the function as it is.

    Examples
    --------
    >>> import pqr
    >>> @pqr.fusion_rule("highest_rank")
    ... def highest_rank(ranks, predicted):
    ...     return 1 / ranks.min(axis=0)
    """
    return FUSION_RULES.register(name)
