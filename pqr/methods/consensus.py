"""The consensus as a method of its own."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pqr.errors import require
from pqr.extended.guide import Guide
from pqr.files import PathLike
from pqr.index.reader import IndexReader
from pqr.methods.explain import Reason
from pqr.methods.learned import LearnedResult, LearnedRetriever
from pqr.methods.retriever import check_hits
from pqr.models.model import Model, checked_model
from pqr.models.settings import ModelSettings
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.search.need import Need


class Consensus(LearnedRetriever):
    """The learned re-ranker whose ranking the extended variant takes as pseudo-judgments.

    It is not PQR: it scores documents directly, and merges no keyword queries.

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
    >>> texts = {"d1": "ocean tides", "d2": "tides and the moon", "d3": "fresh bread"}
    >>> index = pqr.build_index(texts, "my-index")
    >>> pqr.Consensus(index).search("ocean tides")[0].docno
    'd1'
    """

    name = "consensus"

    def __init__(
        self,
        index: IndexReader,
        model: Model | PathLike | None = None,
        *,
        variant: str | None = None,
        encoder: Any = None,
    ) -> None:
        model = checked_model(model, variant).with_encoder(encoder)
        require(
            model.settings.learned,
            "this model has no learned consensus; train one with --variant extended",
        )
        super().__init__(index, model)
        self._follows_a_guide = True  # even if the model's search does not

    def explain(
        self, query: str, hits: int = 10, *, feedback: Any = None, rewrites: Any = None
    ) -> list[Reason]:
        """The best documents, each with the evidence that put it where it is.

        Parameters
        ----------
        query : str
        hits : int, default 10
        feedback, rewrites : dict or list, optional
            As for `search`.

        Returns
        -------
        list of Reason
            Each has a `docno`, a `score`, and in `evidence` each feature's part of that score.
        """
        check_hits(hits)
        return list(
            self._result(query, hits, feedback=feedback, rewrites=rewrites).reasons.values()
        )[:hits]

    def __repr__(self) -> str:
        return f"Consensus(variant={self.model.variant!r})"

    def follow(self, need: Need, hits: int) -> LearnedResult:
        if not need.request.has_results:
            return LearnedResult(self.model, need, hits)
        rank = partial(_ranking_of, need.guide)
        return LearnedResult(self.model, need, hits, rank, need.guide.term_weights)

    def _settings_for(self, request: Request, hits: int) -> ModelSettings:
        settings = self.model.settings
        return replace(settings, pool_depth=max(settings.pool_depth, int(hits)))


def _ranking_of(guide: Guide, hits: int) -> Ranking:
    """The shortlist, and below it the expanded query's other results in their own order."""
    steps = np.arange(1, len(guide.pool) - len(guide.ranking) + 1) / 16
    scores = np.concatenate([guide.scores, (guide.scores[-1] - steps).astype(np.float32)])
    return Ranking(guide.pool, scores).cut(hits)
