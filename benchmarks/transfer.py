"""Whether reformulations describe the need or memorise documents.

A query is reformulated on a random half of the documents, and its best reformulation and its
weighted query are run by BM25 on the other half; and so both ways, for two divisions. The model has
not seen the collection.
"""

import random
from itertools import product

import numpy as np

import pqr
from benchmarks.effectiveness import (
    Collection,
    best_queries,
    by_topic,
    collections,
    figures,
    left_out_models,
    reference,
)
from pqr.experiment.tables import Table
from pqr.extended.following.weighted import ranking_by
from pqr.methods.retriever import Retriever
from pqr.query.parser import parse
from pqr.query.printing import Clause
from pqr.retrieval.ranking import Ranking
from pqr.retrieval.request import Request

SMALL = "cacm cisi cranfield nfcorpus statutory vaswani wikitables".split()
DIVISIONS, SHOWN = 2, 50


class Carried(Retriever):
    """Runs on one index the weighted queries that were made on another."""

    def __init__(self, index: pqr.Index, source: pqr.Weighted) -> None:
        super().__init__(index)
        self.source = source

    def _rank(self, request: Request, hits: int) -> Ranking:
        clauses = []
        for text, weight in self.source.expansion(request.query.text).items():
            terms = parse(self.index, text, exact=True).terms
            is_word = len(terms) == 1 and " " not in text
            clauses.append(Clause(text, weight, terms[0] if is_word else None))
        return ranking_by(clauses, request, hits)


def transfer(collection: Collection, model: pqr.Model) -> tuple[np.ndarray, ...]:
    """By topic and trial, nDCG@30 on the unseen half: of the typed query, the best reformulation
    and the weighted query."""
    texts, (topics, qrels) = collection.documents(), collection.judged()
    typed, reformulated, weighted = [], [], []
    for seed, side in product(range(DIVISIONS), (0, 1)):
        docnos = random.Random(seed).sample(list(texts), len(texts))
        halves = {n: {docno: texts[docno] for docno in docnos[n::2]} for n in (side, 1 - side)}
        seen, unseen = (collection.index_of(f"half-{seed}-{n}", halves[n]) for n in halves)
        wanted = {
            t: {d: g for d, g in qrels[t].items() if g > 0 and d in halves[1 - side]} for t in qrels
        }
        best = best_queries(pqr.PQR(seen, model), topics)
        typed.append(by_topic(reference(unseen), topics, wanted))
        reformulated.append(by_topic(reference(unseen), best, wanted))
        weighted.append(by_topic(Carried(unseen, pqr.Weighted(seen, model)), topics, wanted))
    return np.concatenate(typed), np.concatenate(reformulated), np.concatenate(weighted)


def main() -> None:
    found = collections(__doc__)
    models = left_out_models(found)
    values = zip(*(transfer(found[name], models[name]) for name in SMALL), strict=True)
    rows = list(map(figures, ("typed", "best reformulation", "weighted query"), values))
    print(Table("nDCG@30 on the unseen half", ["", *SMALL, "mean"], rows).markdown())

    rng, rows = random.Random(0), []
    drawn = [
        (name, text)
        for name in SMALL
        for text in rng.sample([*found[name].judged()[0].values()], 8)
    ]
    for name, text in rng.sample(drawn, SHOWN):
        best = pqr.PQR(found[name].index(), models[name]).reformulate(text)
        rows.append([name, text, best[0].query if best else ""])
    print(Table("Topics drawn at random", ["", "typed", "best reformulation"], rows).markdown())


if __name__ == "__main__":
    main()
