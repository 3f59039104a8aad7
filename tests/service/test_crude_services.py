"""Services that want every word, and how pqr behaves as their guest."""

import json
import re
import threading
import time
from itertools import combinations
from pathlib import Path
from urllib.parse import parse_qs
from wsgiref.simple_server import make_server

import numpy as np
import pandas as pd
import pytest
import tantivy

import pqr
from pqr.index.building.segment import Reindexer
from pqr.service.merging import _agreement
from pqr.service.seen import Seen, Statistics
from pqr.service.words import plain_word
from tests.helpers import lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
# No document has all the words of these.
LONG = {topic: f"{text} zebra quagga" for topic, text in list(TOPICS.items())[:8]}
JUDGED = {topic: QRELS[topic] for topic in LONG}


def fts5(match):
    return pqr.FTS5.create(":memory:", TEXTS, hits=10, match=match)


def tantivy_with_conjunction():
    builder = tantivy.SchemaBuilder()
    builder.add_text_field("id", stored=True, tokenizer_name="raw")
    builder.add_text_field("text", stored=True)
    index = tantivy.Index(builder.build())
    writer = index.writer(15_000_000, 1)
    for docno, text in TEXTS.items():
        writer.add_document(tantivy.Document(id=docno, text=text))
    writer.commit()
    writer.wait_merging_threads()
    index.reload()
    searcher = index.searcher()

    def search(words):
        query = index.parse_query(words, ["text"], conjunction_by_default=True)
        return [searcher.doc(address).to_dict() for _, address in searcher.search(query, 10).hits]

    return search


class Recorded:
    def __init__(self, engine):
        self.engine, self.calls = engine, []

    def __call__(self, words):
        self.calls.append((words, reply := self.engine(words)))
        return reply


def ndcg(run):
    return pqr.evaluate(JUDGED, run, "nDCG@10", complete=True)["nDCG@10"]


def newest_first():
    engine = pqr.FTS5.create(":memory:", TEXTS, hits=1000, match="all")
    return lambda words: sorted(engine(words), reverse=True)[:10]


def snippets():
    engine = fts5("all")
    return lambda words: [(docno, " ".join(text.split()[:12])) for docno, text, _ in engine(words)]


@pytest.mark.parametrize(
    "make", [lambda: fts5("all"), tantivy_with_conjunction, newest_first, snippets]
)
def test_a_service_that_finds_nothing_for_the_query_ranks_like_one_that_takes_any_word(make):
    crude, lenient = make(), fts5("any")
    assert not any(map(crude, LONG.values()))
    typed = {topic: {d: score for d, _, score in lenient(text)} for topic, text in LONG.items()}
    assert ndcg(pqr.ServicePQR(crude).run(LONG)) > 0.9 * ndcg(typed) > 0.3


@pytest.mark.parametrize("match", ["all", "any"])
@pytest.mark.parametrize("query", [LONG["1"], TOPICS["1"], TOPICS["1"].split()[0]])
def test_one_search_finds_out_how_the_service_matches(match, query):
    service = pqr.ServicePQR(fts5(match))
    service.search(query)
    assert service._behaviour.wants_every_word is (match == "all")


def test_no_superset_of_a_query_with_a_short_reply_is_sent():
    checked = 0
    for text in LONG.values():
        pqr.ServicePQR(engine := Recorded(fts5("all")), match="all").search(text)
        for at, (later, _) in enumerate(engine.calls):
            page = max([1, *(len(reply) for _, reply in engine.calls[:at])])
            for earlier, reply in engine.calls[:at]:
                assert {*later.split()} != {*earlier.split()}
                if len(reply) < page:
                    checked += 1
                    assert not {*later.split()} > {*earlier.split()}
    assert checked


def test_queries_differ_within_the_ten_words_that_some_services_read():
    text = " ".join(dict.fromkeys(" ".join(TOPICS.values()).split()))
    assert len(text.split()) > 12
    pqr.ServicePQR(engine := Recorded(fts5("any")), match="any").search(text)
    starts = [frozenset(words.split()[:10]) for words, _ in engine.calls]
    assert len(starts) > 10 and all(one != other for one, other in combinations(starts, 2))


def test_an_order_that_means_nothing_has_no_say():
    engine = fts5("any")
    honest, reversing = pqr.ServicePQR(engine), pqr.ServicePQR(lambda words: engine(words)[::-1])
    assert ndcg(reversing.run(LONG)) > 0.95 * ndcg(honest.run(LONG))


def test_no_added_word_is_an_operator():
    texts = {str(n): f"tides NEAR XOR near xor moon{n % 2} harbour" for n in range(30)}
    texts |= {f"other{n}": f"bread{n}" for n in range(30)}
    for match in ("all", "any"):
        engine = Recorded(pqr.FTS5.create(":memory:", texts, hits=10, match=match))
        pqr.ServicePQR(engine, match=match).search("tides")
        added = {word for words, _ in engine.calls for word in words.split()} - {"tides"}
        assert added and added <= {"moon0", "moon1", "harbour"}


@pytest.mark.parametrize("threads", [1, 4])
def test_the_interval_is_kept_between_the_starts_of_calls(threads):
    engine, starts = fts5("any"), []

    def search(words):
        starts.append(time.monotonic())
        return engine(words)

    before = time.monotonic()
    service = pqr.ServicePQR(search, interval=0.03, threads=threads, budget=8, match="any")
    service.run({"1": TOPICS["1"], "2": TOPICS["2"]})
    # A busy machine can only make a call later, so each is held against the earliest it may be.
    assert len(starts) == 16
    assert all(start >= before + 0.03 * at for at, start in enumerate(sorted(starts)))


@pytest.mark.parametrize(
    "bad", [{"interval": -1}, {"interval": "1"}, {"interval": float("nan")}, {"match": "AND"}]
)
def test_bad_arguments_are_refused(bad):
    with pytest.raises(pqr.PqrError, match=next(iter(bad))):
        pqr.ServicePQR(fts5("any"), **bad)


def test_a_service_that_keeps_refusing_is_left_alone(caplog):
    refusing = Recorded(None)
    sent = []
    run = pqr.ServicePQR(lambda words: sent.append(words) or refusing(words)).run(LONG)
    assert run == {topic: {} for topic in LONG} and len(sent) == 6
    assert "not called for 6 topics" in caplog.text


def test_one_topic_that_fails_does_not_stop_a_run():
    engine = fts5("any")
    topics = {"bad": "zebra okapi", "1": TOPICS["1"], "worse": "zebra okapi", "2": TOPICS["2"]}
    service = pqr.ServicePQR(lambda w: 1 / 0 if re.search("zebra|okapi", w) else engine(w))
    assert [bool(each) for each in service.run(topics).values()] == [False, True, False, True]


@pytest.mark.parametrize("match", ["all", "any"])
def test_marks_by_id_or_with_their_text_draw_the_search(match):
    query = f"{TOPICS['1']} {TOPICS['2']}"
    for topic, other in (("1", "2"), ("2", "1")):
        service = pqr.ServicePQR(fts5(match))
        found = [hit.docno for hit in service.search(TOPICS[topic]).hits]
        marked = [docno for docno in found if QRELS[topic].get(docno)][:3]
        with_text = {docno: TEXTS[docno] for docno in marked}
        frame = pd.DataFrame({"qid": "q", "docno": marked, "text": with_text.values(), "label": 1})
        for hits in (
            dict(service.search(query, 10, feedback=marked).hits),
            dict(pqr.ServicePQR(fts5(match)).search(query, 10, feedback=with_text).hits),
            pqr.ServicePQR(fts5(match)).run({"q": query}, 10, feedback=frame)["q"],
        ):
            ours, theirs = (sum(QRELS[t].get(d, 0) > 0 for d in hits) for t in (topic, other))
            assert ours > theirs


def test_a_mark_that_was_never_returned_is_reported(caplog):
    pqr.ServicePQR(fts5("any"), budget=2).search(TOPICS["1"], feedback=["nowhere"])
    assert "nowhere; give them with their text" in caplog.text


@pytest.mark.parametrize("match", ["all", "any"])
def test_rewrites_find_what_the_typed_words_cannot(match):
    service = pqr.ServicePQR(fts5(match))
    assert not service.search("zebra").hits
    run = service.run({"1": "zebra"}, rewrites={"1": [TOPICS["1"]]})
    assert pqr.evaluate(QRELS, run, "nDCG@10")["nDCG@10"] > 0.3


def test_a_weighted_query_takes_marks_and_rewrites():
    service, query = pqr.ServicePQR(fts5("any")), TOPICS["1"]
    plain, best = service.weighted_query(query), fts5("any")(query)[0][0]
    assert plain != service.weighted_query(query, rewrites=[f"{query} {TEXTS[best]}"])
    assert plain != service.weighted_query(query, feedback={"mine": TEXTS["d1"]})


def test_each_document_is_analysed_once(monkeypatch):
    engine, analysed, words = Recorded(fts5("any")), [], Reindexer._analyse

    def counting(self, texts):
        analysed.extend(texts)
        return words(self, texts)

    monkeypatch.setattr(Reindexer, "_analyse", counting)
    pqr.ServicePQR(engine).search(TOPICS["1"])
    everything = "\n".join(analysed)
    shown = {text for _, reply in engine.calls for _, text, _ in reply}
    assert len(shown) > 10 and {everything.count(text) for text in shown} == {1}


def test_the_recipe_for_an_http_api():
    documents = {"a": "The moon raises ocean tides", "b": "Neap tides", "c": "Ocean currents"}
    engine, starts = pqr.FTS5.create(":memory:", documents, match="all"), []

    def application(environ, start_response):
        starts.append(time.monotonic())
        hits = engine(parse_qs(environ["QUERY_STRING"])["q"][0])
        results = [{"id": docno, "snippet": f"<b>{text}</b>"} for docno, text, _ in hits]
        start_response("200 OK", [("Content-Type", "application/json")])
        return [json.dumps({"results": results}).encode()]

    page = (Path(__file__).parents[2] / "docs" / "SERVICES.md").read_text(encoding="utf-8")
    (recipe,) = re.findall(r"```py\n(.*?)```", page, re.DOTALL)
    with make_server("127.0.0.1", 0, application) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        names = {"pqr": pqr, "address": f"http://127.0.0.1:{server.server_port}/search"}
        try:
            exec(recipe, names)
        finally:
            server.shutdown()
    result = names["result"]
    assert not result.errors and result.hits[0].docno == "a" and len(result.hits) == 3
    assert result.calls == len(starts) > 2


@pytest.mark.parametrize(
    ("ranks", "share"), [([[1, 2, 3]], 1), ([[3, 2, 1]], 0), ([[1, 3, 2], [np.inf, 1, 2]], 0.75)]
)
def test_how_far_a_services_order_agrees_with_the_guide(ranks, share):
    assert _agreement(np.array(ranks), np.array([3.0, 2.0, 1.0])) == share


def test_a_reply_of_one_result_is_followed_by_a_query_of_fewer_words():
    texts = {"a": "neap tides harbour", "b": "neap tides", "c": "tides harbour"}
    engine = Recorded(pqr.FTS5.create(":memory:", texts, match="all"))
    pqr.ServicePQR(engine, budget=2).search("neap tides harbour")
    assert engine.calls[1][0] == "tides harbour"


def test_a_name_is_as_rare_as_its_rarest_word_and_only_a_whole_word_is_added():
    seen = Seen(Statistics(None))
    for number, text in enumerate(["red kelp, O'Brien", "red xobrien", "red"]):
        seen.add(str(number), text)
    index = seen.index()
    assert seen.rarity("red kelp") == seen.rarity("kelp") > seen.rarity("red")
    assert [plain_word(index, index.find_word(w)) for w in ("kelp", "obrien")] == ["kelp", None]
