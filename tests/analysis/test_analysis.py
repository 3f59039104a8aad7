import hashlib
import random
import sys

import numpy as np
import pytest

import pqr
from pqr.analysis.analyzer import LITERAL, Analyzer
from pqr.analysis.stopwords import smart_stop_list
from pqr.analysis.words import split_words
from pqr.compat.analysis import FirstAnalyzer, SecondAnalyzer
from pqr.index.arrays import largest_by_row
from pqr.index.building import tokens
from pqr.index.counts import Counts, Excerpt
from pqr.index.strings import Strings
from tests.helpers import needs

ANALYZER = Analyzer("krovetz", smart_stop_list())


def test_the_stop_list_is_smarts():
    listing = "".join(f"{word}\n" for word in sorted(smart_stop_list())).encode()
    assert hashlib.sha256(listing).hexdigest() == (
        "220f9e4fde204eb4d4a216f4b5024633b61e41555809f95d9b12f0773be0a3f3"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("The U.S. don't, don’t", "the us dont dont"),
        ("U.S.A e.g. end.Start 3.14 a.bc", "usa eg end start 3 14 a bc"),
        ("non-profit AT&T snake_case 'quoted'", "non profit at t snake case quoted"),
        ("Café CAFE\u0301 naïve Straße", "café café naïve straße"),
        ("हिन्दी 東京 x\u00a0y co\u00adop \ud800", "हिन्दी 東京 x y coop"),
        ("C++ c# F#m a+b c++17 #tag", "c++ c# f m a b c++ 17 tag"),
        ("ﬁne ＵＳＢ３ İzmir Java™ ｶﾞｽ", "fine usb3 izmir java ガス"),
        ("l'avion dell'acqua O'Brien d'you I'll", "avion acqua obrien dyou ill"),
        (
            "photo\u2060graph a\u200bb Bohr¹ CO₂ ①Start Oʼneil",
            "photograph a b bohr co2 start oneil",
        ),
        ("用Python写。ไทย2024 서울에", "用 python 写 ไทย 2024 서울에"),
    ],
)
def test_splitting(text, words):
    assert split_words(text) == words.split()


def test_stop_words_go_before_stemming():
    assert ANALYZER.terms("The wanted of ponies " + "x" * 300) == ["want", "pony"]


@pytest.mark.parametrize("seed", range(30))
def test_the_fast_tokenizer_equals_the_plain_analyser(seed, monkeypatch):
    monkeypatch.setattr(tokens, "_SLOT_BITS", 2 + seed % 12)  # small caches collide
    monkeypatch.setattr(tokens, "_COMMON_SLOT_BITS", 2 + seed % 7)
    monkeypatch.setattr(tokens, "_CACHED_CHUNKS", 4 + 10 * seed)
    rng = random.Random(seed)
    pieces = [
        *[" "] * (seed % 3 * 20),
        *"aAbZ09...''  -\n\0_’éÉİßΣ東\u0301\u00ad\u00a0\ud800",
        "the",
        "Ponies",
        "abcdefg",
        "abcdefgh",
        *"++#京都かｶﾞ한국ไท่ﬁＡ⼈\U00020000\ufe0f。",
        "l'",
        *("US", "u.S", "Who", "&", "&", "AT", "'s", "’S", "France", "Moore's", "\u200d", "²", "ʼ"),
    ]
    kind = [FirstAnalyzer, SecondAnalyzer, Analyzer, Analyzer, Analyzer][seed % 5]
    analyzer = kind("krovetz", smart_stop_list() | {"京", "東都"})
    tokenizer = tokens.Tokenizer(analyzer)
    for _ in range(6):
        texts = [
            "".join(rng.choices(pieces, k=rng.randrange(80))) for _ in range(rng.randrange(20))
        ]
        ids, positions, sizes, lengths = tokenizer.word_ids(texts)
        expected, expected_sizes, expected_lengths = [], [], []
        for text in texts:
            found = list(analyzer.tokens(text))
            names = {t.start: LITERAL + t.word for t in analyzer.name_tokens(text, found)}
            own = [
                (sum(expected_lengths) + token.position, term)
                for token in found
                for term in (
                    analyzer.term(token.word),
                    analyzer.literal(token.word),
                    names.pop(token.start, None),
                )
                if term
            ]
            expected += own
            expected_sizes.append(len(own))
            expected_lengths.append(len({token.position for token in found}))
        terms = tokenizer.lexicon.terms.decode().split("\n")
        assert list(zip(positions, [terms[each] for each in ids], strict=True)) == expected
        assert (list(sizes), list(lengths)) == (expected_sizes, expected_lengths)


@pytest.mark.parametrize("seed", range(10))
def test_strings_sort_as_bytes_do(seed):
    rng = random.Random(seed)
    pieces = [b"a", b"b", b"aaaaaaaa", b"aaaaaaa", "é".encode()]
    words = [b"".join(rng.choices(pieces, k=rng.randrange(5))) for _ in range(seed * 40)]
    distinct, places = Strings.of(words).distinct()
    assert [distinct[row] for row in range(len(distinct))] == sorted(set(words))
    assert [distinct[place] for place in places] == words


@pytest.mark.parametrize("name", ["postings", "vectors"])
@pytest.mark.parametrize("columns", [3, 2**20 - 1, 2**20, 50_220_423, 2**28, 2**32 - 1])
def test_packed_counts_hold_any_id_and_count(name, columns):
    ids, counts = (
        np.array([0, 1, columns - 1] * 3),
        np.array([1, 14, 15, 16, 63, 64, 65535, 65536, 30_000_000]),
    )
    matrix = Counts(
        Counts.pack(name, np.array([0, 3, 3, 6, 9]), ids, counts, columns), name, columns
    )
    found_ids, found_counts, sizes = matrix.rows(np.arange(4))
    assert (list(found_ids), list(found_counts), list(sizes)) == (
        list(ids),
        list(counts),
        [3, 0, 3, 3],
    )
    assert list(matrix.row(3)[1]) == list(counts[6:])


@pytest.mark.parametrize("columns", [5000, 2**17, 2**18 - 1, 2**20 - 1, 2**20, 2**27, 2**31])
def test_an_excerpt_tells_apart_ids_that_end_in_the_same_bits(columns):
    rng = np.random.default_rng(columns)
    ids = np.unique((rng.integers(0, columns, 60) >> 10 << 10 | rng.integers(0, 3, 60)) % columns)
    table = rng.choice([0, 0, 0, 1, 2, 15, 70_000], (20, len(ids)))
    table[3] = 0
    rows, places = np.nonzero(table)
    starts = rows.searchsorted(np.arange(21))
    arrays = Counts.pack("vectors", starts, ids[places], table[rows, places], columns)
    chosen = np.array([7, 3, 19, 0])
    excerpt = Excerpt(Counts(arrays, "vectors", columns), chosen)
    assert excerpt.counts(ids[::2]).tolist() == table[chosen, ::2].T.tolist()


@pytest.mark.parametrize("highest", [0.1, 9, 400])
def test_the_largest_of_each_row_are_those_of_a_stable_sort(highest):
    rng, sizes = np.random.default_rng(0), [30, 0, 3, 500, 8, 0]
    rows = np.repeat(np.arange(len(sizes)), sizes)
    values = (rng.integers(0, 100, len(rows)) * highest / 100).astype(np.float32)
    found = largest_by_row(values, rows, len(sizes), 8)
    for row, size in enumerate(sizes):
        expected = sorted(np.flatnonzero(rows == row), key=lambda place: -values[place])
        assert list(found[row, :size]) == expected[:8]


@needs("Stemmer")
def test_porter_with_lucenes_stop_words_is_near_anserini_on_nfcorpus(cli, shared, tmp_path):
    """A check of the analysis against a published figure; nothing is tuned on these topics."""
    folder = shared / "collections" / "nfcorpus"
    cli("index", folder, "--index", tmp_path, "--stemmer", "porter", "--stopwords", "lucene")
    qrels, topics = (
        pqr.read_qrels(folder / "qrels/test.tsv"),
        pqr.read_topics(folder / "queries.jsonl"),
    )
    run = pqr.BM25(pqr.open_index(tmp_path)).run({topic: topics[topic] for topic in qrels}, 10)
    assert pqr.evaluate(qrels, run, "nDCG@10")["nDCG@10"] == pytest.approx(0.3218, abs=0.01)


@needs("Stemmer")
def test_another_language_has_no_english_stop_words(tmp_path):
    index = pqr.build_index({"1": "Die Häuser was"}, tmp_path, stemmer="german", jobs=1)
    assert list(index.document_vector("1")) == ["die", "haus", "was"] and index.postings("Haus")
    with pytest.raises(
        pqr.PqrError, match="no stemmer 'klingon'; choose from krovetz, lucene, none, .*french"
    ):
        pqr.build_index({"1": "x"}, tmp_path, stemmer="klingon", overwrite=True)


def test_a_missing_stemmer_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "Stemmer", None)
    with pytest.raises(pqr.PqrError, match=r"pqr\[stemmers\]"):
        pqr.build_index({"1": "x"}, tmp_path, stemmer="dutch")
