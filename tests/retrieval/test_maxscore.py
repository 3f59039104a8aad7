"""Every quick route to a ranking gives exactly the exhaustive one."""

import random

import numpy as np
import pytest

import pqr
from pqr.query.parser import parse
from pqr.retrieval import maxscore, scoring
from pqr.retrieval.bm25 import BM25Scorer
from pqr.retrieval.likelihood import Dirichlet

FORMULAS = [
    BM25Scorer(),
    BM25Scorer(0.9, 0.4),
    BM25Scorer(0, 0),
    BM25Scorer(3, 1),
    Dirichlet(5),
    Dirichlet(1000),
]
WORDS = [f"w{n}" for n in range(80)]


@pytest.fixture(scope="module")
def tied(tmp_path_factory):
    """Zipfian words in short documents, many of them copies, so that ties abound."""
    rng, weights = random.Random(0), [1 / (n + 1) ** 1.3 for n in range(len(WORDS))]
    texts = [rng.choices(WORDS, weights, k=rng.choice([0, 2, 3, 8, 60])) for _ in range(1200)]
    texts += rng.choices(texts, k=1800) + [["w3"] * 70_000 + ["w70"]]  # too many for a posting
    ids = rng.sample(range(len(texts)), len(texts))
    documents = {f"d{n}": " ".join(text) for n, text in zip(ids, texts, strict=True)}
    return pqr.build_index(documents, tmp_path_factory.mktemp("tied"), jobs=1, lean=True)


def exhaustive(index, query, formula):
    totals = np.zeros(index.document_count, np.float32)
    for term, weight in query.items():
        documents, counts = index.inverted.row(term)
        totals[documents] += weight * formula.term_scores(
            index, np.array([term]), counts, documents
        )
    background = float(
        np.dot([*query.values()], formula.collection_scores(index, np.array([*query])))
    )
    scores, matched = (
        background - (formula.length_normalisation(index.lengths) - totals),
        np.flatnonzero(totals),
    )
    return sorted(zip(scores[matched].tolist(), index.docnos.take(matched), strict=True))[::-1]


def retrieved(index, query, formula, hits):
    documents, scores = scoring.retrieve(index, query, formula, hits)
    return list(zip(scores.tolist(), index.docnos.take(documents), strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_skipping_gives_the_exhaustive_ranking_ties_included(tied, seed, monkeypatch):
    rng, cut_in_a_tie, skipped = random.Random(seed), 0, 0
    monkeypatch.setattr(scoring, "_MAXSCORE_POSTINGS_A_HIT", 0)
    monkeypatch.setattr(maxscore, "_MOST_RARE", 3)
    for _ in range(40):
        for name in ("_TRIED", "_TOO_MANY", "_SEEK"):
            monkeypatch.setattr(maxscore, name, rng.choice([1, 1, 6, 100]))
        monkeypatch.setattr(maxscore, "_UNREAD_SHARE", rng.choice([0, 0.3, 0.9]))
        terms = tied.term_numbers(" ".join(rng.sample(WORDS, rng.randint(2, 12))))
        query = {term: rng.choice([1, 1, 1, 2, 1e-7, 1e-60]) / len(terms) for term in terms}
        formula, hits = rng.choice(FORMULAS), rng.choice([1, 3, 10, 100])
        full = exhaustive(tied, query, formula)
        assert retrieved(tied, query, formula, hits) == full[:hits]
        cut_in_a_tie += len(full) > hits and full[hits - 1][0] == full[hits][0]
        found = maxscore.top_candidates(tied, query, formula, hits)
        skipped += found is not None and 2 * len(found.documents) < len(full)
    assert cut_in_a_tie > 10 and skipped > 10


@pytest.mark.parametrize("documents_a_posting", [0, 10**9], ids=["sorted", "dense"])
def test_so_do_the_other_routes(tied, documents_a_posting, monkeypatch):
    monkeypatch.setattr(scoring, "_DOCUMENTS_A_SORTED_POSTING", documents_a_posting)
    rng = random.Random(0)
    for _ in range(60):
        query = parse(tied, " ".join(rng.choices(WORDS, k=rng.randint(1, 20)))).weights
        formula, hits = rng.choice(FORMULAS), rng.choice([1, 10, 1000])
        assert retrieved(tied, query, formula, hits) == exhaustive(tied, query, formula)[:hits]


def test_lengths_are_normalised_alike_in_pieces(tied, monkeypatch):
    monkeypatch.setattr(scoring, "_DOCUMENTS_A_SORTED_POSTING", 10**9)
    monkeypatch.setattr(scoring, "_LENGTHS_AT_ONCE", 7)
    query, formula = parse(tied, "w0 w3").weights, Dirichlet(77)  # a mu that no test has cached
    assert retrieved(tied, query, formula, 5000) == exhaustive(tied, query, formula)


@pytest.mark.parametrize("formula", [BM25Scorer(), Dirichlet()], ids=str)
def test_skipping_on_real_topics(vaswani, formula, monkeypatch):
    index, topics, _ = vaswani
    monkeypatch.setattr(scoring, "_MAXSCORE_POSTINGS_A_HIT", 0)
    for query in (parse(index, text).weights for text in topics.values()):
        assert retrieved(index, query, formula, 10) == exhaustive(index, query, formula)[:10]
