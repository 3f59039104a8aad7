"""The PQR retriever."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pqr.errors import log
from pqr.files import PathLike
from pqr.index.reader import IndexReader
from pqr.methods.display import Reformulation
from pqr.methods.explain import NO_PARTS, Step
from pqr.methods.learned import LearnedResult, LearnedRetriever
from pqr.models.model import Model, checked_model
from pqr.models.settings import ModelSettings
from pqr.models.variants import DEFAULT, VARIANTS
from pqr.retrieval.request import Request
from pqr.search.batch import Batch
from pqr.search.method import Observer, search_graph
from pqr.search.need import Need

if TYPE_CHECKING:
    from pqr.extended.guide import Kind


class PQR(LearnedRetriever):
    """Pseudo-query reformulation.

    It searches the graph of keyword queries around the user's, guided by a performance predictor,
    and merges the results of the best ones.

    Parameters
    ----------
    index : Index
        The index to search.
    model : Model or path, optional
        A model of your own, from `train`.
    variant : {"extended", "paper", "neural"}, default "extended"
        Instead of that, a model that ships. "paper" is the paper's own method.
    **settings
        The keywords below, which override the model's. Printing a PQR shows the main ones.
    additions : int
        n, the terms that are tried as additions to each query.
    breadth : int
        b, the neighbours of each query that are searched in turn.
    depth : int
        d_max, the most edits between the user's query and a reformulation.
    merged : int
        m, the queries whose results are merged.
    mu : float
        The Dirichlet prior. Giving it also selects query likelihood as the `scoring`.
    pool_depth : int
        The documents that candidate queries re-rank, and so the most results.
    top_documents : int
        The size of a result set, which the paper's signals read.
    scoring : str
        The formula that ranks each candidate's results: "ql", "bm25", or "bm25-early", which also
        rewards a term for occurring early in a document.
    pool, candidates, selection, fusion : str
        The steps of the method, by name. See `document_pool`, `candidate_generator`,
        `query_selection` and `fusion_rule`.
    mender : str
        The spelling corrector: "careful", "vocabulary" or "none". See `word_mender`.
    exact : bool
        Whether letters and symbols are words, and quotes make phrases.
    as_typed : bool
        Whether candidates keep the user's spellings and repeated words.
    encoder : str, path or object, optional
        The neural variant's sentence encoder.

    References
    ----------
    F. Diaz, "Pseudo-Query Reformulation", arXiv:1507.03928, 2015.

    Examples
    --------
    >>> import pqr
    >>> texts = {"d1": "ocean tides", "d2": "tides and the moon", "d3": "fresh bread"}
    >>> index = pqr.build_index(texts, "my-index")
    >>> method = pqr.PQR(index, depth=2)
    >>> [hit.docno for hit in method.search("ocean tides")]
    ['d1', 'd2']
    """

    name = "pqr"

    def __init__(
        self,
        index: IndexReader,
        model: Model | PathLike | None = None,
        *,
        variant: str | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(index, checked_model(model, variant).with_settings(**settings))
        self._given_settings = set(settings)

    def reformulate(
        self, query: str, *, guide: Any = None, feedback: Any = None, rewrites: Any = None
    ) -> list[Reformulation]:
        """The queries whose results `search` merges.

        Parameters
        ----------
        query : str
        guide, feedback, rewrites : dict or list, optional
            As for `search`.

        Returns
        -------
        list of Reformulation
            Best first. It is empty if the query has no word of the index.
        """
        return self._result(query, guide=guide, feedback=feedback, rewrites=rewrites).reformulations

    def explain(
        self, query: str, *, guide: Any = None, feedback: Any = None, rewrites: Any = None
    ) -> list[Step]:
        """The path from the query to its best reformulation.

        Parameters
        ----------
        query : str
        guide, feedback, rewrites : dict or list, optional
            As for `search`.

        Returns
        -------
        list of Step
            Each has the `edit`, the `query` after it, its predicted `score`, and in `changes` each
            signal's part in the change of score.
        """
        path = self._result(query, guide=guide, feedback=feedback, rewrites=rewrites).path
        if path and self.model.estimator is not None:
            log.warning(NO_PARTS)
        return path

    def __repr__(self) -> str:
        return f"PQR(variant={self.model.variant!r}, {self.model.settings.summary()})"

    def follow(self, need: Need, hits: int, observer: Observer | None = None) -> LearnedResult:
        """The outcome observes each query's signals, and after them the columns of `observer`."""
        if not need.request.has_results:
            return LearnedResult(self.model, need, hits)
        predictor = self.model.predictor

        def observe(batch: Batch) -> np.ndarray:
            signals = predictor.values(batch)
            return np.column_stack([signals, observer(batch)]) if observer else signals

        outcome = search_graph(need, predictor, observe)
        terms = (term for visit in outcome.chosen for term in visit.query)
        words = [term for term in dict.fromkeys(terms) if term < self.index.first_phrase]
        return LearnedResult(self.model, need, hits, outcome.ranking, words, outcome)

    def _settings_for(self, request: Request, hits: int) -> ModelSettings:
        settings = self.model.settings
        if not request.among:
            return settings
        to_rank = int(min(hits, len(request.among)))
        return replace(settings, pool_depth=max(settings.pool_depth, to_rank))

    def _settings_to_follow(self, kind: "Kind", settings: ModelSettings) -> ModelSettings:
        """Some kinds of guide take a larger search; but settings that the user has chosen stay."""
        if not kind.search:
            return settings
        usual = VARIANTS.get(self.model.variant, DEFAULT).settings.keywords()
        unusual = {name for name, value in settings.keywords().items() if value != usual[name]}
        chosen = self._given_settings | unusual
        if chosen & {"depth", "breadth"}:  # one was chosen to suit the other
            chosen |= {"depth", "breadth", "additions"}
        return settings.with_keywords({n: v for n, v in kind.search.items() if n not in chosen})

    def keywords(self) -> dict[str, Any]:
        return {"model": self.model, **self.model.settings.keywords()}

    def with_keyword(self, name: str, value: Any) -> "PQR":
        if name == "model":
            model = replace(checked_model(value), settings=self.model.settings)
            changed = type(self)(self.index, model)
        else:
            changed = type(self)(self.index, self.model, **{name: value})
        changed._given_settings |= self._given_settings
        return changed
