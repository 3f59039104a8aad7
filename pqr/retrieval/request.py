"""A parsed query as an index will answer it. Its filter and its quoted phrases are applied here,
for every method."""

import numpy as np

from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery, TermWeights
from pqr.retrieval.among import Among
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.formula import Formula
from pqr.retrieval.hints import NO_HINTS, Hints
from pqr.retrieval.phrases import match_phrases
from pqr.retrieval.possessives import possessive_boosts
from pqr.retrieval.proximity import proximity_boosts
from pqr.retrieval.ranking import DocumentScores, Ranking, top_documents
from pqr.retrieval.scoring import retrieve

_PHRASE_BOOST = 4 * BM25Scorer.highest  # more than any query's terms can score


class Request:
    """
    query           what was typed
    among           the filter: if there is one, no other document is returned
    hints           a ranking to follow, or documents that are marked as relevant or not
    phrase_matches  the documents that contain quoted phrases, and how many of them each does
    boosts          by term, what documents earn beyond its score: for a letter beside the same
                    word as in the query, or for a possessive
    topic           the topic's id, if the query is a topic's
    """

    def __init__(
        self,
        index: IndexReader,
        query: ParsedQuery,
        among: Among | None = None,
        hints: Hints = NO_HINTS,
        topic: str | None = None,
    ) -> None:
        self.index, self.query, self.among, self.hints = index, query, among, hints
        self.boosts = proximity_boosts(index, query) | possessive_boosts(index, query)
        self.phrase_matches, phrase_notices = match_phrases(index, query)
        self.topic = topic
        self.notices = [*query.notices, *phrase_notices]

    @property
    def is_empty(self) -> bool:
        """Whether nothing can match. A phrase of stop words has no terms, and yet can."""
        return not (self.query or self.phrase_matches)

    @property
    def has_results(self) -> bool:
        """Whether any document that passes the filter contains any of the terms."""
        if not self.among:
            return bool(self.query)
        possessives = [possessive for _, possessive in self.query.possessives]
        return self.among.contain_any(self.index, self.query.distinct_terms + possessives)

    def retrieve(self, weights: TermWeights, formula: Formula, hits: int) -> Ranking:
        """The best documents for these terms, which may be a reformulation of the query."""
        boosts = [
            DocumentScores(documents, weights.get(term, 0) * scores)
            for term, (documents, scores) in self.boosts.items()
        ]
        if matches := self.phrase_matches:
            boosts.append(DocumentScores(matches.documents, _PHRASE_BOOST * matches.values))
        return retrieve(self.index, weights, formula, hits, boosts, self.among)

    def rank(self, scored: DocumentScores, hits: int) -> Ranking:
        """The best of some scored documents. Those that contain quoted phrases come first, even if
        they were not scored."""
        documents, scores = scored
        if self.phrase_matches:
            unscored = self.allowed(np.setdiff1d(self.phrase_matches.documents, documents))
            documents = np.concatenate([documents, unscored])
            scores = np.append(scores, np.full(len(unscored), scores.min(initial=1) - 1))
            scores += self.phrase_bonus(DocumentScores(documents, scores))
        return top_documents(self.index, documents, scores, hits)

    def phrase_bonus(self, scored: DocumentScores) -> np.ndarray:
        """What to add to these scores, so that each further phrase outweighs all else."""
        assert self.phrase_matches
        spread = np.ptp(scored.values) if len(scored.values) else 0
        return self.phrase_matches.of(scored.documents) * float(np.ceil(spread) + 1)

    def allowed(self, documents: np.ndarray) -> np.ndarray:
        """Those that pass the filter."""
        return documents if self.among is None else documents[self.among.mask.take(documents)]

    def working_set(self, most: int) -> np.ndarray | None:
        """The filter's documents, if they are so few that all can be scored."""
        return self.among.ascending if self.among and len(self.among) <= most else None


def label_for(topic: str | None) -> str:
    """What a warning calls the query."""
    return "query" if topic is None else f"topic {topic}"
