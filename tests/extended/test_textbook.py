"""The default's fast code, held to its textbook."""

import random
import re

import pytest

import pqr
from pqr.extended import textbook
from tests.helpers import EXAMPLES, lettered_collection, python

TEXTS, TOPICS, QRELS = lettered_collection()


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """The seeded collection, in which a word of five letters also has two other forms."""
    rng = random.Random(0)

    def in_any_form(word):
        return word[0] + rng.choice(["", "", "", "x", "zq"])

    texts = {docno: re.sub(r"\w{5}", in_any_form, text) for docno, text in TEXTS.items()}
    index = pqr.build_index(texts, tmp_path_factory.mktemp("small"), jobs=1)
    return index, textbook.Corpus(texts, index.analyzer)


class Need(textbook.Need):
    def _results(self, query):
        """The fast code sorts on 24 less the mean term score, in single precision. So it takes two
        scores for a tie if they are within 2e-6 a term, and the twin must do the same."""
        scores, terms = super()._results(query), sum(self.typed.counts.get(t, 1) for t in query)
        keys = {docno: score / terms - 24 for docno, score in scores.items()}
        return {docno: scores[docno] for docno in textbook.in_order(keys)}


def hints_for(index, text, kind):
    """As keywords of the fast code, and of the textbook."""
    ranking = [hit.docno for hit in pqr.QL(index).search(text, 40)]
    if kind == "guide":
        return {"guide": ranking[:5:-1]}, {"given": ranking[:5:-1]}
    if kind.startswith("rewrites"):
        texts = [
            " ".join(index.text(docno).split()[:size])
            for docno, size in zip(ranking[:9:3], (40, 6, 4), strict=True)
        ]
        texts.append(TOPICS["17"])
        fast, slow = hints_for(index, text, kind.partition(" and ")[2] or "none")
        return fast | {"rewrites": texts}, slow | {"texts": texts}
    if kind == "none":
        return {}, {}
    marks = textbook.Marks(ranking[4:20:4] if kind == "marks" else [], ranking[:2])
    grades = dict.fromkeys(marks.relevant, 1) | dict.fromkeys(marks.nonrelevant, 0)
    return {"feedback": grades}, {"marks": marks}


def terms_of(index, query):
    def term(number):
        if number < index.first_phrase:
            return index.terms[number].decode()
        return " ".join(map(term, index.pair_of(number)))

    return frozenset(map(term, query))


def assert_are_twins(index, corpus, text, kind):
    fast_hints, slow_hints = hints_for(index, text, kind)
    method = pqr.PQR(index)
    fast = method.answer(method.request(text, hints=method.read_hints(**fast_hints)), 30)
    typed = textbook.Typed(corpus, text)
    need = Need(corpus, typed, textbook.make_guide(corpus, typed, **slow_hints))

    guide = fast.need.guide
    scores = dict(zip(index.docnos.take(guide.ranking), guide.scores, strict=True))
    assert scores == pytest.approx(need.guide.scores, abs=1e-3)
    assert set(index.docnos.take(guide.pool)) == set(need.guide.pool)

    predicted = textbook.search(need)
    visited = {terms_of(index, each.query): each.score for each in fast.outcome.visited.values()}
    assert visited == pytest.approx(predicted, abs=1e-3)

    chosen = textbook.choose(need, predicted)
    assert [terms_of(index, each.query) for each in fast.outcome.chosen] == chosen
    merged = dict(list(textbook.merge(need, chosen).items())[:30])
    assert dict(fast.hits) == pytest.approx(merged, rel=1e-3)

    weights = {index.terms[each.term].decode(): each.weight for each in fast.clauses}
    assert weights == pytest.approx(textbook.weighted_query(need), abs=0.0101)
    return chosen


@pytest.mark.parametrize(
    "kind", ["none", "marks", "rejections", "guide", "rewrites", "rewrites and marks"]
)
@pytest.mark.parametrize("text", [TOPICS["3"], f"{TOPICS['12']} of {TOPICS['12'].split()[0]}"])
def test_each_step_equals_the_textbooks(small, text, kind):
    assert len(set(assert_are_twins(*small, text, kind))) > 3


@pytest.mark.parametrize("kind", ["none", "marks", "rewrites"])
def test_real_abstracts_with_phrases_and_word_forms(cranfield, tmp_path, kind):
    texts = {docno: cranfield[0].text(docno) for docno in map(str, range(1, 301))}
    index = pqr.build_index(texts, tmp_path, jobs=1)
    text = "convective heat transfer in the laminar boundary layer"
    chosen = assert_are_twins(index, textbook.Corpus(texts, index.analyzer), text, kind)
    assert any(" " in term for query in chosen for term in query)


def test_it_runs_as_a_program(toy):
    words = ("-m", "pqr.extended.textbook", EXAMPLES / "documents.trec")
    hits = pqr.PQR(pqr.open_index(toy)).search("ocean tides", 10)
    assert (
        f"Merged: {' '.join(hit.docno for hit in hits)}\n" in python(*words, "ocean tides").stdout
    )
    assert "none of the query's words" in python(*words, "zebra", check=False).stderr
