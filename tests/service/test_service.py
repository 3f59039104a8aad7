import sqlite3
import threading
import zlib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress

import pytest

import pqr
from pqr.service import seen
from tests.helpers import lettered_collection, random_model

TEXTS, TOPICS, QRELS = lettered_collection()


@pytest.fixture
def engine():
    return pqr.FTS5.create(":memory:", TEXTS.items(), hits=30)


@pytest.mark.parametrize("model", [None, random_model(0)], ids=["default", "paper"])
@pytest.mark.parametrize("budget", [1, 2, 9])
def test_the_budget_holds_and_replies_are_cached(engine, budget, model):
    sent, cache = [], {}

    def search(words):
        sent.append(words)
        return engine(words)

    service = pqr.ServicePQR(search, budget=budget, cache=cache, model=model)
    result = service.search(TOPICS["1"])
    assert result.calls == len(sent) == len(set(sent)) == budget and sent[0] == TOPICS["1"]
    assert {each.query for each in result.reformulations} <= set(sent)
    assert {hit.docno for hit in result.hits} <= {
        docno for reply in cache.values() for docno, _ in reply
    }
    assert service.search(TOPICS["1"]) == result._replace(calls=0)
    assert pqr.ServicePQR(search, budget=budget, cache=cache, model=model).search(
        TOPICS["1"]
    ) == result._replace(calls=0)


@pytest.mark.parametrize("use_background", [False, True])
def test_reformulating_through_fts5_helps(engine, lettered, use_background):
    service = pqr.ServicePQR(engine, background=lettered if use_background else None)
    original = {
        key: {docno: score for docno, _, score in engine(text)} for key, text in TOPICS.items()
    }
    reformulated = {key: dict(service.search(text).hits) for key, text in TOPICS.items()}
    assert pqr.evaluate(QRELS, reformulated)["nDCG@30"] > pqr.evaluate(QRELS, original)["nDCG@30"]


@pytest.mark.parametrize(
    "fault", [TimeoutError("slow"), None, [], [("d1", None)], ["d1"]], ids=repr
)
def test_faults_after_the_first_reply_keep_it(engine, fault):
    def search(words):
        if words == TOPICS["1"]:
            return [{"id": docno, "text": text} for docno, text, _ in engine(words)]  # no scores
        if isinstance(fault, Exception):
            raise fault
        return fault

    result = pqr.ServicePQR(search).search(TOPICS["1"])
    first = [docno for docno, _, _ in engine(TOPICS["1"])]
    # In any order, since the consensus has a say in it.
    assert {hit.docno for hit in result.hits} - {"d1"} == set(first) - {"d1"}
    assert len(result.errors) == (3 if isinstance(fault, Exception) or fault == ["d1"] else 0)


def test_a_service_with_nothing_for_the_whole_query_is_asked_for_single_words(engine):
    service = pqr.ServicePQR(lambda words: [] if "zebra" in words else engine(words))
    assert service.search("zebra tfwb").hits
    assert service.search("zebra").hits == service.search("").hits == []


def test_words_and_names_reach_fts5_as_text():
    connection = sqlite3.connect(":memory:")
    connection.execute('CREATE VIRTUAL TABLE "my `t`" USING fts5(key UNINDEXED, body)')
    connection.executemany(
        'INSERT INTO "my `t`" VALUES (?, ?)', [(1, "cats"), (2, "not near"), (3, "dogs")]
    )
    engine = pqr.FTS5(connection, table="my `t`", id_column="key", text_column="body")
    assert {hit[0] for hit in engine('cats NOT "dogs')} == {"1", "2", "3"}
    assert engine("cat* body:x ^( '; DROP \0") == engine('"') == []
    with pytest.raises(pqr.PqrError, match="no such column"):
        pqr.FTS5(connection, table="my `t`")


def test_fts5_from_other_threads(tmp_path):
    created = pqr.FTS5.create(tmp_path / "db", {"a": "cats", 2: "dogs"})
    engines = [created, pqr.FTS5(tmp_path / "db"), pqr.FTS5(sqlite3.connect(tmp_path / "db"))]
    engines.append(pqr.FTS5.create(":memory:", [{"id": 2, "text": "dogs"}]))
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(lambda engine: engine("dog")[0][0], engines * 20)) == {"2"}


@pytest.mark.parametrize("detail", ["full", "none"])
def test_fts5_gets_single_words(detail):
    connection = sqlite3.connect(":memory:")
    connection.execute(f"CREATE VIRTUAL TABLE documents USING fts5(docno, text, detail={detail})")
    rows = {"a": "moon", "b": "bread", "c": "don’t", "d": "हिन्दी"}
    connection.executemany("INSERT INTO documents VALUES (?, ?)", rows.items())
    for query, expected in (("moon—bread", "ab"), ("don’t", "c"), ("हिन्दी", "d")):
        assert sorted(hit[0] for hit in pqr.FTS5(connection)(query)) == list(expected)


def test_a_contentless_table_is_refused():
    connection = sqlite3.connect(":memory:")
    connection.execute("CREATE VIRTUAL TABLE documents USING fts5(docno, text, content='')")
    with pytest.raises(pqr.PqrError, match="contentless"):
        pqr.FTS5(connection)


def test_a_service_on_a_file_can_go_to_another_process(tmp_path):
    service = pqr.ServicePQR(pqr.FTS5.create(tmp_path / "db", {"1": "owls", "2": "voles"}))
    service.search("owls")
    with ProcessPoolExecutor(1) as pool:
        assert pool.submit(service.search, "voles").result().hits[0].docno == "2"
        with pytest.raises(pqr.PqrError, match="in memory cannot be sent"):
            pool.submit(pqr.FTS5.create(":memory:", {"1": "owls"}), "owls").result()


def test_without_a_cache_no_reply_outlives_its_search():
    engine = pqr.FTS5.create(":memory:", {"a": "ocean tides", "b": "moon tides"})
    cache = {}
    plain, cached = pqr.ServicePQR(engine), pqr.ServicePQR(engine, cache=cache)
    assert plain.run({1: "tides"})[1].keys() == cached.run({1: "tides"})[1].keys() == {"a", "b"}
    engine.connection.execute("UPDATE documents SET docno = 'n' WHERE docno = 'a'")
    assert dict(plain.search("tides").hits).keys() == {"n", "b"}
    assert dict(cached.search("tides").hits).keys() == {"a", "b"}
    cache.clear()  # as one that expires does
    assert dict(cached.search("tides").hits).keys() == {"n", "b"}


def test_the_statistics_are_bounded_and_keep_their_proportions(monkeypatch):
    monkeypatch.setattr(seen, "_MOST_DOCUMENTS", 200)
    monkeypatch.setattr(seen, "_MOST_TERMS", 300)
    statistics = seen.Statistics(None)
    for n in range(1300):
        shown = seen.Seen(statistics)
        shown.add(str(n), f"common {'half' if n % 2 else ''} x{n} y{n}" if n < 1000 else "common")
        shown.index()
        assert len(statistics._df) <= 304 and len(statistics._docnos) <= 200
        if n == 999:
            _, (common, half), _ = statistics.estimate(["common", "half"])
            assert half / common == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("failing", [False, True])
def test_calls_made_at_once_give_the_same_results(engine, failing):
    together = threading.Barrier(2)

    def search(words):
        # Seldom, for after three failures in a row threads have made calls that one would not.
        if failing and zlib.crc32(words.encode()) % 7 == 1:
            raise TimeoutError
        return engine(words)

    def meeting(words):  # a round's first two calls return only if both are under way
        if threading.current_thread() is not threading.main_thread() and not together.broken:
            with suppress(threading.BrokenBarrierError):
                met.append(together.wait(10))
            together.abort()
        return search(words)

    met, errors, one, many = [], [], pqr.ServicePQR(search), pqr.ServicePQR(meeting, threads=8)
    for text in list(TOPICS.values())[:4]:
        assert (result := one.search(text)) == many.search(text)
        errors += result.errors
    assert met and bool(errors) == failing


@pytest.mark.parametrize(
    "document",
    [
        {"id": "d", "title": "Kettle", "description": "with a whistle", "url": "http://shop/1"},
        {"id": ["d"], "title": ["Kettle"], "description": ["with a whistle"]},
        {"_index": "shop", "_id": "d", "_source": {"title": "Kettle", "about": "with a whistle"}},
        {"_index": "shop", "_id": "d", "fields": {"title": ["Kettle"], "body": ["with a whistle"]}},
    ],
)
def test_a_replys_text_is_read_whole_and_alone(document):
    cache = {}
    pqr.ServicePQR(lambda _: [document], budget=1, cache=cache).search("kettle")
    assert cache["kettle"] == [("d", "Kettle\nwith a whistle")]


def test_fts5_takes_several_text_columns():
    connection = sqlite3.connect(":memory:")
    connection.execute("CREATE VIRTUAL TABLE documents USING fts5(docno UNINDEXED, title, body)")
    connection.execute("INSERT INTO documents VALUES ('a', 'Tides', 'ocean')")
    assert pqr.FTS5(connection, text_column=["title", "body"])("tides")[0][1] == "Tides\nocean"
    for bad in ([], [1], None):
        with pytest.raises(pqr.PqrError):
            pqr.FTS5(connection, text_column=bad)


def test_a_weighted_query_takes_one_call(engine):
    sent = []
    service = pqr.ServicePQR(lambda words: sent.append(words) or engine(words))
    words = [clause.split("^")[0] for clause in service.weighted_query(TOPICS["1"]).split()]
    assert sent == [TOPICS["1"]] and set(TOPICS["1"].split()) < set(words)
    assert service.weighted_query("zebra C++") == 'zebra^1.00 "C++"^1.00'
    assert pqr.ServicePQR(lambda _: 1 / 0).weighted_query("zebra") == "zebra^1.00"
