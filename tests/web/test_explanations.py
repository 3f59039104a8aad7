"""What the page says of why, and that it does not mislead."""

import json
from collections import Counter
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import pytest

import pqr
from pqr.parts import EVIDENCE, SIGNALS
from pqr.prediction.values import STANDARD
from pqr.web import create_app
from tests.helpers import ROOT, lettered_collection
from tests.web.test_web import ask, page, texts

TEXTS, TOPICS, QRELS = lettered_collection()
FILLER = "Bread rises in a warm kitchen. " * 20
BILLS = {
    **{f"both{n}": f"Yucca Mountain {'stores ' * n}radioactive waste" for n in range(4)},
    "added": f"{FILLER} The radioactive waste is moved. {FILLER}",
    "phrase": f"An amendment, an amendment. {FILLER} The second amendment holds. {FILLER}",
    **{f"other{n}": f"Bread rises {n}" for n in range(20)},
}


@pytest.fixture(scope="module")
def bills(tmp_path_factory):
    return pqr.build_index(BILLS, tmp_path_factory.mktemp("bills"), jobs=1)


@pytest.fixture(scope="module")
def app(lettered):
    return create_app(lettered, topics=TOPICS, qrels=QRELS)


def follow(application, link):
    return page(application, **dict(parse_qsl(urlsplit(link.get("href")).query)))


@pytest.mark.parametrize("method", ["pqr", "rm3"])
def test_added_words_choose_the_passage_and_are_marked_and_named(cli, bills, method):
    application = create_app(bills)
    (result,) = page(application, q="Yucca Mountain", method=method).xpath("//li/a[.//bdi='added']")
    marked = texts(result, ".//mark[@class='added']")
    assert marked and {*marked} <= {"radioactive", "waste"}
    assert f"the search added: {', '.join(marked)}" in result.text_content()
    assert texts(follow(application, result), "//mark[@class='added']") == marked
    flags = "--index", bills.data_folder.parent, "--method", method
    (line,) = (x for x in cli("search", *flags, "Yucca Mountain").out.split("\n") if " added " in x)
    assert "radioactive waste is moved" in line and line.endswith(f"[added: {', '.join(marked)}]")


def test_a_document_with_no_title_is_headed_by_its_opening_words(bills):
    application, opening = create_app(bills), "Bread rises in a warm kitchen. Bread rises in..."
    assert texts(page(application, q="moved", method="bm25"), "//*[@class='title']") == [opening]
    document = page(application, doc="added")
    assert texts(document, "//h2") == [opening] and texts(document, "//title") == [
        f"{opening} - pqr"
    ]


def test_every_part_that_ships_has_one_sentence_of_its_own():
    signals = {*STANDARD, *pqr.Model.default("paper").signals, *pqr.Model.default().signals}
    evidence = pqr.Model.default("neural").settings.learned["consensus"]
    sentences = [*map(SIGNALS.description, signals), *map(EVIDENCE.description, evidence)]
    assert len(set(sentences)) == len(sentences)
    assert all(each.endswith(".") and ". " not in each and len(each) < 110 for each in sentences)


def test_signals_and_evidence_are_explained_and_so_are_a_users_own(lettered):
    @pqr.signal("length")
    def length(batch):
        """How many words the
        query has. More is said here."""
        return [len(query) for query in batch.queries]

    model = replace(pqr.Model.default(), signals=("length",), weights=(1,), means=(0,), scales=(1,))
    shown = page(create_app(lettered, model), q=TOPICS["1"], node=TOPICS["1"])
    assert texts(shown, "//td[1]/small") == ["How many words the query has."]
    assert "standardised" in shown.text_content() and "not on nDCG's scale" in shown.text_content()
    consensus = page(create_app(lettered), q=TOPICS["1"], method="consensus").text_content()
    assert f"positions.early{EVIDENCE.description('positions.early')}" in consensus


def test_reformulations_say_how_much_they_count_and_open_their_own_ranking(app, lettered):
    method, shown = pqr.PQR(lettered), page(app, topic=3)
    chosen = method.model.search_graph(method.request(TOPICS["3"])).chosen
    times = sorted(Counter(visit.query for visit in chosen).values(), reverse=True)
    shares = texts(shown, "//*[@class='reformulations']//small")
    assert [each.partition("%")[0] for each in shares] == [f"{100 * n / 30:.0f}" for n in times]
    assert shares[0].endswith(f"merged {times[0]} times") and "PQR merges" in shown.text_content()
    link = shown.xpath("//*[@class='reformulations']//a")[1]
    (truth,) = shown.xpath("//a[@title=$words]/small[@class='truth']/text()", words=link.text)
    opened = follow(app, link).text_content()
    assert float(opened.partition("True nDCG@30 ")[2][:5]) == pytest.approx(float(truth), abs=0.006)


def test_the_weighted_query_and_feedback_are_the_librarys(app, lettered):
    marks, query = {"relevant": ["d7", "d9"], "nonrelevant": ["d3"]}, TOPICS["3"]
    feedback = {"d7": 1, "d9": 1, "d3": 0}
    shown = page(app, topic=3, **marks)
    hits = pqr.PQR(lettered).search(query, 10, feedback=feedback)
    assert texts(shown, "//ol//bdi") == [hit.docno for hit in hits]
    weighted = pqr.Weighted(lettered)
    printed = [
        each(query, feedback=feedback) for each in (weighted.lucene_query, weighted.indri_query)
    ]
    assert texts(shown, "//code") == printed and "documents that you marked" in shown.text_content()
    assert json.loads(ask(app, "/api/search", q=query, **marks).text)["weighted"] == printed[0]


def test_a_document_opens_at_the_passage_of_its_own_column(bills):
    application = create_app(bills)
    columns = page(application, q='"second amendment"', method="bm25", versus="pqr").xpath("//ol")
    for column, start in zip(columns, ("amendment", "second amendment"), strict=True):
        (link,) = column.xpath(".//a[.//bdi='phrase']")
        (anchor,) = follow(application, link).xpath("//*[@id='passage']")
        typed = "mark[not(@class)]"
        assert texts(link, f".//{typed}")[0] == texts(anchor, f"following::{typed}")[0] == start


def test_a_document_beyond_the_others_ranks_is_not_called_unretrieved(bills, monkeypatch):
    def moves():
        shown = page(create_app(bills), q="Yucca", versus="bm25")
        return texts(shown, "//li[.//bdi='added']//*[contains(@class, 'move')]")

    assert moves() == ["not retrieved by BM25"]
    monkeypatch.setattr("pqr.web.results.DEPTH", 4)  # as many as BM25 finds
    assert moves() == ["not in the top 4 of BM25"]


def test_a_rare_spelling_is_only_offered_but_a_stored_model_keeps_its_corrector(tmp_path, caplog):
    texts = ["Dodd Frank act"] * 30 + ["franking privilege"] + ["filler " * 1000] * 200
    index = pqr.build_index(list(enumerate(texts)), tmp_path, jobs=1)
    assert pqr.PQR(index).search("fracking") == [] and "did you mean franking" in caplog.text
    assert pqr.PQR(index).search("frnak")
    assert pqr.PQR(index, ROOT / "tests" / "released" / "model-4.extended.json").search("fracking")
    caplog.clear()
    assert pqr.BM25(index).search("frnak") == [] and "did you mean frank" in caplog.text
    assert "Did you mean frank?" in page(create_app(index), q="frnak", method="sdm").text_content()


def test_a_measure_says_if_the_model_has_seen_the_collection(app, lettered):
    model = replace(pqr.Model.default(), trained_on={"collections": [lettered.sizes()]})
    seen, warning = create_app(lettered, model, TOPICS, QRELS), "trained on this collection"
    assert warning in page(seen, topic=3).text_content()
    assert warning in page(seen, topic=3, node=TOPICS["3"]).text_content()
    for unaffected in (
        page(app, topic=3),
        page(seen, topic=3, method="bm25"),
        page(seen, q="tbwb"),
    ):
        assert warning not in unaffected.text_content()
