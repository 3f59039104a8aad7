"""The weighted query as a method of its own."""

from functools import partial
from typing import Any

from pqr.errors import require
from pqr.extended.following.weighted import weighted_query
from pqr.files import PathLike
from pqr.index.reader import IndexReader
from pqr.methods.expanding import ExpandingRetriever
from pqr.methods.learned import LearnedResult, LearnedRetriever
from pqr.models.model import Model, checked_model
from pqr.retrieval.clauses import ranking_by
from pqr.search.need import Need


class Weighted(LearnedRetriever, ExpandingRetriever):
    """One query with weights, fitted to the consensus, that any engine can run.

    Its results are those of BM25 with k1 1.2 and b 0.75. `expansion`, `indri_query` and
    `lucene_query` give the query itself.

    Parameters
    ----------
    index : Index
        The index to search.
    model : Model or path, optional
        A model of your own, from `train`.
    variant : {"extended", "neural"}, default "extended"
        Instead of that, a model that ships.
    encoder : str, path or object, optional
        The neural variant's sentence encoder.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.Weighted(index).lucene_query("tides in C++")
    'tides^1.00 "C++"^1.00'
    """

    name = "weighted"

    def __init__(
        self,
        index: IndexReader,
        model: Model | PathLike | None = None,
        variant: str | None = None,
        *,
        encoder: Any = None,
    ) -> None:
        model = checked_model(model, variant).with_encoder(encoder)
        require(
            model.follows_a_guide,
            "a weighted query is fitted to the consensus, which the paper's variant lacks; "
            "use the extended or the neural variant",
        )
        super().__init__(index, model)

    def __repr__(self) -> str:
        return f"Weighted(variant={self.model.variant!r})"

    def follow(self, need: Need, hits: int) -> LearnedResult:
        clauses = weighted_query(need)
        rank = partial(ranking_by, clauses, need.request) if need.request.has_results else None
        terms = [each.term for each in clauses if each.term is not None]
        return LearnedResult(self.model, need, hits, rank, terms, clauses=clauses)
