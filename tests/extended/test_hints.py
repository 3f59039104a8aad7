"""Following a given ranking, and learning from marked documents."""

import json
from collections import Counter

import numpy as np
import pytest

import pqr
from pqr.formats.judged.runs import read_tagged_run
from tests.helpers import lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
QUERY = TOPICS["1"]
FOLLOWERS, LEARNERS = [pqr.PQR, pqr.Weighted], [pqr.PQR, pqr.Weighted, pqr.Consensus, pqr.BM25RM3]


def top(scores, count=10):
    return set(list(dict(scores))[:count])


@pytest.fixture
def files(lettered, tmp_path):
    """The options of a search, a guide and marks."""
    (tmp_path / "topics").write_text("".join(f"{key}\t{text}\n" for key, text in TOPICS.items()))
    guide = pqr.QL(lettered).run(TOPICS, 20)
    pqr.write_run(guide, tmp_path / "guide")
    marks = {t: {d: QRELS[t].get(d, 0) for d in list(guide[t])[:5]} for t in guide}
    pqr.write_qrels(marks, tmp_path / "marks")
    options = "--index", lettered.data_folder.parent, "--topics", tmp_path / "topics"
    return options, tmp_path / "guide", tmp_path / "marks"


@pytest.mark.parametrize("method", FOLLOWERS)
def test_a_guide_is_followed_whether_better_or_worse(cranfield, method):
    index, topics, qrels = cranfield
    topics, method = dict(list(topics.items())[:25]), method(index)
    unguided, guide = method.run(topics, 30), pqr.QL(index).run(topics)
    guided = method.run(topics, 30, guide=guide)
    before, after = (
        np.mean([len(top(run[t]) & top(guide[t])) for t in topics]) for run in (unguided, guided)
    )
    assert before < 8 < after
    oracle = {topic: qrels[topic] for topic in topics}
    before, after = (
        pqr.evaluate(oracle, run)["nDCG@30"] for run in (unguided, method.run(topics, guide=oracle))
    )
    assert after > 1.3 * before


@pytest.mark.parametrize("method", FOLLOWERS)
def test_only_a_guides_order_counts(lettered, method):
    method, docnos = method(lettered), list(TEXTS)[:40]
    wanted = method.search(QUERY, guide=docnos)
    assert wanted != method.search(QUERY)
    for score in (lambda rank: -rank, lambda rank: 1e9 / (1 + rank), lambda rank: 2.0**-rank):
        scores = {docno: score(rank) for rank, docno in enumerate(docnos)}
        assert method.search(QUERY, guide=dict(sorted(scores.items()))) == wanted


def test_a_guides_documents_need_none_of_the_words_but_only_queries_retrieve(tmp_path):
    texts = {f"t{n}": "tides " * (n + 1) for n in range(5)}
    texts |= {f"k{n}": "kelp forest" for n in range(3)} | {"lone": "zebra"}
    method = pqr.PQR(pqr.build_index(texts, tmp_path, jobs=1))
    guide = ["lone", "k0", "k1", "k2"]
    found = dict(method.search("tides", guide=guide))
    assert top(found, 3) == {"k0", "k1", "k2"} and "lone" not in found
    assert "kelp" in method.reformulate("tides", guide=guide)[0].query


def test_feedback_beats_rm3_with_the_same_marks_on_the_residual_collection(cranfield):
    index, topics, qrels = cranfield
    topics = dict(list(topics.items())[:60])
    seen = pqr.PQR(index).run(topics, 10)
    marks = {t: {docno: qrels[t].get(docno, 0) for docno in seen[t]} for t in topics}
    left = {t: {d: g for d, g in qrels[t].items() if d not in seen[t]} for t in topics}

    def residual(method, **hints):
        run = method(index).run(topics, 40, **hints)
        run = {t: {d: s for d, s in run[t].items() if d not in seen[t]} for t in run}
        return pqr.evaluate(left, run)["nDCG@30"]

    *ours, rm3 = (residual(method, feedback=marks) for method in LEARNERS)
    assert min(ours) > 1.03 * max(rm3, residual(pqr.PQR))


def test_the_consensus_puts_marked_documents_in_their_places(lettered):
    method = pqr.Consensus(lettered)
    ranking = [hit.docno for hit in method.search(QUERY)]
    found = method.explain(QUERY, 30, feedback={ranking[-1]: 2, ranking[0]: 0})
    assert found[0].docno == ranking[-1] and ranking[0] not in [each.docno for each in found]
    assert found[0].score == pytest.approx(sum(found[0].evidence.values()), abs=1e-5)


@pytest.mark.parametrize("method", [pqr.RM3, pqr.BM25RM3])
def test_rm3_takes_its_model_from_the_relevant_documents_alone(lettered, method):
    mass = Counter()
    for docno in ("d3", "d4"):
        for term, count in lettered.document_vector(docno).items():
            mass[term] += count / lettered.document_length(docno)
    method = method(lettered, fb_terms=1000, original_weight=0)
    found = method.expansion(QUERY, feedback={"d3": 1, "d4": 2, "d5": 0})
    by_term = {lettered.analyze(word)[0]: weight for word, weight in found.items()}
    assert by_term == pytest.approx({term: each / mass.total() for term, each in mass.items()})


@pytest.mark.parametrize("method", LEARNERS)
def test_the_fewest_and_the_most_marks(lettered, method):
    method = method(lettered)
    matching = [hit.docno for hit in pqr.BM25(lettered).search(QUERY)]
    for marks in (["d7"], list(TEXTS), dict.fromkeys(TEXTS, 0), {matching[0]: 0}):
        assert method.search(QUERY, feedback=marks)
        assert top(method.search(QUERY, feedback=marks, among=matching[:3])) == {*matching[:3]}
    assert method.search(QUERY, feedback=[]) == method.search(QUERY)


@pytest.mark.parametrize("method", FOLLOWERS)
def test_the_shortest_and_the_longest_guides(large, method):
    index, topics, _ = large
    for guide in ([5], range(index.document_count)):
        assert method(index).search(topics["1"], guide=guide)


def test_what_does_not_match_is_one_warning_and_falls_back(lettered, caplog):
    method, topics = pqr.PQR(lettered), {key: TOPICS[key] for key in "123"}
    run = method.run(topics, guide={1: ["d1", "nope"], "02": ["gone"]})
    (warning,) = caplog.messages
    assert "2 documents are not in the index" in warning and "2 topics have no guide" in warning
    plain = method.run(topics)
    assert run["1"] != plain["1"] and (run["2"], run["3"]) == (plain["2"], plain["3"])


@pytest.mark.parametrize(
    "make, hints, message",
    [
        (pqr.PQR, {"guide": {"999": ["d1"]}}, "none of the topics"),
        (pqr.PQR, {"feedback": {"1": ["nope"]}}, "none of its documents"),
        (pqr.PQR, {"guide": {"1": ["d1"]}, "feedback": {"1": ["d1"]}}, "not both"),
        (lambda i: pqr.PQR(i, variant="paper"), {"guide": {"1": ["d1"]}}, "use the extended"),
        (pqr.Consensus, {"guide": {"1": ["d1"]}}, "pqr or weighted"),
        (pqr.RM3, {"guide": {"1": ["d1"]}}, "pqr or weighted"),
        (pqr.BM25, {"feedback": {"1": ["d1"]}}, "bm25-rm3"),
    ],
)
def test_bad_hints_are_refused(lettered, make, hints, message):
    with pytest.raises(pqr.PqrError, match=message):
        make(lettered).run(TOPICS, **hints)


def test_the_commands_follow_a_guide_with_any_number_of_jobs(cli, files):
    options, guide, _ = files
    one, two = (cli("search", *options, "--guide", guide, "--jobs", n).out for n in (1, 2))
    assert one == two and one.endswith(" pqr-guided\n")
    answer = json.loads(cli("reformulate", *options, "--guide", guide, "--json").out.split("\n")[0])
    ours = [line.split()[2] for line in one.splitlines() if line.split()[0] == answer["id"]]
    assert answer["guide"]["merged"] == len({*ours[:10]} & top(pqr.read_run(guide)[answer["id"]]))
    assert "Of the guide's top 10" in cli("reformulate", *options, "--guide", guide).out
    assert "--topics" in cli("search", *options[:2], QUERY, "--guide", guide, fails=True).err
    assert " d7 " in cli("search", *options[:2], QUERY, "--relevant", "d7", "--explain").out


def test_residual_is_as_if_the_marked_lines_were_deleted(cli, files, tmp_path):
    options, guide, marks = files
    run, qrels = tmp_path / "run", tmp_path / "qrels"
    cli("search", *options, "--method", "rm3", "--feedback", marks, "--output", run)
    pqr.write_qrels(QRELS, qrels)
    assert read_tagged_run(run)[1] == "rm3-feedback" and "--residual" in cli("eval", qrels, run).err
    commands = [("eval", "-q", qrels, run), ("compare", qrels, guide, run)]
    printed = [cli(*command, "--residual", marks) for command in commands]
    assert "--residual" not in printed[0].err + printed[1].err
    seen = pqr.read_qrels(marks)
    for path in (run, qrels, guide):
        rows = [line.split() for line in path.read_text().splitlines()]
        path.write_text("".join(" ".join(r) + "\n" for r in rows if r[2] not in seen[r[0]]))
    assert [each.out for each in printed] == [cli(*command).out for command in commands]
