"""Run the paper's experiment: tune, train, test, and write runs, tables and report.html.

examples:
  pqr experiment --index cran --topics topics.tsv --qrels qrels.txt --output cran-results
  pqr experiment --index nf --topics queries.jsonl --qrels qrels/ --sample-train 600 \\
      --variant extended --output nf-results
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pqr.cli import options
from pqr.cli.train import add_training_arguments, judgments, training_options
from pqr.errors import require
from pqr.experiment.runner import Design, run_experiment
from pqr.formats.judged.runs import read_run
from pqr.methods.index import Index

_PARTS = ("train", "dev", "test")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_training_arguments(
        parser,
        "judgments to divide into splits; or the test judgments, with --train-qrels; or files "
        "named train, dev and test, or their folder",
    )
    options.add_files(parser, "--train-qrels", "judgments of the collection's own training topics")
    add("--output", required=True, type=Path, metavar="DIR", help="where the results go")
    add("--split", choices=("rotate", "random"), help="rotate (default) tests every topic once")
    add("--splits", type=options.positive, metavar="N", help="how many splits to run (5)")
    add("--sample-train", type=options.positive, metavar="N", help="train on this many topics")
    add(
        "--rows",
        nargs="+",
        metavar="NAME",
        help="just these beside the baselines, such as extended",
    )
    add("--add-run", action="append", default=[], metavar="RUN", help="your own run, as a row")
    options.add_workers(parser, cluster=True)


def _qrels_files(arguments: Namespace) -> list[list[str] | None]:
    """The files of the training, validation and test judgments."""
    paths = [
        file
        for path in map(Path, arguments.qrels)
        for file in (sorted(path.glob("[!.]*")) if path.is_dir() else [path])
    ]
    named = {path.name.lower().split(".")[0]: [str(path)] for path in paths}
    has_own_split = len(named) == len(paths) and {"train", "test"} <= named.keys() <= {*_PARTS}
    if has_own_split and not (arguments.split or arguments.train_qrels or arguments.dev_qrels):
        return [named.get(part) for part in _PARTS]
    require(not (arguments.train_qrels and arguments.split), "choose --train-qrels or --split")
    return [arguments.train_qrels, arguments.dev_qrels, [*map(str, paths)]]


def run(arguments: Namespace) -> None:
    runs = {Path(path).name.removesuffix(".run"): read_run(path) for path in arguments.add_run}
    require(len(runs) == len(arguments.add_run), "two added runs have one name; rename a file")
    design = Design(
        training_options(arguments),
        **options.given(arguments, "split", "splits", "sample_train"),
        rows=arguments.rows and tuple(arguments.rows),
        runs=runs,
        inputs={"drop_absent": arguments.drop_absent} | options.given(arguments, "topic_field"),
    )
    index, topics = Index.open(arguments.index), options.topics(arguments)
    qrels = [judgments(paths, index, arguments) for paths in _qrels_files(arguments)]
    with options.workers(arguments) as workers:
        results = run_experiment(
            index, topics, qrels, arguments.output, design, workers, shown=True
        )
    print("\n".join(table.text() for table in results.tables()))
    print(f"The report is {arguments.output / 'report.html'}")
