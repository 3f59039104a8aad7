"""The consensus and the weighted query, as methods of their own. Neither is PQR."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import require
from pqr.extended.following import weighted
from pqr.extended.guide import Guide
from pqr.files import PathLike
from pqr.index.reader import IndexReader
from pqr.methods.expanding import ExpandingRetriever
from pqr.methods.explain import largest_first
from pqr.methods.pqr import LearnedRetriever
from pqr.methods.retriever import check_hits
from pqr.models.model import Model, checked_model
from pqr.parts import EVIDENCE
from pqr.query.printing import Clause
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request
from pqr.search.need import Need

NOT_PQR = "the consensus is not PQR: it scores documents directly, and merges no keyword queries"
_FROM_THE_USER = {
    "quoted": "Whether the document contains the quoted phrases.",
    "marks.relevant": "How like the documents marked relevant it is.",
    "marks.nonrelevant": "How unlike the documents marked not relevant it is.",
    "marks.own": "What the document's own mark does to it.",
}


class Reason(NamedTuple):
    docno: str
    score: float
    evidence: dict[str, float]  # each kind's part of the score, largest first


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

    def explain(self, query: str, hits: int = 10, *, feedback: Any = None) -> list[Reason]:
        """The best documents, each with the evidence that put it where it is.

        Parameters
        ----------
        query : str
        hits : int, default 10
        feedback : dict or list, optional
            As for `search`.

        Returns
        -------
        list of Reason
            Each has a `docno`, a `score`, and in `evidence` each feature's part of that score.
        """
        check_hits(hits)
        request = self._request(query, hints=self._hints(None, feedback))
        if not request.query:
            return []
        return list(reasons(self.index, self.model.settings.guide_for(request)).values())[:hits]

    def __repr__(self) -> str:
        return f"Consensus(variant={self.model.variant!r})"

    def _check_takes(self, kind: str) -> None:
        require(
            kind == "feedback", "a guide replaces the consensus; use the method pqr or weighted"
        )

    def _rank(self, request: Request, hits: int) -> Ranking:
        """The shortlist, and below it the expanded query's other results in their own order."""
        settings = self.model.settings
        found = settings.changed(pool_depth=max(int(hits), settings.pool_depth)).guide_for(request)
        request.searched_terms = found.term_weights
        steps = np.arange(1, len(found.pool) - len(found.ranking) + 1) / 16
        scores = np.concatenate([found.scores, (found.scores[-1] - steps).astype(np.float32)])
        return Ranking(found.pool, scores).cut(hits)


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

    _decimals = weighted.DECIMALS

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

    def _clauses(self, request: Request) -> list[Clause]:
        return weighted.weighted_query(Need(self.index, request, self.model.settings))

    def _rank(self, request: Request, hits: int) -> Ranking:
        return weighted.ranking_by(self._clauses(request), request, hits)


def reasons(index: IndexReader, guide: Guide) -> dict[str, Reason]:
    """By docno, in the guide's order; none unless the guide is a learned consensus."""
    if not guide.evidence:
        return {}
    by_docno = {}
    for row, docno in enumerate(index.docnos.take(guide.ranking)):
        parts = {name: float(values[row]) for name, values in guide.evidence.items()}
        by_docno[docno] = Reason(docno, float(guide.scores[row]), largest_first(parts))
    return by_docno


def describe(found: Mapping[str, Reason], docno: str, most: int = 4) -> str:
    """A document's rank in the consensus, with its heaviest evidence. Evidence beyond the default
    model's, such as an encoder's or the user's own, is always shown."""
    if docno not in found:
        return "not in the consensus's shortlist"
    usual = Model.default().settings.learned["consensus"]
    parts = [
        f"{name} {part:+.2f}"
        for place, (name, part) in enumerate(found[docno].evidence.items())
        if place < most or name not in usual
    ]
    return f"consensus rank {list(found).index(docno) + 1}: {', '.join(parts)}"


def evidence_description(name: str) -> str:
    """One sentence on a part of the consensus's score."""
    return _FROM_THE_USER.get(name) or EVIDENCE.description(name)
