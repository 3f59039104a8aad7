"""The functions of `import pqr`: thin doors to the rooms that do the work."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pqr.errors import log, require
from pqr.evaluation.names import parse_measure
from pqr.evaluation.scoring import Judgments, Rules, Scores, score_topics, summarize
from pqr.experiment import runner
from pqr.files import PathLike
from pqr.formats.records import DAMAGED, SKIPPED, TRUNCATED
from pqr.index import build
from pqr.index.analysis import stop_list
from pqr.index.options import IndexOptions, parse_size
from pqr.index.reader import Index
from pqr.learn.judged import training_and_validation
from pqr.learn.variants import TrainingOptions, train_model
from pqr.learn.verdict import loss
from pqr.parallel import Workers
from pqr.search.candidates import GENERATORS, Generator
from pqr.search.merge import FUSION_RULES, SELECTIONS, FusionRule, Selection
from pqr.search.model import Model
from pqr.search.need import POOLS, PoolRule
from pqr.search.signals import SIGNALS, Signal


def _names(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def build_index(
    source: PathLike | Iterable[Any],
    folder: PathLike,
    *,
    overwrite: bool = False,
    append: bool = False,
    format: str | None = None,
    fields: Iterable[str] | None = None,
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
        fields=frozenset(name.lower() for name in _names(fields)) if fields else None,
        preset=preset,
        spam_scores=Path(spam_scores) if spam_scores else None,
        spam_threshold=spam_threshold,
        stemmer=stemmer,
        stopwords=None if stopwords is None else stop_list(stopwords),
        duplicates=duplicates,
        strict=strict,
        overwrite=overwrite,
        append=append,
        memory=None if memory is None else parse_size(memory),
        progress=progress,
    )
    if isinstance(source, str | os.PathLike):
        source = [source]
    items = iter(source.items() if isinstance(source, Mapping) else source)
    first = list(islice(items, 1))
    with Workers(jobs, executor) as workers:
        if first and isinstance(first[0], str | os.PathLike):
            index = build.build([*map(Path, chain(first, items))], Path(folder), options, workers)
        else:
            index = build.build_from_documents(chain(first, items), Path(folder), options, workers)
    for kind in (SKIPPED, DAMAGED, TRUNCATED):
        if count := index.facts["problems"][kind]:
            log.warning(f"{folder}: {kind}s: {count:,}; `pqr inspect --problems` lists them")
    return index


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
    options = TrainingOptions(variant, optimize, passes, seed, _names(extra_signals), settings)
    training, validation = training_and_validation(index, topics, qrels, dev_qrels or {})
    with Workers(jobs, executor) as workers:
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
    passes: int = 3,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **settings: Any,
) -> dict[str, Any]:
    """Do what `pqr experiment` does, and return what it writes to results.json."""
    options = TrainingOptions(variant, optimize, passes, seed, _names(extra_signals), settings)
    design = runner.Design(options, split, splits, sample_train)
    parts = (train_qrels or {}, dev_qrels or {}, qrels)
    with Workers(jobs, executor) as workers:
        results = runner.run_experiment(
            index, topics, parts, Path(output), design, workers, progress
        )
    return results.as_dict()


def evaluate_topics(
    qrels: Judgments,
    run: Scores,
    measures: Iterable[str] = ("nDCG@30", "MAP"),
    *,
    complete: bool = False,
) -> dict[str, dict[str, float]]:
    """{topic: {measure: value}}. With `complete`, a judged topic that the run lacks scores 0."""
    names = _names(measures)
    values = score_topics(qrels, run, [parse_measure(name) for name in names], Rules(complete))
    return {topic: dict(zip(names, row, strict=True)) for topic, row in values.items()}


def evaluate(
    qrels: Judgments,
    run: Scores,
    measures: Iterable[str] = ("nDCG@30", "MAP"),
    *,
    complete: bool = False,
) -> dict[str, float]:
    """{measure: value} over all topics, as trec_eval sums them up."""
    names = _names(measures)
    rows = evaluate_topics(qrels, run, names, complete=complete).values()
    return {name: summarize(parse_measure(name), [row[name] for row in rows]) for name in names}


def signal(name: str) -> Callable[[Signal], Signal]:
    """Register f(batch) -> a number for each of `batch.queries`. Use: extra_signals=[name]."""
    return SIGNALS.register(name)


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
