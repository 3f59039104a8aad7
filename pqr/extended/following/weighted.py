"""One query whose weights are fitted to the guide. It is not in the paper.

A weighted query's BM25 score is linear in its weights. So the weights that bring its scores nearest
to the guide's are a regression, with the documents as rows and the words as columns.
"""

from collections.abc import Sequence

import numpy as np

from pqr.extended.following.candidates import addable_words
from pqr.extended.guide import pseudo_gain
from pqr.index.reader import IndexReader
from pqr.query.printing import FITTED_DECIMALS, Clause
from pqr.query.wording import absent_words, typed_phrases, typed_spellings
from pqr.retrieval.bm25 import BM25Scorer, bm25_idfs
from pqr.retrieval.phrases import phrase_scores
from pqr.search.need import Need

_LEAST_WEIGHT = 10**-FITTED_DECIMALS
_TOP_DOCUMENTS = 10  # whose words are tried
_MOST_PHRASES = 32  # the words of any others stay as words
_LEAST_SPREAD = 0.1  # of BM25 scores, for when the typed words tell no documents apart


def weighted_query(need: Need) -> list[Clause]:
    """The typed words and some additions, heaviest first."""
    index, query = need.index, need.request.query
    spellings = typed_spellings(index, query)
    clauses = [Clause(spellings[term], count, term) for term, count in query.counts.items()]
    clauses += [Clause(phrase, 1.0) for phrase in typed_phrases(index, query)[:_MOST_PHRASES]]
    usual_weight = 1.0
    if need.request.has_results:
        clauses, additions = _fitted(need, clauses)
        usual_weight = float(np.median([each.weight for each in clauses]))
        clauses += additions
    shown = {each.text for each in clauses}
    clauses += [
        Clause(word, usual_weight) for word in absent_words(index, query) if word not in shown
    ]
    rounded = [each._replace(weight=round(float(each.weight), FITTED_DECIMALS)) for each in clauses]
    return sorted((each for each in rounded if each.weight), key=lambda each: -each.weight)


def _fitted(need: Need, typed: Sequence[Clause]) -> tuple[list[Clause], list[Clause]]:
    """The typed clauses with their new weights, and the heaviest additions."""
    index, guide = need.index, need.guide
    words, word_scores = _additions(need, guide.kind.tried)
    typed_scores = np.column_stack([_clause_scores(index, each, guide.ranking) for each in typed])
    typed_weights = np.array([each.weight for each in typed], float)
    weights = fit_weights(
        np.hstack([typed_scores, word_scores]), guide.scores, typed_weights, guide.kind.ridge
    )

    own, added = np.split(weights, [len(typed)])
    own = np.maximum(own, _LEAST_WEIGHT)  # a typed word is never lost
    heaviest = np.argsort(-added, kind="stable")[: guide.kind.kept]
    return (
        [each._replace(weight=weight) for each, weight in zip(typed, own, strict=True)],
        [Clause(index.spelling(int(words[at])), added[at], int(words[at])) for at in heaviest],
    )


def fit_weights(
    X: np.ndarray, y: np.ndarray, typed_weights: np.ndarray, ridge: float
) -> np.ndarray:
    """Non-negative ridge regression, in which the top ranks count most.

    X has the BM25 score of each word in each of the guide's documents, best first, and y has the
    guide's scores. The typed words are X's first columns.
    """
    from scipy.optimize import nnls  # which is slow to import

    importance = np.sqrt(pseudo_gain(np.arange(1, len(y) + 1)))
    importance /= importance.sum()
    X, y = X - importance @ X, y - importance @ y  # a constant changes no ranking
    typed_columns = X[:, : len(typed_weights)]

    # The guide's scores take the spread of the typed query's, so that a typed word weighs about 1.
    typed_spread = np.sqrt(importance @ (typed_columns @ typed_weights) ** 2)
    guides_spread = np.sqrt(importance @ y**2)
    y = y * max(typed_spread, _LEAST_SPREAD) / (guides_spread or 1)

    # The penalty is further rows, each of which asks for one weight to stay as it was typed.
    variance = max((importance @ typed_columns**2).mean(), _LEAST_SPREAD**2)
    pull = np.sqrt(ridge * variance)
    start = np.pad(typed_weights, (0, X.shape[1] - len(typed_weights)))
    rows = np.vstack([np.sqrt(importance)[:, None] * X, pull * np.eye(len(start))])
    targets = np.concatenate([np.sqrt(importance) * y, pull * start])
    return nnls(rows, targets, maxiter=50 * len(start))[0]


def _clause_scores(index: IndexReader, clause: Clause, documents: np.ndarray) -> np.ndarray:
    if clause.term is None:
        return phrase_scores(index, clause.text, BM25Scorer()).of(documents)
    terms, order = np.array([clause.term]), np.argsort(documents)
    counts = np.empty(len(documents))
    counts[order] = index.inverted.table(terms, documents[order])[0]
    return BM25Scorer().term_scores(index, terms, counts, documents)


def _additions(need: Need, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The words that score most in the guide's best documents; and all its documents by their
    BM25 scores."""
    words, saturated = addable_words(need, need.guide.ranking)
    is_new = ~np.isin(words, need.q0)
    words = words[is_new]
    scores = saturated[:, is_new] * bm25_idfs(need.index, words)

    top = scores[:_TOP_DOCUMENTS]
    merits = pseudo_gain(np.arange(1, len(top) + 1)) @ top
    best = np.argsort(-merits, kind="stable")[:count]
    return words[best], scores[:, best]
