"""The functions of `import pqr`: thin doors to the rooms that do the work."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pqr import parts
from pqr.analysis.stopwords import stop_list
from pqr.errors import log, require
from pqr.evaluation.names import parse_measure
from pqr.evaluation.scoring import Judgments, Rules, Scores, score_topics, summarize
from pqr.experiment import runner
from pqr.extended.shortlist import EVIDENCE, Evidence, checked
from pqr.files import PathLike
from pqr.formats import columns
from pqr.formats.documents.python import as_path, items_of
from pqr.formats.fields import as_id
from pqr.formats.judged.plain import as_qrels, as_run, as_topics, own_keys
from pqr.index.building import build
from pqr.index.building.options import IndexOptions, parse_size
from pqr.index.reader import checked_index
from pqr.learn.judged import training_and_validation
from pqr.learn.variants import TrainingOptions, train_model
from pqr.learn.verdict import loss
from pqr.parallel import Workers
from pqr.query.spelling import CORRECTORS, Corrector
from pqr.retrieval.index import Index
from pqr.search.candidates import GENERATORS, Generator
from pqr.search.merge import FUSION_RULES, SELECTIONS, FusionRule, Selection
from pqr.search.model import Model
from pqr.search.need import POOLS, PoolRule
from pqr.search.settings import UNSAVED_ENCODER, savable
from pqr.search.signals import SIGNALS, Signal

parts.load(training=True)


def _names(names: Any, what: str) -> tuple[str, ...]:
    listed = (
        tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
    )
    require(all(isinstance(name, str) for name in listed), f"{what} must be a list of strings")
    return listed


def _jobs(jobs: int | None, settings: Mapping[str, Any]) -> int | None:
    """An encoder that is an object may hold a GPU, and stays in this process unless asked."""
    return 1 if jobs is None and savable(settings).get("encoder") == UNSAVED_ENCODER else jobs


def _optional(qrels: Judgments | None) -> Judgments:
    return {} if qrels is None else as_qrels(qrels)


def build_index(
    source: PathLike | Iterable[Any],
    folder: PathLike,
    *,
    overwrite: bool = False,
    append: bool = False,
    lean: bool = False,
    format: str | None = None,
    fields: Iterable[str] | None = None,
    id_field: str | None = None,
    encoding: str | None = None,
    preset: str | None = None,
    stemmer: str | None = None,
    stopwords: Iterable[str] | None = None,
    duplicates: str = "error",
    strict: bool = False,
    spam_scores: PathLike | None = None,
    spam_threshold: int = 70,
    memory: int | str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Index:
    """Index a path, a list of paths, or any iterable of documents, and open the result.

    A document is a (docno, text) pair, a dict or an ir_datasets record; one dict stands for its
    items. `stopwords` is the words themselves. The rest is as for `pqr index`.
    """
    require(not isinstance(stopwords, str), "stopwords must be a list of words; [] for none")
    options = IndexOptions(
        format=format,
        fields=frozenset(map(columns.column_name, _names(fields, "fields"))) if fields else None,
        id_field=columns.column_name(*_names(id_field, "id_field")) if id_field else None,
        encoding=encoding,
        preset=preset,
        spam_scores=Path(spam_scores) if spam_scores else None,
        spam_threshold=spam_threshold,
        stemmer=stemmer,
        stopwords=None if stopwords is None else stop_list(_names(stopwords, "stopwords")),
        duplicates=duplicates,
        strict=strict,
        overwrite=overwrite,
        append=append,
        lean=lean,
        memory=None if memory is None else parse_size(memory),
        progress=progress,
    )
    items = items_of(source, options.id_field)
    first = list(islice(items, 1))
    with Workers(jobs, executor) as workers:
        if first and isinstance(first[0], str | os.PathLike):
            build.build([*map(as_path, chain(first, items))], Path(folder), options, workers)
        else:
            build.build_from_documents(chain(first, items), Path(folder), options, workers)
    return Index.open(folder)


def remove_documents(
    folder: PathLike,
    docnos: Iterable[str],
    *,
    memory: int | str | None = None,
    jobs: int | None = None,
) -> Index:
    """Take documents out of an index, which is then as if it had been built without them."""
    is_many = isinstance(docnos, Iterable) and not isinstance(docnos, str)
    names = _names([as_id(docno) for docno in (docnos if is_many else [docnos])], "docnos")
    options = IndexOptions(memory=None if memory is None else parse_size(memory))
    with Workers(jobs) as workers:
        build.remove(names, Path(folder), options, workers)
    return Index.open(folder)


def open_index(folder: PathLike) -> Index:
    """Open an index that `build_index` or `pqr index` made."""
    return Index.open(folder)


def train(
    index: Index,
    topics: Mapping[str, str],
    qrels: Judgments,
    *,
    dev_qrels: Judgments | None = None,
    variant: str = "paper",
    optimize: str = "nDCG@30",
    extra_signals: Iterable[str] = (),
    extra_evidence: Iterable[str] = (),
    passes: int = 3,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **settings: Any,
) -> Model:
    """Learn a performance predictor. Without `dev_qrels`, a quarter of the topics validate it.

    Other keywords are search settings; `mu` and `merged` are tuned unless they are given.
    """
    signals, more = _names(extra_signals, "extra_signals"), _names(extra_evidence, "extra_evidence")
    options = TrainingOptions(variant, str(optimize), passes, seed, signals, settings, more)
    training, validation = training_and_validation(
        checked_index(index), as_topics(topics), as_qrels(qrels), _optional(dev_qrels)
    )
    with Workers(_jobs(jobs, settings), executor) as workers:
        model = train_model(training, validation, options, workers, progress)
    if warning := loss(model.trained_on["validation"]):
        log.warning(warning)
    return model


def run_experiment(
    index: Index,
    topics: Mapping[str, str],
    qrels: Judgments,
    output: PathLike,
    *,
    train_qrels: Judgments | None = None,
    dev_qrels: Judgments | None = None,
    split: str = "rotate",
    splits: int = 5,
    sample_train: int | None = None,
    variant: str = "paper",
    optimize: str = "nDCG@30",
    extra_signals: Iterable[str] = (),
    extra_evidence: Iterable[str] = (),
    passes: int = 3,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **settings: Any,
) -> dict[str, Any]:
    """Do what `pqr experiment` does, and return what it writes to results.json."""
    signals, more = _names(extra_signals, "extra_signals"), _names(extra_evidence, "extra_evidence")
    options = TrainingOptions(variant, str(optimize), passes, seed, signals, settings, more)
    design = runner.Design(options, split, splits, sample_train)
    judgments = (_optional(train_qrels), _optional(dev_qrels), as_qrels(qrels))
    with Workers(_jobs(jobs, settings), executor) as workers:
        results = runner.run_experiment(
            checked_index(index),
            as_topics(topics),
            judgments,
            Path(output),
            design,
            workers,
            progress,
        )
    return results.as_dict()


def evaluate_topics(
    qrels: Judgments,
    run: Scores,
    measures: Any = ("nDCG@30", "MAP"),
    *,
    complete: bool = False,
) -> dict[str, dict[Any, float]]:
    """{topic: {measure: value}}. With `complete`, a judged topic that the run lacks scores 0."""
    names, keys, judgments = _measures(measures), own_keys(qrels), as_qrels(qrels)
    values = score_topics(judgments, as_run(run), [*map(parse_measure, names)], Rules(complete))
    if not any(grade > 0 for grades in judgments.values() for grade in grades.values()):
        log.warning("no judgment is positive, so no document counts as relevant")
    return {keys.get(t, t): dict(zip(names, row, strict=True)) for t, row in values.items()}


def evaluate(
    qrels: Judgments,
    run: Scores,
    measures: Any = ("nDCG@30", "MAP"),
    *,
    complete: bool = False,
) -> dict[Any, float]:
    """{measure: value} over all topics, as trec_eval sums them up."""
    names = _measures(measures)
    rows = evaluate_topics(qrels, run, names, complete=complete).values()
    return {name: summarize(parse_measure(name), [row[name] for row in rows]) for name in names}


def _measures(measures: Any) -> list[Any]:
    is_many = isinstance(measures, Iterable) and not isinstance(measures, str)
    return list(measures) if is_many else [measures]


def signal(name: str) -> Callable[[Signal], Signal]:
    """Register f(batch) -> a number for each of `batch.queries`. Use: extra_signals=[name]."""
    return SIGNALS.register(name)


def evidence(name: str) -> Callable[[Evidence], Evidence]:
    """Register f(shortlist) -> a number for each of its `docnos`. Use: extra_evidence=[name]."""
    register = EVIDENCE.register(name)

    def add(function: Evidence) -> Evidence:
        register(checked(name, function))
        return function

    return add


def word_mender(name: str) -> Callable[[Corrector], Corrector]:
    """Register f(index, words) -> {word: what to search for instead}. Use: mender=name."""
    return CORRECTORS.register(name)


def candidate_generator(name: str) -> Callable[[Generator], Generator]:
    """Register f(batch, rows) -> each row's neighbours, as term numbers. Use: candidates=name."""
    return GENERATORS.register(name)


def document_pool(name: str) -> Callable[[PoolRule], PoolRule]:
    """Register f(need, queries) -> the numbers of the documents they re-rank. Use: pool=name."""
    return POOLS.register(name)


def query_selection(name: str) -> Callable[[Selection], Selection]:
    """Register f(need, queries, predicted, m) -> the positions to merge. Use: selection=name."""
    return SELECTIONS.register(name)


def fusion_rule(name: str) -> Callable[[FusionRule], FusionRule]:
    """Register f(ranks, predicted) -> a score for each document. Use: fusion=name."""
    return FUSION_RULES.register(name)
