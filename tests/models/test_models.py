"""The variants, the parts that models name, and one reading of a topic wherever it is searched."""

import json
from dataclasses import replace

import pytest

import pqr
from pqr.models.variants import VARIANTS
from tests.helpers import ROOT, lettered_collection

TEXTS, TOPICS, QRELS = lettered_collection()
FEW = dict(list(TOPICS.items())[:4])
RELEASED = ROOT / "tests" / "released"


@pytest.mark.parametrize("name", VARIANTS)
def test_a_shipped_model_has_its_variants_settings(name):
    model, settings = pqr.Model.default(name), VARIANTS[name].settings
    tuned = {"merged": model.settings.merged, "learned": model.settings.learned}
    if name == "neural":  # the default's weights pick the documents to encode
        tuned["first_pass"] = {"documents": 70, "learned": pqr.Model.default().settings.learned}
    assert model.variant == name and model.settings == settings.changed(**tuned)


def test_the_guides_keywords_and_attributes_are_those_of_the_settings(lettered):
    doubled = {stage: {"terms.bm25": 2.0} for stage in ("first_stage", "consensus")}
    assert pqr.PQR(lettered, learned=doubled).model.settings.learned == doubled
    assert pqr.Model.default("neural").with_settings(encoder="mine").settings.encoder == "mine"
    with pytest.raises(pqr.PqrError, match="no weights for first_stage"):
        pqr.PQR(lettered, learned={"consensus": {"terms.bm25": 1.0}})


def test_a_guided_part_in_the_papers_variant_follows_the_shipped_consensus(lettered, tmp_path):
    shipped = pqr.Model.default()
    model = pqr.PQR(lettered, variant="paper", pool="expanded", pool_depth=20).model
    pool = {hit.docno for hit in pqr.Consensus(lettered, model).search(TOPICS["1"], 20)}
    assert {hit.docno for hit in pqr.PQR(lettered, model).search(TOPICS["1"])} <= pool
    model.save(tmp_path / "model")  # with those weights, which a later release may change
    assert pqr.Model.load(tmp_path / "model").settings.learned == shipped.settings.learned

    name, paper = "consensus.agreement_30", pqr.Model.default("paper").settings.changed(mu=1000)
    found = pqr.predict(lettered, FEW, signals=[name])
    for topic, text in FEW.items():
        explicit = pqr.Model(
            (name,), (1,), (0,), (1,), replace(paper, depth=0, guide=shipped.settings.guide)
        )
        assert found[topic][name] == pqr.PQR(lettered, explicit).reformulate(text)[0].score


def test_a_stored_model_without_weights_keeps_the_consensus_of_format_1(lettered, tmp_path):
    content = json.loads((RELEASED / "model-4.paper.json").read_text())
    content["settings"]["pool"] = "expanded"
    (tmp_path / "old").write_text(json.dumps(content))
    pqr.Model.load(tmp_path / "old").save(tmp_path / "again")
    guides = [
        pqr.Need(
            lettered, lettered.term_numbers(TOPICS["1"]), model.settings
        ).guide.ranking.tolist()
        for model in (
            *map(pqr.Model.load, (RELEASED / "model-1.extended.json", tmp_path / "old")),
            pqr.Model.load(tmp_path / "again"),
            pqr.Model.load(RELEASED / "model-4.paper.json").with_settings(pool="expanded"),
        )
    ]
    assert guides[0] == guides[1] == guides[2] != guides[3]


@pytest.mark.parametrize("name", ["rrf", "rrf_8"])
def test_a_users_fusion_rule_is_used_only_where_the_user_names_it(lettered, tmp_path, name):
    pqr.Model.default().with_settings(fusion=name).save(tmp_path / "built-in")
    models = (None, tmp_path / "built-in", RELEASED / "model-3.extended.json")
    before = [pqr.PQR(lettered, model).run(FEW) for model in models]
    pqr.fusion_rule(name)(lambda ranks, _: 1 / ranks.min(axis=0))
    assert [pqr.PQR(lettered, model).run(FEW) for model in models] == before

    own = pqr.PQR(lettered, fusion=name)
    assert own.search(TOPICS["1"])[0].score == 1 and own.model.settings.fusion == name
    own.model.save(tmp_path / "own")
    assert pqr.PQR(lettered, tmp_path / "own").run(FEW, jobs=2) == own.run(FEW)


def test_a_signal_of_a_standard_name_stays_the_one_that_a_model_was_trained_with(
    lettered, tmp_path
):
    def trained(path):
        options = {"extra_signals": ["nqc"], "passes": 1, "depth": 1, "jobs": 1}
        model = pqr.train(lettered, TOPICS, QRELS, **options)
        model.save(path)
        assert "nqc" in model.signals
        return pqr.PQR(lettered, model).reformulate(TOPICS["1"])

    with_ours = trained(tmp_path / "ours")
    pqr.signal("nqc")(lambda batch: [len(query) for query in batch.queries])
    with_theirs = trained(tmp_path / "theirs")
    # Format 3 had no nqc of its own, so there the name is always the user's.
    content = json.loads((tmp_path / "theirs").read_text().replace("own:nqc", "nqc"))
    (tmp_path / "older").write_text(json.dumps(content | {"format_version": 3}))
    found = [
        pqr.PQR(lettered, tmp_path / each).reformulate(TOPICS["1"])
        for each in ("ours", "theirs", "older")
    ]
    assert found == [with_ours, with_theirs, with_theirs] and with_ours != with_theirs


def test_other_built_in_names_are_refused():
    for register, name in ((pqr.fusion_rule, "borda"), (pqr.word_mender, "vocabulary")):
        with pytest.raises(pqr.PqrError, match="is a built-in"):
            register(name)(lambda *_: None)


def test_an_experiment_reads_each_topic_as_its_model_does(tmp_path, caplog):
    texts = TEXTS | {
        f"w{n}": f"The WHO is to be told: diabetes {TEXTS[f'd{n}']}" for n in range(12)
    }
    index = pqr.build_index(texts, tmp_path / "index", jobs=1)
    odd = {"90": "WHO", "91": "diabetis", "92": '"is to be"'}
    qrels = QRELS | {topic: {f"w{n}": 1 for n in range(12)} for topic in odd}
    options = {"variant": "extended", "passes": 1, "depth": 1, "jobs": 1}
    results = pqr.run_experiment(index, TOPICS | odd, qrels, tmp_path / "out", **options)
    run = pqr.read_run(tmp_path / "out" / "runs" / "extended.run")
    for split in results["splits"]:
        method = pqr.PQR(index, tmp_path / "out" / "models" / f"{split['name']}.extended.json")
        for topic in odd.keys() & split["test"]:
            assert list(run[topic]) == [hit.docno for hit in method.search(odd[topic])] != []
    assert odd.keys() <= run.keys() and "and so no results" not in caplog.text


def test_evidence_gets_the_words_of_a_perturbed_query(lettered):
    seen = set()

    @pqr.evidence("watching")
    def watching(shortlist):
        seen.add(shortlist.query)
        assert set(lettered.term_numbers(shortlist.query)) == set(shortlist.terms)
        return [len(docno) for docno in shortlist.docnos]

    pqr.signal("length")(lambda batch: [len(query) for query in batch.queries])
    options = {"extra_evidence": ["watching"], "extra_signals": ["length"], "passes": 2}
    pqr.train(lettered, FEW, QRELS, variant="extended", depth=1, jobs=1, **options)
    assert seen - set(FEW.values()) and "" not in seen


def test_training_says_which_options_it_has_no_use_for(lettered, caplog):
    usual = pqr.train(lettered, FEW, QRELS, variant="extended", jobs=1)
    assert "optimize" not in caplog.text
    other = pqr.train(lettered, FEW, QRELS, variant="extended", optimize="P@1", passes=9, jobs=1)
    assert replace(other, trained_on={}) == replace(usual, trained_on={})
    assert other.trained_on["passes"] == 0 and "optimize and passes" in caplog.text


def test_a_service_merges_what_its_models_selection_chooses():
    given = []

    @pqr.query_selection("second_only")
    def second_only(need, queries, predicted, m):
        given[:] = [need.index.spell(query) for query in queries]
        assert list(predicted) == sorted(predicted, reverse=True)
        return [1]

    engine, model = pqr.FTS5.create(":memory:", TEXTS), pqr.Model.default()
    found = pqr.ServicePQR(engine, model=model.with_settings(selection="second_only")).search(
        TOPICS["1"]
    )
    ((words, _),) = found.reformulations
    assert set(words.split()) == set(given[1].split())
    assert [hit.docno for hit in found.hits] == [docno for docno, _, _ in engine(words)]
