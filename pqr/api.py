"""The functions of `import pqr`. Each checks its arguments, and calls the package for the job."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from itertools import chain, islice
from typing import Any

from pqr.analysis.stopwords import named_stop_list, stop_list
from pqr.errors import log, require
from pqr.evaluation.names import parse_measure
from pqr.evaluation.scoring import Judgments, Rules, Scores, score_topics, summarize
from pqr.evaluation.significance import PAPER_MEASURES, compare_runs
from pqr.experiment import runner
from pqr.files import PathLike, checked_path
from pqr.formats import columns
from pqr.formats.documents.python import as_path, items_of
from pqr.formats.judged.id_lists import as_ids
from pqr.formats.judged.plain import as_topics, own_keys
from pqr.formats.judged.qrels import as_qrels
from pqr.formats.judged.runs import as_run
from pqr.index.building import build
from pqr.index.building.options import IndexOptions, parse_size
from pqr.index.export import export_ciff
from pqr.index.reader import checked_index
from pqr.learn.judged import judged_topics, training_and_validation, without_absent
from pqr.learn.options import TrainingOptions, train_model
from pqr.learn.verdict import loss
from pqr.methods.announcing import summed_up
from pqr.methods.index import Index
from pqr.methods.pqr import PQR
from pqr.models.model import Model
from pqr.models.settings import UNSAVED_ENCODER, savable
from pqr.models.variants import PAPER
from pqr.parallel import Workers
from pqr.parts import SIGNALS
from pqr.prediction import values
from pqr.prediction.candidates import CandidateTable, as_lists
from pqr.prediction.quality import quality
from pqr.retrieval.likelihood import DEFAULT_MU


def _names(names: Any, what: str) -> tuple[str, ...]:
    listed = (
        tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
    )
    require(all(isinstance(name, str) for name in listed), f"{what} must be a list of strings")
    return listed


def _fields(fields: Iterable[str] | None) -> frozenset[str] | None:
    if isinstance(fields, str):
        return columns.listed_names(fields)
    return frozenset(map(columns.column_name, _names(fields, "fields"))) if fields else None


def _stopwords(stopwords: PathLike | Iterable[str] | None) -> frozenset[str] | None:
    if isinstance(stopwords, str | os.PathLike):
        return named_stop_list(stopwords)
    return None if stopwords is None else stop_list(_names(stopwords, "stopwords"))


def _jobs(jobs: int | None, options: TrainingOptions) -> int | None:
    """An encoder or a learner that is an object may hold a GPU or threads of its own, and stays in
    this process unless asked."""
    has_encoder = savable(options.settings).get("encoder") == UNSAVED_ENCODER
    return 1 if jobs is None and (has_encoder or options.learner is not None) else jobs


def _judgments(qrels: Judgments | None, index: Index, drop_absent: bool) -> Judgments:
    checked = {} if qrels is None else as_qrels(qrels)
    return without_absent(checked, checked_index(index)) if drop_absent else checked


def build_index(
    source: PathLike | Iterable[Any],
    folder: PathLike,
    *,
    overwrite: bool = False,
    append: bool = False,
    lean: bool = False,
    exclude: Iterable[str] = (),
    format: str | None = None,
    fields: Iterable[str] | None = None,
    id_field: str | None = None,
    encoding: str | None = None,
    preset: str | None = None,
    stemmer: str | None = None,
    stopwords: PathLike | Iterable[str] | None = None,
    duplicates: str = "error",
    strict: bool = False,
    spam_scores: PathLike | None = None,
    spam_threshold: int = 70,
    memory: int | str | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Index:
    """Index some documents, and open the result. It is `pqr index`.

    Parameters
    ----------
    source : path, list of paths, or iterable of documents
        A path is a file, a folder, an archive or a CIFF file. A document is a (docno, text) pair,
        a dict or an ir_datasets record. One dict stands for its items, and a data frame for its
        rows.
    folder : path
        Where the index goes.
    overwrite, append : bool, default False
        Replace, or add to, the index that is there.
    lean : bool, default False
        Store no positions and no text.
    exclude : list of str, or str, optional
        Globs, such as "*.log". Files and folders that match one are left out.
    format : str, optional
        The files' format, where it should not be detected.
    fields : list of str, or str, optional
        The tags, keys or columns to index. A string lists them with commas.
    id_field : str, optional
        The one that has the document's id.
    encoding : str, optional
        That of files that are not UTF-8, such as "cp1251".
    preset : {"robust04", "trec12", "clueweb09b"}, optional
        Keep only the paper's documents and fields.
    stemmer : str, default "krovetz"
        Or "none", "porter", or one of Snowball's languages. "lucene" is Lucene's whole analysis.
    stopwords : {"smart", "lucene", "none"}, path, or list of str
        The default is SMART's list for English, and none for other languages.
    duplicates : {"error", "first", "last"}, default "error"
        What to do with a repeated id.
    strict : bool, default False
        Stop at a damaged record or a truncated file.
    spam_scores : path, optional
        Lines of a percentile and a docno.
    spam_threshold : int, default 70
        Documents below this percentile are dropped.
    memory : int or str, optional
        For all processes together, in bytes or as in "2G".
    jobs : int, optional
        The number of processes. The default is one for each core.
    executor : concurrent.futures.Executor, optional
        Run on this instead. Its workers must see the same files.
    progress : bool, default False
        Show progress bars.

    Returns
    -------
    Index

    Examples
    --------
    >>> import pqr
    >>> pqr.build_index({"d1": "the value of tides"}, "my-index", stopwords="lucene")
    <Index of 1 documents and 2 terms>
    """
    options = IndexOptions(
        exclude=_names(exclude or (), "exclude"),
        format=format,
        fields=_fields(fields),
        id_field=columns.column_name(*_names(id_field, "id_field")) if id_field else None,
        encoding=encoding,
        preset=preset,
        spam_scores=checked_path(spam_scores) if spam_scores else None,
        spam_threshold=spam_threshold,
        stemmer=stemmer,
        stopwords=_stopwords(stopwords),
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
            build.build(
                [*map(as_path, chain(first, items))], checked_path(folder), options, workers
            )
        else:
            build.build_from_documents(chain(first, items), checked_path(folder), options, workers)
    return Index.open(folder)


def remove_documents(
    folder: PathLike,
    docnos: Iterable[str],
    *,
    memory: int | str | None = None,
    jobs: int | None = None,
) -> Index:
    """Take documents out of an index, which is then as if it had been built without them.

    Parameters
    ----------
    folder : path
    docnos : iterable of str
    memory : int or str, optional
        For all processes together, in bytes or as in "2G".
    jobs : int, optional
        The number of processes. The default is one for each core.

    Returns
    -------
    Index

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.remove_documents("my-index", ["d2"]).document_count
    1
    """
    is_one = isinstance(docnos, str) or not isinstance(docnos, Iterable)
    if isinstance(docnos, Mapping):  # its values need not be scores
        docnos = list(docnos)
    names = as_ids([docnos] if is_one else docnos, "docnos")
    options = IndexOptions(memory=None if memory is None else parse_size(memory))
    with Workers(jobs) as workers:
        build.remove(names, checked_path(folder), options, workers)
    return Index.open(folder)


def open_index(folder: PathLike) -> Index:
    """Open an index that `build_index` or `pqr index` made.

    Parameters
    ----------
    folder : path

    Returns
    -------
    Index

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.open_index("my-index").document_count
    2
    """
    return Index.open(folder)


def export_index(index: Index, path: PathLike, *, progress: bool = False) -> None:
    """Write an index as CIFF, which `build_index` and other engines read. It is `pqr export`.

    Parameters
    ----------
    index : Index
    path : path
        It is gzipped if its name ends in .gz.
    progress : bool, default False
        Show a progress bar.

    References
    ----------
    J. Lin and others, "Supporting Interoperability Between Open-Source Search Engines with the
    Common Index File Format", arXiv:2003.08276, 2020.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> pqr.export_index(index, "my.ciff")
    >>> pqr.build_index("my.ciff", "copy").postings("tides")
    {'d1': 1}
    """
    export_ciff(checked_index(index), path, progress)


def train(
    index: Index,
    topics: Mapping[str, str],
    qrels: Judgments,
    *,
    dev_qrels: Judgments | None = None,
    drop_absent: bool = False,
    variant: str = PAPER.name,
    optimize: str = "nDCG@30",
    signals: Iterable[str] | None = None,
    learner: Any = None,
    extra_signals: Iterable[str] = (),
    extra_evidence: Iterable[str] = (),
    passes: int = 3,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **settings: Any,
) -> Model:
    """Learn a performance predictor from judged topics. It is `pqr train`.

    Parameters
    ----------
    index : Index
    topics : dict
        ``{topic: text}``
    qrels : dict
        ``{topic: {docno: grade}}``
    dev_qrels : dict, optional
        Those of the validation topics. Without them, a quarter of the topics are held out.
    drop_absent : bool, default False
        Ignore judgments of documents that are not in the index.
    variant : {"paper", "extended", "neural"}, default "paper"
    optimize : str, default "nDCG@30"
        The measure to learn and tune for.
    signals : list of str, optional
        The names of the predictor's signals, in place of the variant's own.
    learner : object, optional
        One with scikit-learn's `fit` and `predict`, in place of the RankSVM. If its `fit` has the
        parameter `group`, that gets the topics' sizes. A model's file cannot hold a learner.
    extra_signals, extra_evidence : list of str
        Names to use beside the variant's own. See `signal` and `evidence`.
    passes : int, default 3
        How often to go over the training topics.
    seed : int, default 0
    jobs : int, optional
        The number of processes. The default is one for each core.
    executor : concurrent.futures.Executor, optional
        Run on this instead. Its workers must see the same files.
    progress : bool, default False
        Show progress bars.
    **settings
        The search settings that `PQR` lists. `mu` and `merged` are tuned unless they are given.

    Returns
    -------
    Model

    References
    ----------
    F. Diaz, "Pseudo-Query Reformulation", arXiv:1507.03928, 2015. Section 6.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index("data/examples/documents.trec", "my-index")
    >>> topics = pqr.read_topics("data/examples/topics.txt")
    >>> qrels = pqr.read_qrels("data/examples/qrels.txt")
    >>> model = pqr.train(index, topics, qrels, passes=1, depth=2, jobs=1)
    >>> run = pqr.PQR(index, model).run(topics)
    """
    options = TrainingOptions(
        variant,
        str(optimize),
        passes,
        seed,
        _names(extra_signals, "extra_signals"),
        settings,
        _names(extra_evidence, "extra_evidence"),
        None if signals is None else _names(signals, "signals"),
        learner,
    )
    qrels, dev_qrels = (
        _judgments(part, index, drop_absent) for part in (as_qrels(qrels), dev_qrels)
    )
    training, validation = training_and_validation(
        checked_index(index), as_topics(topics), qrels, dev_qrels, options.model_settings
    )
    with Workers(_jobs(jobs, options), executor) as workers:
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
    drop_absent: bool = False,
    split: str = "rotate",
    splits: int = 5,
    sample_train: int | None = None,
    rows: Iterable[str] | None = None,
    runs: Mapping[str, Any] | None = None,
    variant: str = PAPER.name,
    optimize: str = "nDCG@30",
    signals: Iterable[str] | None = None,
    learner: Any = None,
    extra_signals: Iterable[str] = (),
    extra_evidence: Iterable[str] = (),
    passes: int = 3,
    seed: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **settings: Any,
) -> dict[str, Any]:
    """Tune the baselines, train, test, and write a report. It is `pqr experiment`.

    Parameters
    ----------
    index : Index
    topics : dict
        ``{topic: text}``
    qrels : dict
        ``{topic: {docno: grade}}``
    output : path
        The folder for runs, models, tables and report.html. An unfinished one is resumed.
    train_qrels, dev_qrels : dict, optional
        The collection's own split. `qrels` is then its test set.
    split : {"rotate", "random"}, default "rotate"
        Otherwise, how topics are divided. A rotation tests every topic once.
    splits : int, default 5
    sample_train : int, optional
        Train and tune on only this many topics.
    rows : list of str, optional
        Just these beside the baselines, by the names of their runs. A variant with none is skipped.
    runs : dict, optional
        Runs of your own by name, to add as rows.
    drop_absent : bool, default False
        Ignore judgments of documents that are not in the index.
    variant : {"paper", "extended", "neural"}, default "paper"
    optimize : str, default "nDCG@30"
        The measure to learn and tune for.
    signals : list of str, optional
        The names of the predictor's signals, in place of the variant's own.
    learner : object, optional
        One with scikit-learn's `fit` and `predict`, in place of the RankSVM. If its `fit` has the
        parameter `group`, that gets the topics' sizes. A model's file cannot hold a learner.
    extra_signals, extra_evidence : list of str
        Names to use beside the variant's own. See `signal` and `evidence`.
    passes : int, default 3
        How often to go over the training topics.
    seed : int, default 0
    jobs : int, optional
        The number of processes. The default is one for each core.
    executor : concurrent.futures.Executor, optional
        Run on this instead. Its workers must see the same files.
    progress : bool, default False
        Show progress bars.
    **settings
        The search settings that `PQR` lists. `mu` and `merged` are tuned unless they are given.

    Returns
    -------
    dict
        What it writes to results.json.

    References
    ----------
    F. Diaz, "Pseudo-Query Reformulation", arXiv:1507.03928, 2015. Sections 7 and 8.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index("data/examples/documents.trec", "my-index")
    >>> topics = pqr.read_topics("data/examples/topics.txt")
    >>> qrels = pqr.read_qrels("data/examples/qrels.txt")
    >>> results = pqr.run_experiment(index, topics, qrels, "out", splits=1, passes=1, jobs=1)
    >>> results["test_topics"]
    2
    """
    options = TrainingOptions(
        variant,
        str(optimize),
        passes,
        seed,
        _names(extra_signals, "extra_signals"),
        settings,
        _names(extra_evidence, "extra_evidence"),
        None if signals is None else _names(signals, "signals"),
        learner,
    )
    require(runs is None or isinstance(runs, Mapping), "runs must be a dict of runs, by name")
    design = runner.Design(
        options,
        split,
        splits,
        sample_train,
        None if rows is None else _names(rows, "rows"),
        {str(name): as_run(run) for name, run in (runs or {}).items()},
        {"drop_absent": bool(drop_absent)},
    )
    given = (train_qrels, dev_qrels, as_qrels(qrels))
    judgments = [_judgments(part, index, drop_absent) for part in given]
    with Workers(_jobs(jobs, options), executor) as workers:
        results = runner.run_experiment(
            checked_index(index),
            as_topics(topics),
            judgments,
            checked_path(output),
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
    """Score a run on each topic, as trec_eval does.

    Parameters
    ----------
    qrels : dict
        ``{topic: {docno: grade}}``
    run : dict
        ``{topic: {docno: score}}``
    measures : str or list, default ("nDCG@30", "MAP")
        By the names of trec_eval or ir_measures.
    complete : bool, default False
        A judged topic that the run lacks scores 0, as with trec_eval's -c.

    Returns
    -------
    dict
        ``{topic: {measure: value}}``

    Examples
    --------
    >>> import pqr
    >>> qrels, run = {"q1": {"d1": 1}}, {"q1": {"d2": 0.9, "d1": 0.5}}
    >>> pqr.evaluate_topics(qrels, run, "MAP")
    {'q1': {'MAP': 0.5}}
    """
    names, keys, judgments = _measures(measures), own_keys(qrels), as_qrels(qrels)
    by_topic = score_topics(judgments, as_run(run), [*map(parse_measure, names)], Rules(complete))
    if not any(grade > 0 for grades in judgments.values() for grade in grades.values()):
        log.warning("no judgment is positive, so no document counts as relevant")
    return {keys.get(t, t): dict(zip(names, row, strict=True)) for t, row in by_topic.items()}


def evaluate(
    qrels: Judgments,
    run: Scores,
    measures: Any = ("nDCG@30", "MAP"),
    *,
    complete: bool = False,
) -> dict[Any, float]:
    """Score a run over all topics, as trec_eval does.

    Parameters
    ----------
    qrels : dict
        ``{topic: {docno: grade}}``
    run : dict
        ``{topic: {docno: score}}``
    measures : str or list, default ("nDCG@30", "MAP")
        By the names of trec_eval or ir_measures.
    complete : bool, default False
        A judged topic that the run lacks scores 0, as with trec_eval's -c.

    Returns
    -------
    dict
        ``{measure: value}``

    Examples
    --------
    >>> import pqr
    >>> qrels, run = {"q1": {"d1": 1}}, {"q1": {"d2": 0.9, "d1": 0.5}}
    >>> pqr.evaluate(qrels, run, ["MAP", "P@1"])
    {'MAP': 0.5, 'P@1': 0.0}
    """
    names = _measures(measures)
    rows = evaluate_topics(qrels, run, names, complete=complete).values()
    return {name: summarize(parse_measure(name), [row[name] for row in rows]) for name in names}


def _measures(measures: Any) -> list[Any]:
    is_many = isinstance(measures, Iterable) and not isinstance(measures, str)
    return list(measures) if is_many else [measures]


def compare(
    qrels: Judgments,
    runs: Mapping[str, Scores],
    measures: Any = PAPER_MEASURES,
    *,
    complete: bool = False,
) -> dict[str, dict[Any, dict[str, Any]]]:
    """Compare runs topic by topic, with paired t-tests. It is `pqr compare -q`.

    Parameters
    ----------
    qrels : dict
        ``{topic: {docno: grade}}``
    runs : dict
        Two runs or more, by name. The first is a baseline; and so is the second, of three or more.
    measures : str or list
        The default is the paper's six.
    complete : bool, default False
        Count every judged topic, even one that is in no run.

    Returns
    -------
    dict
        For each run and measure: the "mean"; each topic's value, in "topics"; and by baseline, the
        uncorrected "p", and a "verdict" after Bonferroni's correction: 1 if significantly better,
        -1 if worse, and else 0.

    Examples
    --------
    >>> import pqr
    >>> qrels = {"q1": {"d1": 1}, "q2": {"d2": 1}}
    >>> runs = {"old": {"q1": {"d1": 1.0}}, "new": {"q1": {"d1": 1.0}, "q2": {"d2": 1.0}}}
    >>> pqr.compare(qrels, runs, "MAP")["old"]["MAP"]["topics"]
    {'q1': 1.0, 'q2': 0.0}
    """
    require(isinstance(runs, Mapping), "give the runs by their names: {name: run}")
    checked = {name: as_run(run) for name, run in runs.items()}
    found = compare_runs(as_qrels(qrels), checked, _measures(measures), complete)
    keys = own_keys(qrels)
    topics = [keys.get(topic, topic) for topic in found.topics]

    def summary(run: str, measure: Any) -> dict[str, Any]:
        baselines = [baseline for tested, baseline in found.pairs if tested == run]
        return {
            "mean": found.mean(run, measure),
            "topics": dict(zip(topics, found.column(run, measure).tolist(), strict=True)),
            "p": {each: found.p_value(run, each, measure) for each in baselines},
            "verdict": {each: found.verdict(run, each, measure) for each in baselines},
        }

    return {run: {measure: summary(run, measure) for measure in found.measures} for run in runs}


def predict(
    index: Index,
    topics: Mapping[str, str],
    *,
    mu: float = DEFAULT_MU,
    signals: Iterable[str] = (),
    jobs: int = 1,
) -> dict[str, dict[str, float]]:
    """Each topic's query performance predictors. It is `pqr predict`.

    Parameters
    ----------
    index : Index
    topics : dict
        ``{topic: text}``
    mu : float, default 1000
        The Dirichlet prior of the retrieval whose performance is predicted.
    signals : list of str
        Others to include, beside the standard predictors and your own. See `signal`.
    jobs : int, default 1
        The number of processes.

    Returns
    -------
    dict
        ``{topic: {predictor: value}}``. The values of a topic with no results are NaN.

    References
    ----------
    docs/PREDICTION.md has each predictor's formula and source.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> round(pqr.predict(index, {"q1": "tides"})["q1"]["max_idf"], 3)
    0.693
    """
    names, keys = values.predictor_names(_names(signals, "signals")), own_keys(topics)
    with Workers(jobs) as workers:
        found = values.predict(checked_index(index), as_topics(topics), names, mu, workers)
    return {keys.get(topic, topic): row for topic, row in found.items()}


def evaluate_predictors(
    index: Index,
    topics: Mapping[str, str],
    qrels: Judgments,
    measure: Any = "nDCG@30",
    *,
    mu: float = DEFAULT_MU,
    signals: Iterable[str] = (),
    against: str | None = None,
    per_topic: bool = False,
    jobs: int = 1,
) -> dict[str, dict[str, Any]]:
    """How well each predictor predicts a measure. It is `pqr predict --qrels`.

    Parameters
    ----------
    index : Index
    topics : dict
        ``{topic: text}``
    qrels : dict
        ``{topic: {docno: grade}}``
    measure : str, default "nDCG@30"
    mu : float, default 1000
        The Dirichlet prior of the retrieval whose performance is predicted.
    signals : list of str
        Others to include, beside the standard predictors and your own. See `signal`.
    against : str, optional
        A predictor to test each against, by paired t-tests.
    per_topic : bool, default False
        Also give each topic's share of pairs.
    jobs : int, default 1
        The number of processes.

    Returns
    -------
    dict
        For each predictor, its correlations across topics ("pearson", "kendall", "spearman");
        "pairs", the share of pairs of a topic's reformulations that it orders rightly; and
        "smare", its mean error in a topic's rank. `against` adds the uncorrected "pairs_p" and
        "smare_p", and `per_topic` adds "topics".

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index("data/examples/documents.trec", "my-index")
    >>> topics = pqr.read_topics("data/examples/topics.txt")
    >>> qrels = pqr.read_qrels("data/examples/qrels.txt")
    >>> list(pqr.evaluate_predictors(index, topics, qrels, "MAP")["nqc"])
    ['pearson', 'kendall', 'spearman', 'pairs', 'smare']
    """
    names = values.predictor_names([*_names(signals, "signals"), *([against] if against else [])])
    judged = judged_topics(checked_index(index), as_topics(topics), as_qrels(qrels))
    with Workers(jobs) as workers:
        found = quality(judged, names, mu, parse_measure(measure), workers, against or None)
    results: dict[str, dict[str, Any]] = found.by_predictor
    keys = own_keys(topics)
    for name, shares in found.pairs_by_topic.items() if per_topic else ():
        results[name]["topics"] = {keys.get(topic, topic): share for topic, share in shares.items()}
    return results


def candidates(
    index: Index,
    topics: Mapping[str, str],
    qrels: Judgments | None = None,
    model: Model | PathLike | None = None,
    signals: Iterable[str] | None = None,
    *,
    measure: Any = "nDCG@30",
    jobs: int = 1,
) -> list[dict[str, Any]]:
    """Every query that a search visits, as rows for a data frame. It is `pqr predict --candidates`.

    Parameters
    ----------
    index : Index
    topics : dict
        ``{topic: text}``
    qrels : dict, optional
        With them, only judged topics are searched, and each row has its true "performance".
    model : Model or path, optional
        The one that steers the search. The default is the shipped model of the paper's variant.
    signals : list of str, optional
        The signals to list, in place of the model's.
    measure : str, default "nDCG@30"
        That of the performance, which is of the query's own ranking of the pool.
    jobs : int, default 1
        The number of processes.

    Returns
    -------
    list of dict
        Each has the "topic"; the "query" and its "parent" as words; its "depth"; its "predicted"
        score; whether it was "merged"; and each signal by its name.

    Examples
    --------
    >>> import pqr
    >>> index = pqr.build_index({"d1": "ocean tides", "d2": "fresh bread"}, "my-index")
    >>> [(row["query"], row["depth"]) for row in pqr.candidates(index, {"q1": "tides"})]
    [('tides', 0), ('tides ocean', 1), ('ocean', 2)]
    """
    method = PQR(index, Model.default(PAPER.name) if model is None else model)
    names = method.model.signals
    if signals is not None:
        names = tuple(map(SIGNALS.meant_by_user, _names(signals, "signals")))
    judgments, keys = None if qrels is None else as_qrels(qrels), own_keys(topics)
    table = CandidateTable(method, as_topics(topics), judgments, names, parse_measure(measure))
    with Workers(jobs) as workers, summed_up():
        return [
            dict(zip(table.columns, (keys.get(topic, topic), *others), strict=True))
            for rows in table.by_topic(as_lists, workers)
            for topic, *others in rows
        ]
