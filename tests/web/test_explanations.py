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
        f"added: {opening} - pqr"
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
    assert (
        "standardised" not in shown.text_content() and "not on nDCG's scale" in shown.text_content()
    )
    paper = page(create_app(lettered), q=TOPICS["1"], node=TOPICS["1"], variant="paper")
    assert "standardised" in paper.text_content() and "The guide is" not in paper.text_content()
    consensus = page(create_app(lettered), q=TOPICS["1"], method="consensus").text_content()
    assert f"positions.early{EVIDENCE.description('positions.early')}" in consensus


def test_reformulations_say_how_much_they_count_and_open_their_own_ranking(app, lettered):
    method, shown = pqr.PQR(lettered), page(app, topic=3)
    chosen = method.model.search_graph(method.request(TOPICS["3"])).chosen
    times = sorted(Counter(visit.query for visit in chosen).values(), reverse=True)
    shares = texts(shown, "//*[@class='reformulations']//small")
    assert [each.partition("%")[0] for each in shares] == [f"{100 * n / 30:.0f}" for n in times]
    assert f"so here {len(times)} queries fill them all" in shown.text_content()
    assert shares[0].endswith(f"merged {times[0]} times") and "PQR merges" in shown.text_content()
    link = shown.xpath("//*[@class='reformulations']//a")[1]
    (truth,) = shown.xpath("//a[@title=$words]/small[@class='truth']/text()", words=link.text)
    opened = follow(app, link).text_content()
    assert float(opened.partition("True nDCG@30 ")[2][:5]) == pytest.approx(float(truth), abs=0.006)


def test_the_weighted_query_and_feedback_are_the_librarys(app, lettered):
    marks, query = {"relevant": ["d7", "d9"], "nonrelevant": ["d3"]}, TOPICS["3"]
    feedback = {"d7": 1, "d9": 1, "d3": 0}
    shown = page(app, topic=3, **marks)
    hits = pqr.PQR(lettered).search(query, 11, feedback=feedback)
    assert texts(shown, "//ol//bdi") == [hit.docno for hit in hits if hit.docno != "d3"][:10]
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


def test_a_node_defines_the_guide_and_shows_weights_that_make_its_parts(app):
    shown = page(app, q=TOPICS["3"], node=TOPICS["3"])
    rows = shown.xpath("//table[.//th='signal']/tbody/tr")
    assert len(rows) == 6 and "The guide is the ranking" in shown.text_content()
    for value, weight, part in (map(float, texts(row, "td")[1:]) for row in rows):
        assert value * weight == pytest.approx(part, abs=0.002)


def test_a_leaf_says_why_the_search_stopped(app):
    def said(depth):
        boxes = page(app, q=TOPICS["3"], depth=depth).xpath("//a[contains(@class, 'node')]")
        return {"".join(texts(follow(app, box), "//*[@class='note leaf']"))[:45] for box in boxes}

    assert said(1) == {"", "The search stopped here: its depth allows no "}
    assert "The search stopped here: it goes on from only" in said(3)


def test_untitled_documents_that_start_alike_get_headings_that_differ(tmp_path):
    start = "Skip to the main content of this page or not"
    documents = {"a": f"{start} Owls hunt", "b": f"{start} Owls sleep", "c": start, "d": "Owls"}
    application = create_app(pqr.build_index(documents, tmp_path, jobs=1))
    headings = texts(page(application, q="owls page", method="bm25"), "//*[@class='title']")
    assert sorted(headings) == [
        "...Owls hunt",
        "...Owls sleep",
        "Owls",
        "c: Skip to the main content of this page or...",
    ]


def test_the_end_of_a_list_says_so(bills):
    def ending(**parameters):
        return texts(page(create_app(bills), method="bm25", **parameters), "//*[@class='end']")

    assert (
        ending(q="yucca") == ending(q="yucca", start=20) == ["The list ends here, after 4 results."]
    )
    assert ending(q="yucca", hits=4) and not ending(q="yucca", hits=3)
    assert ending(q="zzzz") == ["No results."]
    assert ending(q="moved", nonrelevant="added") == ["No results but those that you rejected."]


def test_a_suggestion_shows_what_it_changes_and_keeps_weights(bills):
    shown = page(create_app(bills), q="yucca^2 wste")
    assert "Did you mean yucca^2 waste? (wste → waste)" in shown.text_content()


def test_weights_and_rewrites_are_the_librarys(app, lettered):
    query, rewrites = f"{TOPICS['3']} {TOPICS['4'].split()[0]}^3", [TEXTS["d3"], TOPICS["9"]]
    expected = pqr.PQR(lettered).search(query, 10, rewrites=rewrites)
    assert expected != pqr.PQR(lettered).search(query.removesuffix("^3"), 10, rewrites=rewrites)
    shown = page(app, q=query, rewrites="\r\n\r\n".join(rewrites))
    assert texts(shown, "//ol//bdi") == [hit.docno for hit in expected]
    found = json.loads(ask(app, "/api/search", q=query, rewrites=rewrites).text)["rewrites"]
    assert [each["text"] for each in found] == rewrites
    assert texts(shown, "//*[@class='trusts']//b") == [f"{each['trust']:.2f}" for each in found]
    ignoring = page(app, q=query, rewrites=rewrites, method="rm3")
    assert "does not learn from your rewrites" in ignoring.text_content()
    assert "8,000 characters" in ask(app, q=query, rewrites="x" * 8001).text


def test_odd_marks_give_a_page(app):
    shown = page(app, q=TOPICS["3"], relevant=["d3", "nope"], nonrelevant="d3")
    assert "2 as relevant, and 0 as not" in shown.text_content()
    assert "the index lacks count for nothing: nope" in shown.text_content()
    assert page(app, q=TOPICS["3"], relevant="nope").xpath("//ol")
    assert "Over 200 documents" in ask(app, q="x", relevant=[*map(str, range(201))]).text


@pytest.mark.parametrize("methods", [("indri", "bm25"), ("bm25", "indri")])
def test_an_error_in_one_column_leaves_the_other(app, methods):
    shown = page(app, q=f"#near({TOPICS['3']})", method=methods[0], versus=methods[1])
    assert len(shown.xpath("//ol")) == len(shown.xpath("//*[@role='alert']")) == 1
    both = ask(app, q="#near(a b)", method="indri", versus="indri")
    assert both.status == 400 and "Redraw" not in both.text
