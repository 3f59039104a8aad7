"""Compare runs in the paper's table, with paired t-tests against the first two; or join
finished experiments into one table.

examples:
  pqr compare qrels.txt ql.run rm3.run pqr.run
  pqr compare qrels.txt ql.run pqr.run -m MAP -m P@10 --format latex
  pqr compare trec12-results robust04-results web-results --format latex
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pqr.cli import options
from pqr.errors import require
from pqr.evaluation.residual import residual_collection, warn_of_feedback
from pqr.evaluation.significance import PAPER_MEASURES, compare_runs
from pqr.experiment.joining import joined_table
from pqr.experiment.tables import significance_table, topics_table, wins_table
from pqr.formats.judged.qrels import read_qrels
from pqr.formats.judged.runs import read_tagged_run


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("qrels", metavar="QRELS", help="judgments; or the folder of an experiment")
    add(
        "runs",
        nargs="*",
        metavar="RUN",
        help="two TREC runs or more, baselines first; or more folders",
    )
    add("-m", "--measure", action="append", metavar="NAME", help="default: the paper's six")
    add("-c", "--complete", action="store_true", help="count all judged topics, even if in no run")
    add("-q", "--per-topic", action="store_true", help="also print each topic's values")
    options.add_residual(parser)
    options.add_table_format(parser)


def _names(paths: list[str]) -> list[str]:
    """The shortest that tell the runs apart."""
    names = [Path(path).name for path in paths]
    if len(set(names)) < len(names):
        names = paths
    return [f"{name} ({at + 1})" if name in names[:at] else name for at, name in enumerate(names)]


def _join_experiments(arguments: Namespace) -> None:
    flags = (arguments.measure, arguments.complete, arguments.per_topic, arguments.residual)
    require(not any(flags), "-m, -c, -q and --residual are for runs, not for experiments' folders")
    folders = [*map(Path, (arguments.qrels, *arguments.runs))]
    options.print_tables([joined_table(folders)], arguments)


def run(arguments: Namespace) -> None:
    if Path(arguments.qrels).is_dir() and not any(Path(each).is_file() for each in arguments.runs):
        _join_experiments(arguments)
        return
    require(len(arguments.runs) > 1, "a comparison needs two runs or more")
    qrels, runs = read_qrels(arguments.qrels), {}
    for name, path in zip(_names(arguments.runs), arguments.runs, strict=True):
        runs[name], tag = read_tagged_run(path)
        warn_of_feedback(path, tag, arguments.residual)
    qrels, runs = residual_collection(arguments.residual, qrels, runs)
    measures = arguments.measure or PAPER_MEASURES
    comparison = compare_runs(qrels, runs, measures, arguments.complete)
    main_measure = "nDCG@30" if "nDCG@30" in measures else measures[0]
    tables = [significance_table(comparison), wins_table(comparison, main_measure)]
    if arguments.per_topic:
        tables += [topics_table(comparison, measure) for measure in measures]
    options.print_tables(tables, arguments)
