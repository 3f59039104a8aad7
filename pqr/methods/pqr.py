"""The PQR retriever."""

from dataclasses import replace
from typing import Any

from pqr.errors import log, require
from pqr.files import PathLike
from pqr.index.reader import IndexReader
from pqr.memo import memoized
from pqr.methods.display import Reformulation, reformulations
from pqr.methods.explain import NO_PARTS, Step, explain
from pqr.methods.retriever import Retriever
from pqr.models.model import Model, checked_model
from pqr.models.variants import DEFAULT, VARIANTS, prepare
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.hints import NO_HINTS, Hints
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request

# Marked documents, and above all a guide, can lie far from the typed words. So the search then goes
# deeper, and narrower to pay for that. A guide's top ranks are trusted, and count for more.
_FOR_FEEDBACK = {"depth": 6, "breadth": 2, "selection": "diverse_all"}
_FOR_A_GUIDE = _FOR_FEEDBACK | {"depth": 7, "additions": 16, "fusion": "rrf"}


@memoized
def _warn_if_trained_on(index: IndexReader, variant: str) -> None:
    """Once for each index."""
    if Model.default(variant).was_trained_on(index):
        log.warning(
            f"the shipped {variant} model was trained on this collection, "
            "so its results here are not a fair test"
        )


class LearnedRetriever(Retriever):
    """A method that has a model, which also says how a query is read."""

    def __init__(self, index: IndexReader, model: Model) -> None:
        super().__init__(index)
        self.model = model
        prepare(model.variant, index, model.settings)
        if (
            model.variant in VARIANTS
            and model.trained_on == Model.default(model.variant).trained_on
        ):
            _warn_if_trained_on(index, model.variant)

    def _parse(self, text: str, label: str) -> ParsedQuery:
        return self.model.settings.parse(self.index, text, label)

    def _check_takes(self, kind: str) -> None:
        require(
            self.model.follows_a_guide,
            f"the paper's variant follows no guide, so it takes no {kind}; "
            "use the extended or the neural variant",
        )

    def _can_rank(self, request: Request) -> bool:
        """It starts from the query's results, so there must be one."""
        return request.has_results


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
        self, query: str, *, guide: Any = None, feedback: Any = None
    ) -> list[Reformulation]:
        """The queries whose results `search` merges.

        Parameters
        ----------
        query : str
        guide, feedback : dict or list, optional
            As for `search`.

        Returns
        -------
        list of Reformulation
            Best first. It is empty if the query has no word of the index.
        """
        return self._reformulate(query, "query", self._hints(guide, feedback))

    def explain(self, query: str, *, guide: Any = None, feedback: Any = None) -> list[Step]:
        """The path from the query to its best reformulation.

        Parameters
        ----------
        query : str
        guide, feedback : dict or list, optional
            As for `search`.

        Returns
        -------
        list of Step
            Each has the `edit`, the `query` after it, its predicted `score`, and in `changes` each
            signal's part in the change of score.
        """
        request = self._request(query, hints=self._hints(guide, feedback))
        if not request.query:
            return []
        model = self._model_for(request)
        if model.estimator is not None:
            log.warning(NO_PARTS)
        return explain(model.search_graph(request, model.predictor.values), model.predictor)

    def __repr__(self) -> str:
        return f"PQR(variant={self.model.variant!r}, {self.model.settings.summary()})"

    def _reformulate(self, text: str, label: str, hints: Hints = NO_HINTS) -> list[Reformulation]:
        request = self._request(text, label, hints=hints)
        return (
            reformulations(self._model_for(request).search_graph(request)) if request.query else []
        )

    def _model_for(self, request: Request) -> Model:
        """With hints, the search is larger; but settings that the user has chosen stay."""
        if not request.hints:
            return self.model
        own, usual = self.model.settings, VARIANTS.get(self.model.variant, DEFAULT).settings
        chosen = self._given_settings | {
            name for name in _FOR_A_GUIDE if getattr(own, name) != getattr(usual, name)
        }
        if chosen & {"depth", "breadth"}:  # one was chosen to suit the other
            chosen |= {"depth", "breadth", "additions"}
        wanted: dict[str, Any] = _FOR_A_GUIDE if len(request.hints.ranking) else _FOR_FEEDBACK
        changes = {name: value for name, value in wanted.items() if name not in chosen}
        return replace(self.model, settings=replace(own, **changes))

    def _rank(self, request: Request, hits: int) -> Ranking:
        model = self._model_for(request)
        if request.among:  # the pool grows to the number of documents that must be ranked
            depth = max(model.settings.pool_depth, min(hits, len(request.among)))
            model = model.with_settings(pool_depth=int(depth))
        return model.ranking(request, hits)

    def _parameters(self) -> dict[str, Any]:
        return {"model": self.model, **self.model.settings.keywords()}

    def _with_parameter(self, name: str, value: Any) -> "PQR":
        if name == "model":
            model = replace(checked_model(value), settings=self.model.settings)
            changed = type(self)(self.index, model)
        else:
            changed = type(self)(self.index, self.model, **{name: value})
        changed._given_settings |= self._given_settings
        return changed
