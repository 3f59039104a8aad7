"""Deforming a training query, so that later passes meet new queries (the paper's section 6)."""

import numpy as np

from pqr.evaluation.measures import Measure
from pqr.learn.judged import JudgedTopic
from pqr.models.settings import ModelSettings
from pqr.query.parsed import shares
from pqr.query.wording import as_text, typed_words
from pqr.retrieval.likelihood import query_likelihood
from pqr.retrieval.request import Request
from pqr.retrieval.rm3 import relevance_model
from pqr.search.need import Query

MOST_OVERLAP = 0.5
LEAST_PERFORMANCE = 0.75
_TRIES = 40  # the paper sets no bound, but some topics have no such query


def perturb(
    topic: JudgedTopic, measure: Measure, settings: ModelSettings, rng: np.random.Generator
) -> Request:
    """A query with other top results than q0 and nearly its performance; q0 if none is found.

    Each try adds a term from the true relevance model or drops one, with equal chance. An edit
    that costs too much performance is taken back.
    """
    index, original = topic.index, topic.request(settings)
    counts, mu = original.query.counts, settings.smoothing(index)

    def retrieve(query: Query) -> tuple[set[int], float]:
        hits = max(measure.depth or 1000, 10)
        weights = shares({term: counts.get(term, 1) for term in query})
        ranking = query_likelihood(index, weights, mu, hits)
        return set(ranking.documents[:10].tolist()), topic.performance(measure, ranking)

    relevant = topic.documents[topic.grades > 0]
    terms, mass = relevance_model(index, relevant, np.ones(len(relevant)))
    if not len(terms):
        return original
    query = tuple(sorted(counts))
    original_top, original_performance = retrieve(query)
    for _ in range(_TRIES):
        if rng.random() < 0.5:
            edited = {*query, int(rng.choice(terms, p=mass / mass.sum()))}
        else:
            edited = {*query} - {query[rng.integers(len(query))]}
        if not edited:
            continue
        top, performance = retrieve(tuple(sorted(edited)))
        if performance >= LEAST_PERFORMANCE * original_performance:
            query = tuple(sorted(edited))
            if len(top & original_top) / len(top | original_top) < MOST_OVERLAP:
                # It is typed and read again, since evidence and encoders read a query's text.
                text = as_text(index, query, typed_words(index, original.query))
                request = settings.changed(mender="none").request(index, text, topic.id)
                return request if request.query else original
    return original
