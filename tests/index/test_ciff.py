"""CIFF, against ciff-toolkit and Anserini's export; and Lucene's analysis."""

import gzip
import random
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from ciff_toolkit.ciff_pb2 import DocRecord, Header, Posting, PostingsList
from ciff_toolkit.read import CiffReader
from ciff_toolkit.write import CiffWriter

import pqr
from pqr.analysis.porter import porter
from pqr.formats import ciff, protobuf
from pqr.index.building import importing
from tests.helpers import EXAMPLES, files_in, needs, read_documents

VECTORS = {
    "b": {"tide": 300, "ocean": 1, "u.": 2},
    "none": {},
    "a": {"tide": 1, "technolog": 70_000, "é": 1},
    **{f"d{n}": {f"w{n * k % 31}": k for k in range(1, 9)} for n in range(1, 300)},
}


def rounded(length):
    """Down to four bits, as Lucene does. A length far below the counts would be refused."""
    dropped = max(length.bit_length() - 4, 0)
    return length >> dropped << dropped


def messages():
    """What another engine might write: terms in no order, and lengths below the counts."""
    lists = {}
    for number, vector in enumerate(VECTORS.values()):
        for term, tf in vector.items():
            lists.setdefault(term, []).append((number, tf))
    written = []
    for term, postings in lists.items():
        numbers, tfs = zip(*postings, strict=True)
        gaps = np.diff(numbers, prepend=0).tolist()
        each = [Posting(docid=gap, tf=tf) for gap, tf in zip(gaps, tfs, strict=True)]
        written.append(PostingsList(term=term, df=len(tfs), cf=sum(tfs), postings=each))
    records = [
        DocRecord(docid=number, collection_docid=docno, doclength=rounded(sum(vector.values())))
        for number, (docno, vector) in enumerate(VECTORS.items())
    ]
    counts = {"num_postings_lists": len(lists), "total_postings_lists": len(lists)}
    counts |= {"num_docs": len(records), "total_docs": len(records)}
    tokens = sum(each.cf for each in written)
    return Header(version=1, total_terms_in_collection=tokens, **counts), written, records


def write(path, header, lists, records):
    with CiffWriter(path) as writer:
        writer.write_header(header)
        writer.write_postings_lists(lists)
        writer.write_documents(records)
    return path


@pytest.mark.parametrize("most_postings", [50, 10**6])
def test_what_ciff_toolkit_wrote_is_imported(tmp_path, monkeypatch, most_postings):
    monkeypatch.setattr(importing, "_MOST_POSTINGS", most_postings)
    header, lists, records = messages()
    path = write(tmp_path / "any-name", header, lists, records[::-1])
    index = pqr.build_index(path, tmp_path / "index", jobs=1)
    index.verify()
    assert {docno: index.document_vector(docno) for docno in VECTORS} == VECTORS
    assert index.postings("tides") == {"b": 300, "a": 1} and index.document_length("a") == 65_536
    assert index.token_count == header.total_terms_in_collection
    for method in (pqr.QL, pqr.BM25, pqr.RM3, pqr.PQR, lambda i: pqr.PQR(i, variant="paper")):
        assert method(index).search("U.S. ocean's tides")[0].docno == "b"
    lists.sort(key=lambda each: each.term.encode())
    again = pqr.build_index(
        write(tmp_path / "b.ciff.gz", header, lists, records), tmp_path / "again", jobs=2
    )
    assert again.facts == index.facts


def test_ciff_toolkit_reads_an_export(tmp_path):
    texts = {"a": "Vitamin D and tides " * 200, "empty": "", "c": "C++ tides café"}
    pqr.export_index(
        index := pqr.build_index(texts, tmp_path / "i", jobs=1), tmp_path / "out.ciff.gz"
    )
    with CiffReader(tmp_path / "out.ciff.gz") as reader:
        header, lists = reader.header, list(reader.read_postings_lists())
        records = [(r.docid, r.collection_docid, r.doclength) for r in reader.read_documents()]
    assert (header.num_docs, header.total_postings_lists) == (3, index.term_count)
    assert header.average_doclength == header.total_terms_in_collection / 3 == 803 / 3
    assert {
        each.term: (each.df, each.cf, [(p.docid, p.tf) for p in each.postings]) for each in lists
    } == {
        "café": (1, 1, [(2, 1)]),
        "tide": (2, 201, [(0, 200), (2, 1)]),
        "vitamin": (1, 200, [(0, 200)]),
    }
    assert records == [(0, "a", 800), (1, "empty", 0), (2, "c", 3)]


def test_a_round_trip_needs_no_flags_and_gives_the_same_runs(cli, synthetic, tmp_path):
    folder, index, topics, qrels = synthetic
    cli("export", "--index", folder / "index", "--output", tmp_path / "out.ciff")
    cli("index", tmp_path / "out.ciff", "--index", tmp_path / "copy", "--jobs", 1)
    copy, few = pqr.open_index(tmp_path / "copy"), dict(list(topics.items())[:4])
    assert copy.analyzer == index.analyzer
    for method in (pqr.QL, pqr.BM25, pqr.RM3, lambda i: pqr.PQR(i, variant="paper")):
        assert method(copy).run(few) == method(index).run(few)
    options = {"splits": 1, "passes": 1, "depth": 1, "jobs": 1}
    results = pqr.run_experiment(copy, topics, qrels, tmp_path / "results", **options)
    assert results["systems"]["pqr"]["means"]["MAP"] > 0.1
    assert pqr.remove_documents(tmp_path / "copy", ["d1"], jobs=1).is_imported
    more = ("index", EXAMPLES / "documents.trec", "--index", tmp_path / "copy", "--append")
    assert "imported" in cli(*more, fails=True).err


FAULTS = {
    "export of query terms": lambda h, lists, _: setattr(h, "total_postings_lists", 10**6),
    "truncated after": lambda h, lists, records: records.pop(),
    "more than its header": lambda h, lists, records: records.append(records[0]),
    "not its header's": lambda h, lists, _: lists.pop(),
    "302 is out of range": lambda h, lists, _: setattr(lists[1].postings[0], "docid", 302),
    "is out of range": lambda h, lists, _: setattr(lists[1].postings[0], "docid", -1),
    "999 is out of range": lambda h, lists, records: setattr(records[5], "docid", 999),
    "one number": lambda h, lists, records: setattr(records[5], "docid", 4),
    "has df 3": lambda h, lists, _: setattr(lists[0], "df", 3),
    "and cf 7": lambda h, lists, _: setattr(lists[0], "cf", 7),
    "repeats a document": lambda h, lists, _: setattr(lists[0].postings[1], "docid", 0),
    "term 'tide' is there twice": lambda h, lists, _: setattr(lists[1], "term", "tide"),
    "id 'a' is there twice": lambda h, _, records: setattr(records[0], "collection_docid", "a"),
    "white space": lambda h, _, records: setattr(records[0], "collection_docid", "a b"),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named_and_leaves_no_index(tmp_path, message):
    FAULTS[message](*(parts := messages()))
    with pytest.raises(pqr.PqrError, match=f"bad.ciff: .*{message}"):
        pqr.build_index(write(tmp_path / "bad.ciff", *parts), tmp_path / "index", jobs=1)
    assert not (tmp_path / "index").exists()


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_cut_anywhere_leaves_the_old_index(toy, tmp_path, pack):
    pqr.export_index(pqr.open_index(toy), tmp_path / "whole.ciff")
    pqr.build_index(tmp_path / "whole.ciff", tmp_path / "index", jobs=1)
    data, before = pack((tmp_path / "whole.ciff").read_bytes()), files_in(tmp_path / "index")
    for size in (0, 1, len(data) - 1, *random.Random(0).sample(range(len(data)), 25)):
        (tmp_path / "cut.ciff").write_bytes(data[:size])
        with pytest.raises(pqr.PqrError, match="get a whole copy"):
            pqr.build_index(tmp_path / "cut.ciff", tmp_path / "index", overwrite=True, jobs=1)
    assert files_in(tmp_path / "index") == before


def test_the_quick_decoder_equals_the_plain_one():
    encoded = [each.SerializeToString() for each in messages()[1]]
    for quick, plain in zip(
        ciff._read_usual_lists(encoded), ciff._read_any_lists(encoded), strict=True
    ):
        assert list(quick) == list(plain)
    values = np.array([0, 1, 127, 128, 16_383, 16_384, 2**21, 2**32 - 1], np.uint32)
    assert protobuf.varints(values) == b"".join(map(protobuf.varint, values.tolist()))
    assert list(protobuf.read_varints(protobuf.varints(values))) == list(values)


def test_a_wrong_analysis_is_suspected_once(tmp_path, caplog):
    path = write(tmp_path / "a.ciff", *messages())
    topics = {"1": "technology", "2": "ocean tides technologies"}
    pqr.QL(pqr.build_index(path, tmp_path / "right", stemmer="porter", jobs=1)).run(topics)
    assert not caplog.messages
    pqr.QL(pqr.build_index(path, tmp_path / "wrong", stemmer="none", jobs=1)).run(topics)
    assert sum("--stemmer and --stopwords" in each for each in caplog.messages) == 1


def test_anserinis_export_and_its_analysis_of_robust04s_titles(shared, tmp_path):
    folder = shared / "formats" / "ciff"
    index = pqr.build_index(folder / "toy-complete-20200309.ciff", tmp_path, jobs=1)
    assert (index.term_count, index.token_count) == (9, 16)
    assert index.postings("text") == {"WSJ_1": 1, "TREC_DOC_1": 1, "DOC222": 3}
    assert [*map(index.document_length, index.postings("text"))] == [6, 4, 6]
    titles = pqr.read_topics(shared / "formats" / "nist" / "topics.robust04.txt")
    expected = pqr.read_topics(folder / "robust04-queries.lucene-analyzed.txt")
    assert len(expected) == 250
    assert {topic: " ".join(index.analyze(text)) for topic, text in titles.items()} == expected


@needs("Stemmer")
def test_porter_equals_snowballs_but_where_lucene_departs():
    text = " ".join(read_documents(EXAMPLES / "documents.trec")[0].values()).lower()
    endings = " s ed ing eed y ly ational ization fulness icate ement ion sion iviti e ll".split(
        " "
    )
    words = {word + end for word in text.split() if word.isalpha() for end in endings}
    import Stemmer

    snowball = Stemmer.Stemmer("porter").stemWord
    departs = {word for word in words if len(word) < 3 or word.endswith(("bly", "logy"))}
    assert len(words) > 2000
    assert [word for word in words - departs if porter(word) != snowball(word)] == []
    assert [*map(porter, ["possibly", "analogy", "us"])] == ["possibl", "analog", "us"]


@pytest.mark.parametrize("seed", range(3))
def test_documents_can_be_indexed_with_lucenes_analysis(tmp_path, seed):
    rng, pieces = random.Random(seed), [*"abS01.,:;_'’ -+#é東カ", "the", "'s", "ponies"]
    texts = {f"d{n}": "".join(rng.choices(pieces, k=60)) for n in range(100)}
    index = pqr.build_index(texts, tmp_path, stemmer="lucene", jobs=1)
    assert all(index.document_vector(key) == Counter(index.analyze(texts[key])) for key in texts)


def _lying_dfs(header, lists, records):
    """Two errors that cancel, so that every total is right."""
    first, second = (next(each for each in lists if each.term == term) for term in ("w1", "w2"))
    lists.sort(key=lambda each: (each is not first, each is not second))
    first.df, first.cf = first.df - 1, first.cf - first.postings[-1].tf
    second.df, second.cf = second.df + 1, second.cf + first.postings[-1].tf


@pytest.mark.parametrize(
    "spoil, message",
    [
        (_lying_dfs, "'w1' has df"),
        (lambda h, _, r: setattr(r[0], "doclength", 0), "b has 303 in a length of 0"),
        (lambda h, _, r: [setattr(each, "doclength", 1) for each in r], "impacts"),
        (lambda h, _, r: setattr(h, "total_terms_in_collection", 1), "counts 1 tokens"),
        *(
            (
                lambda h, _, r, text=text: setattr(h, "description", f"pqr analysis: {text}"),
                "damaged",
            )
            for text in ("[" * 100_000, '{"version": 3, "stemmer": "none", "stopwords": [1, "a"]}')
        ),
    ],
)
def test_a_file_that_disagrees_with_itself_is_refused(tmp_path, spoil, message):
    spoil(*(parts := messages()))
    with pytest.raises(pqr.PqrError, match=message):
        pqr.build_index(write(tmp_path / "a.ciff", *parts), tmp_path / "index", jobs=1)
    assert not (tmp_path / "index").exists()


def test_a_merge_of_our_exports_with_no_lengths_is_imported(tmp_path):
    header, lists, records = messages()
    mark = 'pqr analysis: {"stemmer": "krovetz", "stopwords": ["the"], "version": 3}'
    header.description = f"two parts\n 1. {mark}\n 2. {mark}"
    for record in records:
        record.doclength = 0
    index = pqr.build_index(write(tmp_path / "a.ciff", header, lists, records), tmp_path / "index")
    assert index.analyzer.stemmer == "krovetz" and index.document_length("a") == 70_002


def test_ciff_files_in_a_folder_or_an_archive_are_never_passed_over(cli, tmp_path):
    (folder := tmp_path / "folder").mkdir()
    for name in "ab":
        write(folder / f"{name}.ciff", *messages())
    assert "a CIFF file" in cli("index", folder, "--index", tmp_path / "index", fails=True).err
    archive = shutil.make_archive(tmp_path / "both", "gztar", folder)
    assert "second CIFF" in cli("index", archive, "--index", tmp_path / "index", fails=True).err


@pytest.mark.parametrize("made_by", ["lucene", "krovetz", "none"])
def test_terms_of_another_stemmer_get_a_warning(cranfield, tmp_path, caplog, made_by):
    texts = {str(n): cranfield[0].text(str(n)) for n in range(1, 200)}
    pqr.export_index(pqr.build_index(texts, tmp_path / "a", stemmer=made_by), tmp_path / "a.ciff")
    for stemmer in ("lucene", "krovetz"):
        caplog.clear()
        pqr.build_index(tmp_path / "a.ciff", tmp_path / stemmer, stemmer=stemmer, jobs=1)
        assert ("--stemmer" in caplog.text) == (stemmer != made_by), stemmer


def test_advice_about_positions_can_be_followed(tmp_path):
    index = pqr.build_index(write(tmp_path / "a.ciff", *messages()), tmp_path / "index", jobs=1)
    advice = index.why_it_has_no("positions")
    assert "index the documents themselves" in advice and "--lean" not in advice


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no full device here")
def test_a_full_disk_is_named_as_the_cause():
    with pytest.raises(OSError, match="No space left"):
        importing._save(np.zeros((10_000, 2), np.uint32), Path("/dev/full"))
