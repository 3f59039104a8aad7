import gzip
import json
import pickle
import random
import sys
from collections import defaultdict, namedtuple
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pqr
from pqr import parallel, textbook
from pqr.analysis.words import split_words
from pqr.formats.documents import collection
from pqr.formats.documents.listing import list_files
from pqr.formats.documents.selection import Selection
from pqr.index import lsa, positions, store, texts
from pqr.index.building import merge, merge_terms, stages, tasks
from tests.helpers import EXAMPLES, as_sgml, contents, files_in, random_collection

TEXTS = random_collection(2, documents=400)[0] | {
    "big": "Wolf wolves wolves " * 30_000,
    "é": "naïve",
    "none": "",
}


@pytest.fixture
def small_pieces(monkeypatch):
    """Many tasks, segments and merge ranges from a small collection."""
    monkeypatch.setattr("pqr.formats.documents.blocks.BLOCK_BYTES", 3000)
    monkeypatch.setattr(stages, "_SMALLEST_TASK", 1000)
    monkeypatch.setattr(tasks.SegmentBuilder, "bytes_needed", lambda self: 10**12)
    monkeypatch.setattr(merge, "STRING_BYTES", 10**6)
    monkeypatch.setattr(merge_terms, "STRING_BYTES", 10**6)
    monkeypatch.setattr(merge, "_SLICE", 100)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return pqr.build_index(TEXTS, tmp_path_factory.mktemp("whole"), jobs=1)


def test_the_index_holds_what_the_plain_analyser_finds(whole):
    corpus = textbook.Corpus(TEXTS, whole.analyzer)
    assert (whole.document_count, whole.term_count, whole.token_count) == (
        403,
        len(corpus.cf),
        corpus.tokens,
    )
    for docno in TEXTS:
        assert whole.document_vector(docno) == corpus.tf[docno]
        assert whole.document_length(docno) == corpus.length[docno]
        assert whole.text(docno) == TEXTS[docno]
        assert whole.preview(docno) == TEXTS[docno][:100]
    for term in corpus.cf:
        assert whole.term_statistics(term) == (term, len(corpus.inverted[term]), corpus.cf[term])
        assert whole.postings(term) == {
            doc: tf[term] for doc, tf in corpus.tf.items() if term in tf
        }
    words = [whole.analyzer.term(word) for text in TEXTS.values() for word in split_words(text)]
    places = defaultdict(list)
    for position, term in enumerate(words):
        places[term].append(position)
    for term in corpus.cf:
        assert list(whole.positions.of(whole.terms.find(term))) == places[term]
    assert whole.term_statistics("absent") == ("absent", 0, 0)


def test_a_term_is_spelled_by_its_commonest_word(tmp_path):
    index = pqr.build_index({"1": "pony Ponies", "2": "ponies"}, tmp_path, jobs=1)
    assert index.spelling(0) == "ponies"


@pytest.mark.parametrize(
    "options", [{"jobs": 1}, {"jobs": 2}, {"jobs": 3, "executor": ThreadPoolExecutor(3)}]
)
def test_the_bytes_do_not_depend_on_how_the_work_was_cut(whole, tmp_path, small_pieces, options):
    lines = "".join(json.dumps({"id": key, "text": text}) + "\n" for key, text in TEXTS.items())
    (tmp_path / "one.gz").write_bytes(gzip.compress(lines.encode()))
    index = pqr.build_index(tmp_path / "one.gz", tmp_path / "index", **options)
    assert contents(index) == contents(whole)
    index.verify()


@pytest.mark.parametrize("block_bytes", [64, 1024])
def test_blocks_of_text_do_not_depend_on_the_segments(tmp_path, monkeypatch, request, block_bytes):
    monkeypatch.setattr(texts, "_MEAN_BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(texts, "_COPIED_BYTES", 2 * block_bytes)
    documents = TEXTS | {"odd": "a\0\r\n\ud800 <p>b</p> "}
    one = pqr.build_index(documents, tmp_path / "one", jobs=1)
    request.getfixturevalue("small_pieces")
    many = pqr.build_index(documents, tmp_path / "many", jobs=1)
    assert contents(one) == contents(many)
    assert {docno: many.text(docno) for docno in documents} == documents


def test_text_packed_with_the_fast_extra_is_read_and_added_to_without_it(tmp_path, monkeypatch):
    monkeypatch.setattr(texts, "_compressor", texts._compressor.__wrapped__)
    assert texts._compressor().__module__.startswith("isal")
    documents = list(TEXTS.items())
    pqr.build_index(documents[:200], tmp_path / "index", jobs=1)
    monkeypatch.setitem(sys.modules, "isal.isal_zlib", None)
    assert texts._compressor().__module__ == "zlib"
    index = pqr.build_index(documents[200:], tmp_path / "index", jobs=1, append=True)
    assert {docno: index.text(docno) for docno in TEXTS} == TEXTS


def test_the_lsa_space_is_the_same_when_its_sample_is_read_in_stretches(tmp_path, monkeypatch):
    rng = random.Random(0)
    documents = {n: " ".join(f"w{rng.randrange(900)}" for _ in range(20)) for n in range(600)}
    at_once = pqr.build_index(documents, tmp_path / "one", jobs=1)
    monkeypatch.setattr(lsa, "_MAPPED_ENTRIES", 1000)
    assert at_once.lsa is not None
    assert contents(pqr.build_index(documents, tmp_path / "many", jobs=1)) == contents(at_once)


def test_positions_beyond_32_bits(whole, tmp_path, small_pieces, monkeypatch):
    assert positions.position_type(2**32 - 1) == np.uint32 != positions.position_type(2**32)
    monkeypatch.setattr(merge_terms, "position_type", lambda tokens: np.uint64)
    wide = pqr.build_index(TEXTS, tmp_path, jobs=1)
    assert wide.positions.of(0).dtype == np.uint64
    assert pqr.SDM(wide).search("t1w0 t1w1 wolf") == pqr.SDM(whole).search("t1w0 t1w1 wolf")


@pytest.mark.parametrize(
    "name", "acm-cr cacm cisi cranfield nfcorpus scifact statutory vaswani wikitables".split()
)
def test_every_text_comes_back_as_the_reader_gave_it(shared, tmp_path, name, monkeypatch):
    folder = shared / "collections" / name
    monkeypatch.setattr("pqr.index.building.stages.fit_lsa", lambda arrays: {})  # to save time
    index = pqr.build_index(folder, tmp_path, jobs=1)
    stored = texts.Texts(index._arrays)
    found = [text.decode() for n in range(len(stored.starts) - 1) for text in stored.block(n)]
    read = list(collection.documents_in([folder], Selection(), tasks.Notes()))
    assert found == [each.text for each in read]
    assert all(index.text(each.docno) == each.text for each in read[::37])


def test_a_lean_index_ranks_the_same_and_says_what_it_lacks(cli, whole, tmp_path):
    items = list(TEXTS.items())
    pqr.build_index(items[:99], tmp_path, lean=True, jobs=1)
    lean = pqr.build_index(items[99:], tmp_path, append=True, jobs=1)
    own = [name for name, entry in contents(lean).items() if contents(whole).get(name) != entry]
    assert own == ["previews.starts", "previews.text"]
    assert all(lean.preview(docno) == whole.preview(docno) for docno in TEXTS)
    assert not any(name.startswith(("texts", "positions")) for name in contents(lean))
    for flags in (["search", "--method", "sdm", "c1 c2"], ["inspect", "--doc", "d1", "--text"]):
        assert "--lean and has no" in cli(*flags, "--index", tmp_path, fails=True).err
    assert "naïve" in cli("search", "--index", tmp_path, "naïve").out


def test_one_large_file_makes_many_tasks(tmp_path, small_pieces):
    (tmp_path / "one").write_text(as_sgml(TEXTS))
    notes = tasks.Notes()
    files = list_files([tmp_path / "one"], notes)
    assert len(list(tasks.plan(files, 20_000, Selection(), notes))) > 5


def test_appending_equals_rebuilding(whole, tmp_path, small_pieces):
    items = list(TEXTS.items())
    for start in range(0, len(items), 201):
        index = pqr.build_index(
            items[start : start + 201], tmp_path / "index", append=start > 0, jobs=1
        )
    assert contents(index) == contents(whole)
    with pytest.raises(pqr.PqrError, match="duplicate id d3, also in the index"):
        pqr.build_index([("d3", "again")], tmp_path / "index", append=True, jobs=1)
    again = pqr.build_index(
        [("d3", "again")], tmp_path / "index", append=True, duplicates="first", jobs=1
    )
    assert contents(again) == contents(whole)
    with pytest.raises(pqr.PqrError, match="own stemmer"):
        pqr.build_index([("new", "x")], tmp_path / "index", append=True, stemmer="none")


def test_duplicates_name_both_places_or_keep_the_first(cli, whole, tmp_path, small_pieces):
    repeats = dict.fromkeys(random.Random(0).sample(sorted(TEXTS), 30), "novel words")
    (tmp_path / "a").write_text(as_sgml(TEXTS))
    (tmp_path / "b").write_text(as_sgml({"d1": "first repeat"}) + as_sgml(repeats))
    command = ("index", tmp_path / "a", tmp_path / "b", "--index", tmp_path / "index", "--jobs", 1)
    message = cli(*command, fails=True).err
    assert f"{tmp_path}/b:1: duplicate id d1, also in {tmp_path}/a:5" in message
    cli(*command, "--duplicates", "first")
    index = pqr.open_index(tmp_path / "index")
    assert contents(index, text=False) == contents(whole, text=False)
    assert index.facts["problems"]["duplicate"] == 31


def test_documents_can_be_pairs_dicts_or_records(tmp_path):
    record = namedtuple("Record", "doc_id title text url")
    documents = [
        (1, "pair"),
        {"docno": "2", "text": "dict"},
        record("3", "title", "record", "address"),
    ]
    index = pqr.build_index(iter(documents), tmp_path / "index", jobs=1)
    assert [index.preview(docno) for docno in "123"] == ["pair", "dict", "title record"]
    with pytest.raises(pqr.PqrError, match="document 2: no id"):
        pqr.build_index([("1", "x"), {"text": "x"}], tmp_path / "other", jobs=1)


def test_queries_are_analysed_as_the_index_was(cli, tmp_path):
    (tmp_path / "stop").write_text("Tides\nmoon\n")
    options = ("--stemmer", "none", "--stopwords", tmp_path / "stop", "--fields", "HEADLINE")
    cli("index", EXAMPLES / "documents.trec", "--index", tmp_path / "index", *options)
    index = pqr.open_index(tmp_path / "index")
    assert index.analyze("The tides of eclipses") == ["the", "of", "eclipses"]
    assert index.document_vector("D5") == {"eclipses": 1}


def test_an_index_is_never_replaced_unasked_and_other_files_never(cli, tmp_path):
    source, folder = EXAMPLES / "documents.tsv", tmp_path / "index"
    folder.mkdir()
    (folder / "thesis.tex").write_text("years of work")
    assert "left alone" in cli("index", source, "--index", folder, "--overwrite", fails=True).err
    assert [path.name for path in folder.iterdir()] == ["thesis.tex"]
    (folder / "thesis.tex").rename(tmp_path / "thesis.tex")
    cli("index", source, "--index", folder)
    (tmp_path / "thesis.tex").rename(folder / "thesis.tex")
    before, old = files_in(folder), pqr.open_index(folder)
    assert "--overwrite" in cli("index", source, "--index", folder, fails=True).err
    assert files_in(folder) == before
    cli("index", EXAMPLES / "documents.trec", "--index", folder, "--overwrite")
    assert (folder / "thesis.tex").exists() and len(list(folder.glob("data-*"))) == 1
    assert pqr.open_index(folder).document_count == 12 and len(pqr.QL(old).search("tides")) == 3


def test_damage_to_any_file_is_found(cli, tmp_path):
    pqr.build_index(EXAMPLES / "documents.trec", tmp_path, jobs=1)
    assert "checksums are right" in cli("inspect", "--index", tmp_path, "--verify").out
    for name, content in files_in(tmp_path).items():
        if content:
            (tmp_path / name).write_bytes(content[: len(content) // 2])
            assert str(tmp_path) in cli("search", "--index", tmp_path, "tides", fails=True).err
            (tmp_path / name).write_bytes(bytes([content[0] ^ 1]) + content[1:])
            assert str(tmp_path) in cli("inspect", "--index", tmp_path, "--verify", fails=True).err
            (tmp_path / name).write_bytes(content)
    manifest = json.loads((tmp_path / store.MANIFEST).read_text())
    for change, message in (({"tokens": 5}, "damaged"), ({"format_version": 99}, "upgrade pqr")):
        (tmp_path / store.MANIFEST).write_text(json.dumps(manifest | change))
        assert message in cli("inspect", "--index", tmp_path, fails=True).err


def test_a_search_that_trips_over_damage_names_it(cli, tmp_path):
    pqr.build_index(EXAMPLES / "documents.trec", tmp_path, jobs=1)
    path = next(tmp_path.glob("data-*/postings.entries"))
    path.write_bytes(b"\xfe" * path.stat().st_size)
    assert "checksum of postings" in cli("search", "--index", tmp_path, "tides", fails=True).err


def test_offsets_and_counts_beyond_32_bits_are_kept(tmp_path):
    writer = store.Writer(tmp_path / "scratch")
    for _ in range(3):
        writer.extend({"postings.starts": np.array([0, 2**31]), "postings.large_at": np.array([7])})
        writer.extend({"term_counts": np.array([40 * 10**9])})
    writer.commit(tmp_path, writer.finish({}))
    arrays = store.Stored(tmp_path)
    assert arrays["postings.starts"].tolist() == [0, 2**31, 2**32, 3 * 2**31]
    assert arrays["postings.large_at"].tolist() == [7, 2**31 + 7, 2**32 + 7]
    assert arrays["term_counts"].tolist() == [40 * 10**9] * 3


def test_an_index_goes_to_a_worker_as_its_path(whole):
    assert len(pickle.dumps(whole)) < 1000
    assert pickle.loads(pickle.dumps(whole)).postings("wolf") == whole.postings("wolf")


def test_a_collection_of_stop_words_has_no_terms(tmp_path):
    index = pqr.build_index({"1": "the", "2": ""}, tmp_path, jobs=1)
    assert (index.term_count, index.token_count, pqr.PQR(index).search("the")) == (0, 1, [])


def test_workers_keep_a_replaced_index_if_forked_and_else_say_so(tmp_path, capfd, monkeypatch):
    method, topics = (
        pqr.PQR(pqr.build_index({"1": "owls"}, tmp_path, jobs=1)),
        {1: "owls", 2: "owl"},
    )
    pqr.build_index({"2": "voles"}, tmp_path, overwrite=True, jobs=1)
    if parallel._can_fork():
        assert method.run(topics, jobs=2) == method.run(topics) != {1: {}, 2: {}}
    monkeypatch.setattr(parallel, "_can_fork", lambda: False)
    with pytest.raises(pqr.PqrError, match="changed while in use"):
        method.run(topics, jobs=2)
    assert not capfd.readouterr().err
