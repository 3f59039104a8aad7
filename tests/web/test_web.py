"""The search page and its API, through real servers."""

import json
import random
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode
from wsgiref.util import setup_testing_defaults
from wsgiref.validate import validator

import lxml.html
import psutil
import pytest

import pqr
from pqr.methods.table import METHODS
from pqr.web import create_app
from tests.helpers import EXAMPLES, lettered_collection, random_model
from tests.servers import Reply, fetch, serving, under_waitress

TEXTS, TOPICS, QRELS = lettered_collection()
QUERY = TOPICS["3"]


def ask(application, path="/", host="localhost", **parameters):
    """Without a socket, and with the standard library's checks of WSGI."""
    environ = {"SCRIPT_NAME": "", "PATH_INFO": path, "QUERY_STRING": urlencode(parameters, True)}
    environ["HTTP_HOST"], started = host, []
    setup_testing_defaults(environ)
    body = validator(application)(environ, lambda *both: started.extend(both))
    text = b"".join(body).decode()
    body.close()
    return Reply(int(started[0][:3]), dict(started[1]), text)


def page(application, **parameters):
    reply = ask(application, **parameters)
    assert reply.status == 200, reply.text[-500:]
    return lxml.html.fromstring(reply.text)


def texts(element, path):
    return [each.text_content() for each in element.xpath(path)]


@pytest.fixture(scope="module")
def app(lettered):
    return create_app(lettered, topics=TOPICS | {"unjudged": "tbwb"}, qrels=QRELS)


@pytest.fixture(scope="module")
def server(toy):
    with serving("--index", toy, "--allow-host", "Search.Example") as running:
        yield running.port


@pytest.mark.parametrize("method", METHODS)
def test_the_api_and_the_page_give_the_librarys_results(app, lettered, method):
    names = {"bm25-rm3": "BM25RM3", "consensus": "Consensus", "indri": "Indri"}
    names["weighted"] = "Weighted"
    retriever = getattr(pqr, names.get(method, method.upper()))(lettered)
    expected = retriever.search(QUERY, 7)
    found = json.loads(ask(app, "/api/search", q=QUERY, method=method, hits=7).text)
    assert [(hit["docno"], hit["score"]) for hit in found["hits"]] == expected
    assert all(hit["snippet"].strip(". ") in TEXTS[hit["docno"]] for hit in found["hits"])
    reformulations = retriever.reformulate(QUERY) if method == "pqr" else []
    assert found["reformulations"] == [each._asdict() for each in reformulations]
    assert ("not PQR" in str(found.get("notes"))) == (method == "consensus")
    shown = page(app, q=QUERY, method=method, hits=7)
    assert texts(shown, "//ol//bdi") == [hit.docno for hit in expected]
    typed, added = (set(texts(shown, f"//mark[{x}]")) for x in ("not(@class)", "@class='added'"))
    assert typed and typed <= set(QUERY.split()) and added.isdisjoint(QUERY.split())
    assert bool(added) == (
        method in [name for name in METHODS if "feedback" in METHODS[name].hints]
    )  # those are the ones that add words


def test_side_by_side_shows_where_each_document_stands_in_the_other(app, lettered):
    left, right = page(app, q=QUERY, method="rm3", versus="bm25").xpath("//ol")
    for column, other in ((left, pqr.BM25(lettered)), (right, pqr.RM3(lettered))):
        theirs = [hit.docno for hit in other.search(QUERY)]
        moves = zip(
            texts(column, ".//bdi"), texts(column, ".//*[contains(@class,'move')]"), strict=True
        )
        for rank, (docno, move) in enumerate(moves, 1):
            was = theirs.index(docno) + 1 if docno in theirs else None
            sign = (
                "not" if was is None else "=" if was == rank else f"{'▼▲'[was > rank]} rank {was} "
            )
            assert move.startswith(sign)
    assert "▲" in left.text_content() and "▼" in right.text_content()


@pytest.mark.parametrize("variant", ["extended", "paper"])
def test_a_node_shows_its_signals_its_results_and_its_true_ndcg(app, variant):
    drawn = page(app, topic=3, variant=variant).xpath("//ul[@class='tree']//a")
    assert len(drawn) > 10
    for box in drawn[::5]:
        opened = page(app, topic=3, variant=variant, node=box.get("title"), hits=30)
        assert texts(opened, "//*[@class='opened']/h2") == [box.get("title")]
        docnos = texts(opened, "//ol//bdi")
        run = {"3": {docno: -rank for rank, docno in enumerate(docnos)}}
        truth = pqr.evaluate({"3": QRELS["3"]}, run, ["nDCG@30"])["nDCG@30"]
        predicted, shown = texts(box, "small")
        assert shown == f"{truth:.2f}" and f"True nDCG@30 {truth:.3f}" in opened.text_content()
        parts = texts(opened, "//table[.//th='signal']//td[4]")
        assert sum(map(float, parts)) == pytest.approx(float(predicted), abs=0.03)
        marked = texts(opened, "//ol/li[.//*[contains(@class,'relevant')]]//bdi")
        assert marked == [docno for docno in docnos if docno in QRELS["3"]]


def test_breadth_and_depth_redraw_the_graph(app):
    def depth_of(**settings):
        boxes = page(app, q=QUERY, **settings).xpath("//ul[@class='tree']//a")
        return max(len(box.xpath("ancestor::li")) for box in boxes) - 1, len(boxes)

    assert [depth_of(depth=depth)[0] for depth in (0, 1, 2)] == [0, 1, 2]
    assert depth_of(breadth=1)[1] < depth_of(breadth=4)[1]
    assert "did not reach" in page(app, q=QUERY, node="no such").text_content()
    assert "no judgments" in page(app, topic="unjudged").text_content()


def test_the_users_model_is_the_default_and_the_other_variant_is_still_there(lettered):
    model = random_model(0, depth=2)
    application = create_app(lettered, model)
    for variant, method in (("", pqr.PQR(lettered, model)), ("extended", pqr.PQR(lettered))):
        shown = page(application, q=QUERY, variant=variant, versus="consensus")
        assert texts(shown, "(//ol)[1]//bdi") == [hit.docno for hit in method.search(QUERY, 10)]


def test_corrected_dropped_and_stop_words_get_a_note(toy):
    application = create_app(pqr.open_index(toy))
    note = texts(page(application, q="turbnies xyzzyq"), "//*[@role='status']")[0]
    assert "turbnies → turbines" in note and "not in the index: xyzzyq" in note
    assert "not in the index: turbnies" in page(application, q="turbnies", mend=0).text_content()
    assert "Dropped stop words: the, of" in page(application, q="the of").text_content()


def test_a_lean_index_serves_what_it_has(tmp_path):
    index = pqr.build_index(EXAMPLES / "documents.trec", tmp_path, lean=True, jobs=1)
    application = create_app(index)
    assert texts(page(application, q="wind turbines"), "//ol//bdi")[0] == "D7"
    assert "only the start" in page(application, doc="D7").text_content()
    assert ask(application, q="wind", method="sdm").status == 400
    assert "rebuild" in ask(application, q="#1(wind turbines)", method="indri").text


@pytest.mark.parametrize("path", ["/", "/api/search"])
@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("q=" + "a" * 4001, "4,000 characters"),
        ("q=" + "a" * 300_000, "4,000 characters"),
        *((f"q=tides&hits={n}", "from 1 to 1,000") for n in (0, 1001, -1, "ten", "9" * 5000)),
        ("q=tides&depth=9", "from 0 to 8"),
        ("q=tides&breadth=10&depth=5", "lower the breadth"),
        ("q=tides&breadth=10&depth=8", "lower the breadth"),
        ("q=tides&method=best", "there are: pqr, "),
        ("q=tides&versus=best", "there are: pqr, "),
        ("q=tides&variant=best", "there are: extended, paper"),
        ("q=tides&topic=1", "there are: none"),
        ("q=%23near(a+b)&method=indri", "#combine"),
        ("q=%ff", "not UTF-8"),
        ("q=a&" * 210, "200 parameters"),
    ],
    ids=lambda value: value[:30],
)
def test_a_limit_gives_a_clear_400(server, path, query, cause):
    reply = fetch(server, f"{path}?{query}")
    assert reply.status == 400 and cause in reply.text


def test_only_our_own_host_names_are_answered(server, lettered):
    for host in (f"localhost:{server}", "127.0.0.1", f"[::1]:{server}", "search.example."):
        assert fetch(server, "/", Host=host).status == 200
    for host in ("other.example", "localhost.other.example", "localhost@other", "192.0.2.1", ""):
        reply = fetch(server, "/?q=tides", Host=host)
        assert reply.status == 403 and "D1" not in reply.text
    everywhere = create_app(lettered, hosts=["0.0.0.0"])
    assert [ask(everywhere, host=name).status for name in ("192.0.2.1", "a.example")] == [200, 403]


def test_no_path_leads_to_a_file(server, toy):
    for target in ("/web.css", "/../README.md", "/%2e%2e/x", f"/{toy}/pqr-index.json", "/api/"):
        assert fetch(server, target).status == 404
    assert fetch(server, "/?" + urlencode({"doc": toy / "pqr-index.json"})).status == 404
    assert fetch(server, "/", "POST").status == 405
    head = fetch(server, "/?q=tides", "HEAD")
    assert head.status == 200 and "default-src 'none'" in head.headers["Content-Security-Policy"]


def test_bad_arguments_and_a_port_in_use_get_one_line(cli, toy):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        err = cli("serve", "--index", toy, "--port", port, fails=True).err
    assert err == f"pqr: error: port {port} is in use; choose another with --port\n"
    assert "0 to 65535" in cli("serve", "--index", toy, "--port", 70000, fails=True).err
    assert "--topics" in cli("serve", "--index", toy, "--qrels", "x", fails=True).err


def test_it_listens_on_loopback_and_ctrl_c_ends_it_quietly(toy):
    with serving("--index", toy) as (port, process):
        addresses = [each.laddr for each in psutil.Process(process.pid).net_connections()]
        assert addresses == [("127.0.0.1", port)] and fetch(port, "/").status == 200
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


@pytest.mark.parametrize("start", [lambda index: serving("--index", index), under_waitress])
def test_eight_clients_get_what_one_gets_and_memory_levels_off(start, tmp_path):
    pqr.build_index(TEXTS, tmp_path, jobs=1)
    targets = [
        f"{path}?{urlencode({'q': TOPICS[str(n)] + ' walked', 'method': method})}"
        for n, method in enumerate([*METHODS, "pqr", "pqr"], 1)
        for path in ("/", "/api/search")
    ]
    with start(tmp_path) as alone:
        expected = {target: fetch(alone.port, target).text for target in targets}
    with start(tmp_path) as (port, process), ThreadPoolExecutor(8) as clients:

        def client(seed):
            order = random.Random(seed).sample(targets, len(targets))
            return {target: fetch(port, target).text for target in order}

        megabytes = []
        for first in range(0, 32, 8):
            assert list(clients.map(client, range(first, first + 8))) == [expected] * 8
            megabytes.append(psutil.Process(process.pid).memory_info().rss / 1e6)
    assert megabytes[-1] - megabytes[1] < 25, megabytes


def test_an_allowed_host_may_be_given_with_its_port(lettered):
    application = create_app(lettered, hosts=["Search.Example:8080"])
    statuses = [ask(application, host=host).status for host in ("search.example:8080", "x:8080")]
    assert statuses == [200, 403]


def test_a_request_that_would_take_too_much_memory_is_refused(tmp_path, monkeypatch):
    words = [f"w{n}" for n in range(600)]
    application = create_app(pqr.build_index({"1": " ".join(words)}, tmp_path, jobs=1))
    reply = ask(application, "/api/search", q=" ".join(words), variant="paper")
    assert reply.status == 400 and "shorten the query" in reply.text
    monkeypatch.setattr("pqr.web.engine._MOST_OCCURRENCES", 2)
    replies = [ask(application, q=f"#uw( {q} )", method="indri") for q in ("w1 w2", "w1 w2 w3")]
    assert [reply.status for reply in replies] == [200, 400]


def test_a_result_opens_at_its_passage_with_no_blank_screen(tmp_path):
    text = "Title" + "\n \n" * 60 + "Filler about bread.\n" * 20_000 + "A canoe needs a paddle."
    app = create_app(pqr.build_index({"long": text}, tmp_path, jobs=1))
    (link,) = page(app, q="canoe").xpath("//ol[@class='results']/li/a/@href")
    (anchor,) = page(app, q="canoe", doc="long").xpath(f"//*[@id='{link.partition('#')[2]}']")
    assert len(anchor.tail) < 200 and anchor.getnext().text == "canoe"
    assert anchor.getparent().text.startswith("Title\n\nFiller")
