"""Removing and replacing documents gives what a rebuild would."""

import random
import shutil

import pytest

import pqr
from pqr.index import texts as packing
from pqr.index.building import merge, removal
from tests.helpers import EXAMPLES, ROOT, contents, files_in, read_documents

WORDS = "the wolf wolves Wolf hunts hunting C++ vitamin d café cafe 长江 大桥".split()


def records(rng, docnos):
    def text():
        own = [f"only{rng.randrange(10**9)}"] * rng.randrange(2)
        return " ".join(own + rng.choices(WORDS, k=rng.choice([0, 1, 3, 9, 40, 400])))

    return [{"id": docno, "text": text(), "title": rng.choice(["", docno])} for docno in docnos]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(packing, "_MEAN_BLOCK_BYTES", 1500)
    monkeypatch.setattr(merge, "_SLICE", 300)
    monkeypatch.setattr(removal, "_AT_ONCE", 100)


def same_but_for_spellings(ours, theirs, lean):
    """A lean index has no text to tell which spelling a removed document used."""
    a, b = (
        {k: v for k, v in contents(each).items() if not (lean and k.startswith("word"))}
        for each in (ours, theirs)
    )
    return (
        a == b
        and ours.sizes() == theirs.sizes()
        and ours.facts["problems"]["empty document"] == theirs.facts["problems"]["empty document"]
    )


@pytest.mark.parametrize("seed", range(16))
def test_removing_equals_a_rebuild(tmp_path, seed):
    rng, options = random.Random(seed), {"lean": seed % 4 == 3, "jobs": 1}
    documents = records(rng, [f"d{n}" for n in range(rng.randint(2, 90))])
    gone = rng.sample(documents, rng.choice([1, len(documents) // 2, len(documents) - 1]))
    pqr.build_index(documents, tmp_path / "a", **options)
    ours = pqr.remove_documents(tmp_path / "a", [each["id"] for each in gone], jobs=1 + seed % 2)
    theirs = pqr.build_index([d for d in documents if d not in gone], tmp_path / "b", **options)
    ours.verify()
    assert same_but_for_spellings(ours, theirs, options["lean"])
    assert pqr.RM3(ours).search("wolf cafe") == pqr.RM3(theirs).search("wolf cafe")


@pytest.mark.parametrize("seed", range(12))
def test_replacing_equals_a_rebuild(tmp_path, seed):
    rng, options = random.Random(seed), {"lean": seed % 4 == 3, "jobs": 1}
    size = rng.choice([1, 5, 60])
    old = records(rng, [f"d{n}" for n in range(size)])
    new = records(rng, [f"d{rng.randrange(2 * size)}" for _ in range(20)])
    pqr.build_index(old, tmp_path / "a", **options)
    ours = pqr.build_index(new, tmp_path / "a", append=True, duplicates="last", **options)
    last = [*{each["id"]: each for each in old + new}.values()]
    kept = [each for each in old + new if any(each is other for other in last)]
    assert same_but_for_spellings(
        ours, pqr.build_index(kept, tmp_path / "b", **options), options["lean"]
    )


@pytest.mark.parametrize(
    "folder", sorted((ROOT / "tests" / "released").glob("index-[0-9]")), ids=lambda path: path.name
)
def test_it_works_on_every_released_format(folder, tmp_path):
    old = pqr.open_index(shutil.copytree(folder, tmp_path / "a"))
    before, ours = pqr.BM25(old).search("tides"), pqr.remove_documents(tmp_path / "a", ["D2", "D7"])
    rest = read_documents(EXAMPLES / "documents.trec")[0]
    theirs = pqr.build_index({k: rest[k] for k in rest if k not in ("D2", "D7")}, tmp_path / "b")
    topics = pqr.read_topics(EXAMPLES / "topics.txt")
    assert pqr.RM3(ours).run(topics) == pqr.RM3(theirs).run(topics)
    assert ours.title("D1") == old.title("D1")
    assert ours.facts["format_version"] == old.facts["format_version"]
    assert pqr.BM25(old).search("tides") == before and "D2" in dict(before)


def test_the_command_warns_refuses_and_leaves_no_trace(cli, tmp_path):
    texts = {"keep": "owls hunt", "secretid": "owls xyzzy hunted"}
    pqr.build_index(texts, tmp_path / "index", jobs=1)
    for ids, fails in (("keep\nsecretid\n", True), ("nobody\r\n\r\nsecretid\r\n", False)):
        (tmp_path / "ids").write_text(ids)
        err = cli(
            "index", "--index", tmp_path / "index", "--remove", tmp_path / "ids", fails=fails
        ).err
        assert ("every document" if fails else "1 ids are not in the index: nobody") in err
    left = b"".join(files_in(tmp_path / "index").values())
    assert b"owls" in left and not any(word in left for word in (b"xyzzy", b"secretid", b"hunted"))


def test_the_number_of_a_removed_record_is_not_given_again(tmp_path):
    pqr.build_index([{"text": "owl"}, {"text": "vole"}], tmp_path, jobs=1)
    pqr.remove_documents(tmp_path, [1], jobs=1)
    assert pqr.build_index([{"text": "hare"}], tmp_path, append=True).postings("hare") == {"2": 1}
