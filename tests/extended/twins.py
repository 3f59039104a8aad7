"""A guided search's ranking, worked out again from its printed queries by plain loops."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from functools import cache
from itertools import pairwise

import pqr
from pqr.analysis.words import split_words
from pqr.methods.display import words_of

# The pool sorts on keys of 32 bits, so it may put two scores in either order if they are this near.
TIE = 2e-5


def assert_is_a_merge_of_its_queries(index, model, text):
    """By bm25-early and reciprocal ranks. It gives the queries."""
    outcome = model.search_graph(model.settings.request(index, text))
    pool = index.docnos.take(outcome.need.pool_for([]).documents)
    terms = {docno: [*map(index.analyzer.term, split_words(index.text(docno)))] for docno in pool}

    @cache
    def scores_of(unit):
        """Of a word, or of two as a phrase."""
        df = max(index.term_statistics(word).document_frequency for word in unit)
        idf = math.log(1 + (index.document_count + 0.5 - df) / (df + 0.5))
        unit, scores = tuple(index.analyze(" ".join(unit))), Counter()
        for docno, words in terms.items():
            starts = [at for at, word in enumerate(words) if word == unit[0]]
            if places := [at for at in starts if tuple(words[at : at + len(unit)]) == unit]:
                tf, norm = len(places), 1.2 * (0.25 + 0.75 * len(words) / index.mean_length)
                scores[docno] = idf * (tf / (tf + norm) + 0.75 / math.log2(4 + places[0])) / 1.375
        return scores

    found = dict(pqr.PQR(index, model).search(text, 30))
    queries = [words_of(outcome.need, visit.query) for visit in outcome.chosen]
    least, most = Counter(), Counter()
    for query in queries:
        units = [(word,) for word in split_words(query)]
        units += [pair for run in re.findall(r'"(.*?)"', query) for pair in pairwise(run.split())]
        scores, margin = sum(map(scores_of, units), Counter()), TIE * len(units)
        ascending = sorted(scores.values())
        for docno, score in scores.items():
            most[docno] += 1 / (9 + len(scores) - bisect_right(ascending, score + margin))
            least[docno] += 1 / (8 + len(scores) - bisect_left(ascending, score - margin))

    assert len(found) > 3
    for docno, score in found.items():
        assert least[docno] * (1 - 1e-6) <= score <= most[docno] * (1 + 1e-6), docno
    assert sum(most[docno] == least[docno] for docno in found) >= len(found) / 2  # few are tied
    assert all(least[docno] <= min(found.values()) + 1e-6 for docno in least.keys() - found.keys())
    return queries
