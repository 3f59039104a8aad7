import json
import math
import random
import re
from collections import Counter

import numpy as np
import pytest

import pqr
from pqr.extended.following.weighted import fit_weights
from pqr.query.indri_syntax import parse_indri
from pqr.query.parser import parse
from pqr.query.printing import Clause
from pqr.retrieval.clauses import ranking_by
from tests.helpers import lettered_collection, needs

TEXTS, TOPICS, QRELS = lettered_collection()
ODD = {
    "cpp": "templates in C++ and C# compilers",
    "att": "AT&T sells phones in the U.S. to O'Brien",
    "law": "the second amendment protects arms",
    "not": "an amendment of the second kind protects arms and arms",
    "zh": "潮汐发电 café naïve 3.14 k-means हिन्दी",
}
PIECES = [
    *r"""C++ C# a:b AND OR NOT TO IN AT&T R&D U.S. O'Brien 3.14 k-means x^2 -minus +plus""".split(),
    *r"""" " " “ ” ' \ \" ( ) [ ] { } ~2 * ? <b> >= && || ! / #weight( #1( 1e5 .5 field:""".split(),
    *"arms amendment second the templates 潮汐发电 café हिन्दी İstanbul ² ß \x00 zzzqx".split(" "),
]


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    return pqr.build_index(ODD, tmp_path_factory.mktemp("odd"), jobs=1)


def odd_queries():
    rng = random.Random(0)
    for _ in range(300):
        yield rng.choice([" ", " ", ""]).join(rng.choices(PIECES, k=rng.randint(1, 7)))


def tantivy_engine(texts):
    import tantivy

    schema = tantivy.SchemaBuilder()
    schema.add_text_field("docno", stored=True, tokenizer_name="raw")
    schema.add_text_field("text", stored=True)
    index = tantivy.Index(schema.build())
    writer = index.writer(num_threads=1)
    for docno, text in texts.items():
        writer.add_document(tantivy.Document(docno=docno, text=text))
    writer.commit()
    index.reload()
    searcher = index.searcher()

    def search(query):
        hits = searcher.search(index.parse_query(query, ["text"]), 100).hits
        return [searcher.doc(address).to_dict() | {"score": score} for score, address in hits]

    return search


def test_the_fit_is_at_the_minimum_of_the_stated_loss():
    rng = np.random.default_rng(0)
    X, y, typed = rng.random((40, 9)), -np.sort(-rng.normal(size=40)), np.array([1.0, 2.0])
    rows = (4.0 + np.arange(1, 41)) ** -0.5
    rows /= rows.sum()

    def variance(values):
        return np.average((values - np.average(values, weights=rows)) ** 2, weights=rows)

    wanted = y * math.sqrt(variance(X[:, :2] @ typed) / variance(y))
    penalty = 0.2 * (variance(X[:, 0]) + variance(X[:, 1])) / 2

    def loss(w):
        return variance(X @ w - wanted) + penalty * ((w - [*typed, *[0] * 7]) ** 2).sum()

    best = fit_weights(X, y, typed, ridge=0.2)
    assert best.min() == 0 < best[2:].max()
    for step in (*np.eye(9), *-np.eye(9)):
        assert loss(np.maximum(best + 1e-4 * step, 0)) >= loss(best) - 1e-14


@pytest.mark.parametrize("lean", [False, True])
def test_the_results_are_those_of_the_printed_query_by_textbook_bm25(tmp_path, lean):
    index = pqr.build_index(TEXTS, tmp_path, lean=lean, jobs=1)
    method, mean = pqr.Weighted(index), index.token_count / len(TEXTS)
    for text in list(TOPICS.values())[:5]:
        clauses = re.findall(r"(\w+)\^([\d.]+)", method.lucene_query(text))
        assert len(text.split()) < len(clauses) <= len(text.split()) + 15
        scores = Counter()
        for word, weight in clauses:
            postings = index.postings(word)
            idf = math.log(1 + (len(TEXTS) - len(postings) + 0.5) / (len(postings) + 0.5))
            for docno, tf in postings.items():
                norm = 1.2 * (0.25 + 0.75 * index.document_length(docno) / mean)
                scores[docno] += float(weight) * idf * tf / (tf + norm)
        assert dict(method.search(text)) == pytest.approx(dict(scores), abs=1e-4)


def test_it_ranks_better_than_bm25_on_cranfield(cranfield):
    index, topics, qrels = cranfield
    weighted, typed = (
        pqr.evaluate(qrels, method.run(topics, 30))["nDCG@30"]
        for method in (pqr.Weighted(index), pqr.BM25(index, k1=1.2, b=0.75))
    )
    assert weighted > 1.05 * typed


def test_what_was_typed_stays(odd):
    method = pqr.Weighted(odd)
    assert {"C++", "AT&T", "U.S", "o'brien"} <= set(method.expansion("C++ AT&T U.S. O'Brien"))
    assert {"arms", "zzzqx", "R&D", "F#"} <= set(method.expansion("arms zzzqx R&D F#"))
    assert {"amendment", "amendmnet"} <= set(method.expansion("amendmnet"))
    assert method.lucene_query("zzzqx") == "zzzqx^1.00" and method.search("zzzqx") == []
    assert method.lucene_query("the") == method.indri_query("") == ""
    assert pqr.Indri(odd).search(method.indri_query("C++"))[0].docno == "cpp"


def test_a_quoted_phrase_is_a_clause_that_scores(odd):
    method = pqr.Weighted(odd)
    assert '"protects arms"^' in method.lucene_query('"protects arms"')
    assert "#1( amendment protects )" in method.indri_query('"amendment protects" arms')
    words = [Clause(word, 1.0, odd.find_word(word)) for word in ("amendment", "protects")]
    phrase = Clause("amendment protects", 2.0)
    without, with_it = (
        dict(zip(*ranking_by(clauses, method.request("arms"), 10), strict=True))
        for clauses in (words, [*words, phrase])
    )
    # Each word and the phrase occur once, and the phrase's IDF is the sum of the words'.
    law, other = odd.find_document("law"), odd.find_document("not")
    assert with_it == pytest.approx({law: 3 * without[law], other: without[other]})


@pytest.mark.parametrize("method", [pqr.Weighted, pqr.RM3])
def test_indris_language_gives_back_the_terms_of_any_query(odd, method):
    method = method(odd)
    for text in odd_queries():
        clauses = method.answer(method.request(text)).clauses
        features = dict(parse_indri(odd, method.indri_query(text)).features)
        assert {each.term for each in clauses} - {None} <= features.keys(), text


@needs("tantivy")
@pytest.mark.parametrize("method", [pqr.Weighted, pqr.BM25RM3])
def test_tantivy_takes_any_query_as_plain_alternatives(odd, method):
    method, search = method(odd), tantivy_engine(ODD)
    for text in odd_queries():
        if query := method.lucene_query(text):
            assert re.fullmatch(r'(([^\W_A-Z]+|"[^"\\]+")\^\d+\.\d+ )+', query + " "), text
            # An operator would take documents away, or look in another field.
            found = {each["docno"][0] for each in search(query + " phones^1")}
            assert "att" in found and ("law" in found or "arms" not in method.expansion(text))


@needs("tantivy")
def test_both_forms_gain_through_tantivy(lettered):
    search = tantivy_engine(TEXTS)

    def measure(rewrite):
        run = {
            topic: {each["docno"][0]: each["score"] for each in search(rewrite(text))}
            for topic, text in TOPICS.items()
        }
        return pqr.evaluate(QRELS, run)["nDCG@30"]

    assert measure(pqr.Weighted(lettered).lucene_query) > measure(str)
    assert measure(pqr.ServicePQR(search).weighted_query) > measure(str)


def test_an_imported_index_prints_words_that_give_its_terms_back(cranfield, tmp_path):
    source, topics, _ = cranfield
    texts = {str(n): source.text(str(n)) for n in range(1, 301)}
    pqr.export_index(pqr.build_index(texts, tmp_path / "a", stemmer="lucene"), tmp_path / "a.ciff")
    index = pqr.build_index(tmp_path / "a.ciff", tmp_path / "b")
    for term in range(index.term_count):
        assert index.term_numbers(index.spelling(term)) == [term], index.terms[term]
    assert index.spell(index.term_numbers("responses studies")) == "response study"
    rm3, indri = pqr.RM3(index), pqr.Indri(index)
    for text in list(topics.values())[:10]:
        theirs = dict(indri.search(rm3.indri_query(text), 10))
        assert theirs == pytest.approx(dict(rm3.search(text, 10)), abs=1e-4)
        words = [*pqr.Weighted(index).expansion(text), pqr.PQR(index).reformulate(text)[-1].query]
        assert {*parse(index, " ".join(words)).unknown_words} == {*parse(index, text).unknown_words}


def test_the_commands(cli, toy, tmp_path):
    method, search = pqr.Weighted(pqr.open_index(toy)), ("search", "--index", toy, "--method")
    lucene = method.lucene_query("ocean tides")
    assert cli(*search, "weighted", "ocean tides", "--expansion", "--syntax", "lucene").out == (
        lucene + "\n"
    )
    assert cli(*search, "weighted", "ocean tides", "--expansion").out.startswith("#weight( ")
    assert "tides^0." in cli(*search, "rm3", "tides", "--expansion", "--syntax", "lucene").out
    (tmp_path / "topics").write_text("1\tocean tides\n")
    assert cli(*search, "weighted", "--topics", tmp_path / "topics").out.endswith(" weighted\n")
    assert lucene in cli("reformulate", "--index", toy, "ocean tides").out
    answer = json.loads(cli("reformulate", "--index", toy, "ocean tides", "--json").out)
    assert answer["weighted"] == lucene
    assert "--expansion" in cli(*search, "weighted", "x", "--syntax", "lucene", fails=True).err
    assert "paper's" in cli(*search, "weighted", "x", "--variant", "paper", fails=True).err


SCRIPTS = {
    "code": "call load_table before glaze.js draws 3.14 or 1,000 kilns",
    "names": "O'Brien saw France's tides and l'avion",
    "forms": "a tide and a kiln",
    "turkish": "İzmir limanı",
    "greek": "ΚΟΣΜΟΣ λόγος",
    "russian": "Приливы океана",
    "chinese": "潮汐发电",
    "hindi": "हिन्दी भाषा",
    "arabic": "المد والجزر",
    "wide": "ｔｉｄｅ ﬁnal Straße",
}


def queries_in_several_scripts():
    rng, words = random.Random(0), [*" ".join(SCRIPTS.values()).split(), "zebra_crossing"]
    for _ in range(150):
        yield " ".join(rng.sample(words, rng.randint(1, 4)))


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    return pqr.build_index(SCRIPTS, tmp_path_factory.mktemp("scripts"), jobs=1)


@needs("tantivy")
@pytest.mark.parametrize("method", [pqr.Weighted, pqr.RM3, pqr.BM25RM3])
def test_the_printed_query_finds_in_tantivy_what_the_typed_words_find(scripts, method):
    method, search = method(scripts), tantivy_engine(SCRIPTS | {"theirs": "zebra_crossing"})

    def found(query):
        return {each["docno"][0] for each in search(query)}

    for text in queries_in_several_scripts():
        if words := [word for word in text.split() if scripts.analyze(word)]:
            typed = found(" ".join(f'"{word}"' for word in words))
            assert typed and typed <= found(method.lucene_query(text)), text


def assert_typed_back_it_ranks_alike(index, texts):
    method, bm25 = pqr.Weighted(index), pqr.BM25(index, k1=1.2, b=0.75)
    for text in texts:
        if expected := dict(method.search(text)):
            printed = dict(bm25.search(method.lucene_query(text)))
            assert printed == pytest.approx(expected, rel=1e-5), text
            assert dict(bm25.search(method.expansion(text))) == pytest.approx(expected, rel=1e-5)


def test_any_printed_query_gives_its_own_ranking_by_bm25(odd, scripts):
    assert_typed_back_it_ranks_alike(odd, odd_queries())
    assert_typed_back_it_ranks_alike(scripts, [*queries_in_several_scripts(), '"load_table" tide'])


def test_so_do_cranfields(cranfield):
    assert_typed_back_it_ranks_alike(cranfield[0], list(cranfield[1].values())[::4])
