"""Merging in levels and in pieces gives the bytes of a single merge, at a bounded cost."""

import math
import random

import numpy as np
import pytest

import pqr
from pqr.formats.documents import spam
from pqr.index.building import levels, merge, merge_terms, parts, tasks
from tests.helpers import contents

WORDS = ["a"] * 30 + ["wolf"] * 20 + "wolves the café cafe c++ fox hen owl".split()


def documents(count):
    rng = random.Random(0)
    texts = (" ".join(rng.choices(WORDS, k=rng.choice([0, 2, 9, 70]))) for _ in range(count))
    return {f"d{rng.random()}": text for text in texts} | {"long": "wolf " * 70_000}


@pytest.fixture
def scarce(monkeypatch):
    """A segment for every 16 documents, three to a merge, and 1,500 bytes for each merge."""
    monkeypatch.setattr(tasks.SegmentBuilder, "bytes_needed", lambda self: 10**12)
    monkeypatch.setattr(levels, "FAN_IN", 3)
    make = merge.Merge.__init__
    monkeypatch.setattr(
        merge.Merge,
        "__init__",
        lambda m, p, w, _, *rest, **more: make(m, p, w, 1500, *rest, **more),
    )


@pytest.mark.parametrize("lean", [False, True])
def test_levels_and_pieces_change_no_byte(tmp_path, request, monkeypatch, lean):
    texts, options = documents(70), {"lean": lean, "jobs": 1}
    gone = list(texts)[::3]
    kept = {docno: text for docno, text in texts.items() if docno not in gone}
    plain, thinned = (
        contents(pqr.build_index(each, tmp_path / str(len(each)), **options))
        for each in (texts, kept)
    )
    request.getfixturevalue("scarce")
    calls, concatenate = [], merge_terms._concatenate
    monkeypatch.setattr(merge_terms, "_concatenate", lambda *a: calls.append(1) or concatenate(*a))
    assert contents(pqr.build_index(texts, tmp_path / "cut", **options)) == plain and calls
    ours = contents(pqr.remove_documents(tmp_path / "cut", gone, jobs=1))
    assert all(ours[k] == thinned[k] for k in thinned if not (lean and k.startswith("word")))


def test_a_repeated_id_is_found_across_levels(tmp_path, scarce):
    pairs = [*documents(60).items()][:-1]
    pairs.append((pairs[0][0], "owl"))
    with pytest.raises(pqr.PqrError, match=r"documents:61: duplicate id .* documents:1 "):
        pqr.build_index(pairs, tmp_path / "a", jobs=1)
    index = pqr.build_index(pairs, tmp_path / "b", jobs=1, duplicates="last")
    assert index.document_count == 60 and index.text(pairs[0][0]) == "owl"


def test_the_parts_that_are_opened_grow_as_n_log_n(tmp_path, scarce, monkeypatch):
    opened, opens = [], parts.Part.open
    monkeypatch.setattr(parts.Part, "open", lambda part: opened.append(1) or opens(part))
    counts = []
    for size in (48, 432):  # one level, and three
        opened.clear()
        pqr.build_index({f"d{n}": f"w{n}" for n in range(size)}, tmp_path / str(size), jobs=1)
        counts.append(len(opened) / (size * math.log(size / 16)))
    assert counts[1] < 1.3 * counts[0]


def test_a_common_terms_positions_are_never_in_memory_at_once(tmp_path, scarce, monkeypatch):
    sizes, write = [], merge_terms.Placed.write
    monkeypatch.setattr(
        merge_terms.Placed, "write", lambda *a: sizes.append(len(a[2])) or write(*a)
    )
    index = pqr.build_index(dict.fromkeys(range(200), "a " * 50), tmp_path, jobs=1)
    assert len(index.positions.of(index.find_literal("a"))) == 10_000 and max(sizes) <= 50


def test_spam_scores_come_back_in_the_order_asked(tmp_path):
    (tmp_path / "scores").write_text("".join(f"{n % 100} d{n}\n" for n in range(3000)))
    spam.build_table(tmp_path / "scores", tmp_path / "table")
    found = spam.percentiles(tmp_path / "table", [f"d{n}" for n in range(3100)])
    assert found.tolist() == [*(np.arange(3000) % 100), *[spam.UNSCORED] * 100]
