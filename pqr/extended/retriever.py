"""The consensus as a method of its own. It is not PQR: no keyword queries give its ranking."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from pqr.errors import require
from pqr.extended.consensus import LearnedConsensus, consensus_of
from pqr.index.reader import Index
from pqr.query.parser import Typed
from pqr.retrieval.among import Among, holds_any
from pqr.retrieval.phrases import phrases_first
from pqr.retrieval.ranking import NO_RESULTS, Ranking
from pqr.retrieval.retrievers import Retriever, check_hits
from pqr.search.model import Model, checked_model, prepare
from pqr.search.need import Need, read

NOT_PQR = "the consensus is not PQR: it scores documents directly, and merges no keyword queries"


class Reason(NamedTuple):
    docno: str
    score: float
    evidence: dict[str, float]  # each kind's part of the score, largest first


class Consensus(Retriever):
    """The learned ranking that guides the extended variant's search. It is not PQR."""

    def __init__(self, index: Index, model: Model | None = None, *, encoder: Any = None) -> None:
        super().__init__(index)
        self.model = checked_model(model).with_encoder(encoder)
        require(
            "consensus" in self.model.settings.learned,
            "this model has no learned consensus; train one with --variant extended",
        )
        prepare(self.model.variant, index, self.model.settings)

    def explain(self, query: str, hits: int = 10) -> list[Reason]:
        """The best documents, each with the evidence that put it where it is."""
        check_hits(hits)
        typed = self._parse(query, "query")
        return (
            [*reasons(Need(self.index, typed, self.model.settings)).values()][:hits]
            if typed
            else []
        )

    def _parse(self, text: str, label: str) -> Typed:
        return read(self.index, text, self.model.settings, label)

    def _rank(self, query: Typed, hits: int, among: Among | None = None) -> Ranking:
        """The shortlist, and below it the expanded query's other results in their own order."""
        if among and not holds_any(self.index, query, among):
            return phrases_first(self.index, query, NO_RESULTS, hits, among)
        settings = self.model.settings
        found = LearnedConsensus(self.index, query, max(hits, settings.pool_depth), settings, among)
        steps = np.arange(1, len(found.pool) - len(found.ranking) + 1) / 16
        scores = np.concatenate([found.scores, (found.scores[-1] - steps).astype(np.float32)])
        return Ranking(found.pool, scores).cut(hits)


def reasons(need: Need) -> dict[str, Reason]:
    """By docno, in the order of the consensus; none if the model has not learned one."""
    if "consensus" not in need.settings.learned:
        return {}
    found = consensus_of(need)
    assert isinstance(found, LearnedConsensus)
    docnos = need.index.docnos.take(found.ranking)
    return {
        docno: Reason(
            docno,
            score,
            dict(sorted(zip(found.names, parts, strict=True), key=lambda pair: -abs(pair[1]))),
        )
        for docno, score, parts in zip(
            docnos, found.scores.tolist(), found.parts.tolist(), strict=True
        )
    }


def describe(found: Mapping[str, Reason], docno: str, most: int = 4) -> str:
    """A document's place in the consensus and its heaviest evidence and an encoder's."""
    if docno not in found:
        return "not in the consensus's shortlist"
    evidence = enumerate(found[docno].evidence.items())
    parts = (
        f"{name} {part:+.2f}"
        for at, (name, part) in evidence
        if at < most or name.endswith(".cosine")
    )
    return f"consensus rank {list(found).index(docno) + 1}: {', '.join(parts)}"
