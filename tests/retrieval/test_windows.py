"""Windows, SDM and Indri's language, against Indri's own runs and a slow twin."""

import math
import random

import pytest

import pqr
from pqr.query.indri_syntax import parse_indri
from pqr.retrieval.windows import frequencies
from tests.helpers import EXAMPLES


def twin_matches(node, words):
    """The spans of a word, or of (operator, width, children), in one document."""
    if isinstance(node, str):
        return [(at, at + 1) for at, word in enumerate(words) if word == node]
    operator, width, children = node
    if operator in ("", "od"):
        kept = [at for at, child in enumerate(children) if child != "the"]
        if kept == [0, 2]:
            width *= 2
    if not (children := [child for child in children if child != "the"]):
        return []
    found = [twin_matches(child, words) for child in children]
    spans = []
    if operator == "syn":
        spans = [span for child in found for span in child]
    elif operator == "uw":
        for begin, end in (span for child in found for span in child):
            ends = [min((e for b, e in child if b >= begin), default=math.inf) for child in found]
            if max(end, *ends) - begin <= (width or len(words)):
                spans.append((begin, max(end, *ends)))
    else:
        for begin, end in found[0]:
            for child in found[1:]:
                after, its_end = next((span for span in child if span[0] >= end), (math.inf, 0))
                if after - end > width - 1:
                    break
                end = its_end
            else:
                spans.append((begin, end))
    return sorted(spans)


def twin_count(node, words):
    count = last_end = 0
    for begin, end in twin_matches(node, words):
        if begin >= last_end:
            count, last_end = count + 1, end
    return count


def random_node(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(
            ["a1", "a1", "b1", "b1", "c1", "d1", "d1", "the", "absent"][: rng.choice([7, 9])]
        )
    operator = rng.choice(["", "od", "uw", "uw", "syn"])
    width = "" if operator == "syn" else rng.choice([1, 2, 3, 8, 300] + [""] * (operator == "uw"))
    return operator, width, [random_node(rng, depth - 1) for _ in range(rng.randint(1, 3))]


def written(node):
    if isinstance(node, str):
        return node
    return f"#{node[0]}{node[1]}( {' '.join(map(written, node[2]))} )"


@pytest.mark.parametrize("seed", range(12))
def test_counts_and_scores_equal_the_slow_twin(tmp_path, seed):
    rng = random.Random(seed)
    lengths = [rng.choice([0, 1, 2, 5, 20, 60]) for _ in range(25)] + [300]
    vocabulary, weights = ["a1", "b1", "c1", "d1", "the"], [8, 4, 2, 0.3, 6]
    texts = {f"{n:02}": rng.choices(vocabulary, weights, k=k) for n, k in enumerate(lengths)}
    texts["long"] = ["the"] * (70_000 if seed == 0 else 300) + ["a1", "b1", "c1", "d1"]
    index = pqr.build_index(
        {key: " ".join(words) for key, words in texts.items()}, tmp_path, jobs=1
    )
    texts = {
        key: [word if word != "the" else None for word in words] for key, words in texts.items()
    }
    for _ in range(25):
        node = random_node(rng, 2 + seed % 2)
        counts = {key: twin_count(node, words) for key, words in texts.items()}
        query = f"#weight( 3 {written(node)} 1 #combine( d1 absent ) )"
        documents, found = frequencies(index, parse_indri(index, query).features[0][0])
        expected = {key: count for key, count in counts.items() if count}
        assert dict(zip(index.docnos.take(documents), found, strict=True)) == expected, query

        parts = [
            (6, counts),
            (1, {key: words.count("d1") for key, words in texts.items()}),
            (1, {}),
        ]
        priors = [50 * (sum(tf.values()) or 0.5) / index.token_count for _, tf in parts]
        scores = {
            key: sum(
                weight / 8 * math.log((tf.get(key, 0) + prior) / (len(words) + 50))
                for (weight, tf), prior in zip(parts, priors, strict=True)
            )
            for key, words in texts.items()
            if counts[key] or "d1" in words
        }
        assert dict(pqr.Indri(index, mu=50).search(query)) == pytest.approx(scores, abs=1e-5)


@pytest.mark.parametrize(("name", "hits"), [("sdm", 100), ("structured", 20)])
def test_indris_parameter_files_give_its_scores(vaswani, shared, name, hits):
    topics = pqr.read_topics(shared / "reference" / f"vaswani.{name}.xml")
    reference = pqr.read_run(shared / "reference" / f"indri-5.7.vaswani.{name}.run")
    runs = [pqr.Indri(vaswani[0]).run(topics)] + [pqr.SDM(vaswani[0]).run(vaswani[1])] * (
        name == "sdm"
    )
    assert reference.keys() == topics.keys()
    for run in runs:
        for topic, theirs in reference.items():
            assert {d: run[topic].get(d) for d in theirs} == pytest.approx(theirs, abs=1e-4)
            assert [*run[topic].values()][:hits] == pytest.approx([*theirs.values()], abs=1e-4)


def test_sdms_weights_are_options_and_one_word_is_query_likelihood(cli, toy):
    index = pqr.open_index(toy)
    assert dict(pqr.SDM(index).search("the tides")) == pytest.approx(
        dict(pqr.QL(index).search("tides"))
    )
    flags = ("--term-weight", 2, "--ordered-weight", 1, "--unordered-weight", 3, "--mu", 10)
    query = "#weight( 2 #combine( wind turbines ) 1 #1( wind turbines ) 3 #uw8( wind turbines ) )"
    assert (
        cli("search", "--index", toy, "--method", "sdm", *flags, "wind turbines").out
        == cli("search", "--index", toy, "--method", "indri", "--mu", 10, query).out
        != ""
    )


def test_rm3s_printed_expansion_runs_as_rm3(cli, toy, tmp_path):
    topics, index = EXAMPLES / "topics.txt", pqr.open_index(toy)
    flags = ("--method", "rm3", "--expansion", "--output", tmp_path / "expanded")
    cli("search", "--index", toy, "--topics", topics, *flags)
    run = pqr.Indri(index).run(pqr.read_topics(tmp_path / "expanded"))
    expected = pqr.RM3(index).run(pqr.read_topics(topics))
    assert run == {topic: pytest.approx(scores, abs=1e-5) for topic, scores in expected.items()}


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("tides #band( a b )", "character 7: '#band\\(': pqr knows only"),
        ("#combine[title]( a )", "character 1: .* knows only"),
        ("#0( a b )", "knows only"),
        ("#combine( a #1( b )", "character 1: .* never closed"),
        ("a b )", "character 5: .* no operator"),
        ("#weight( 1 a b )", "character 14: 'b': expected a weight"),
        ("#weight( 1 a 2 )", "character 14: '2': nothing follows"),
        ("#weight( 0 a )", "all 0"),
        ("#1( a #combine( b ) )", "character 7: .* cannot stand inside"),
        ("#uw8()", "it is empty"),
        ("tides.title", "expected one word"),
        ('"ocean tides"', "expected one word"),
        pytest.param("#syn(" * 33 + "a" + ")" * 33, "32 nested", id="deep"),
        pytest.param("a " * 8193, "8,192 words", id="long"),
    ],
)
def test_bad_syntax_is_refused_with_its_place(toy, query, message):
    with pytest.raises(pqr.PqrError, match=f"topic 7, .*{message}"):
        pqr.Indri(pqr.open_index(toy)).run({"7": query})


@pytest.mark.parametrize(
    ("query", "same"),
    [
        ("#1( the moon on the sea of )", "#3( moon sea )"),
        ("#2( red moon of sea in fog )", "#4( #2( red moon ) #4( sea fog ) )"),
        ("#uw3( moon of the sea )", "#uw3( moon sea )"),
        ("#1( the moon )", "moon"),
        ("#weight( 2 red-moon 1 fog )", "#weight( 2 #1( red moon ) 1 fog )"),
        ("#uw9( moon-of-the-sea fog )", "#uw9( #3( moon sea ) fog )"),
    ],
)
def test_stop_words_and_hyphens_are_read_as_indri_reads_them(tmp_path, query, same):
    texts = {"a": "red moon by the sea in fog", "b": "moon sea", "c": "fog, red sea, old moon"}
    method = pqr.Indri(pqr.build_index(texts, tmp_path, jobs=1))
    assert method.search(query) == method.search(same) != []


def test_a_word_repeated_in_a_window_is_looked_up_once(toy, monkeypatch):
    index, calls = pqr.open_index(toy), []
    positions = index.positions.of
    monkeypatch.setattr(index.positions, "of", lambda term: calls.append(term) or positions(term))
    assert pqr.Indri(index).search(f"#uw( {'tides ' * 500} )") and len(calls) == 1


def test_what_a_parameter_file_or_a_method_does_not_take_gets_a_warning(toy, tmp_path, caplog):
    (tmp_path / "p").write_text(
        "<parameters><index>x</index><rule>method:jm</rule><fbMu>0</fbMu><query>tides</query>"
        "<query><type>indri</type><text>#1(wind turbines)</text><feedbackDocno>D1</feedbackDocno>"
        "</query></parameters>"
    )
    topics = pqr.read_topics(tmp_path / "p")
    assert topics == {"0": "tides", "1": "#1(wind turbines)"}
    assert caplog.messages[0].endswith("<rule> (use --mu), <fbMu>, <feedbackDocno>")
    for method in (pqr.PQR, pqr.BM25, pqr.SDM):
        caplog.clear()
        method(pqr.open_index(toy)).run(topics)
        assert "topic 1: took #1( for plain text; --method indri" in caplog.messages[0]


def test_any_text_is_a_query_or_our_own_error(toy):
    rng, method, answered = random.Random(0), pqr.Indri(pqr.open_index(toy)), 0
    pieces = '#combine( #weight( #1( #uw( #syn( ) ) ) ( tides moon 2 0 " # the "tide"'.split()
    for _ in range(3000):
        try:
            answered += bool(method.search(" ".join(rng.choices(pieces, k=rng.randrange(6)))))
        except pqr.PqrError as error:
            assert "character" in str(error)
    assert answered > 50
