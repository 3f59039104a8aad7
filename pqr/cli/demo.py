"""Index SciPy's docstrings, train, test on unseen topics and write a report. No download.

example:
  pqr demo --output pqr-demo
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pqr.cli import options
from pqr.experiment.results import Results
from pqr.experiment.runner import Design, run_experiment
from pqr.experiment.scipy_collection import save_scipy_collection
from pqr.experiment.trial import GUIDED
from pqr.index.building.build import build
from pqr.index.building.options import IndexOptions
from pqr.learn.options import TrainingOptions
from pqr.methods.index import Index
from pqr.models.variants import DEFAULT

_SHOWN_TOPICS = 5


def add_arguments(parser: ArgumentParser) -> None:
    help = "where its files go (pqr-demo)"
    parser.add_argument("--output", type=Path, default=Path("pqr-demo"), metavar="DIR", help=help)
    options.add_workers(parser)


def _show_reformulations(results: Results) -> None:
    """Test topics whose best query is not the typed one. They are not picked by their results."""
    before, after = results.value("bm25"), results.value(GUIDED)
    changed = {}
    for topic, record in results.records.items():
        tree = record["trees"].get(GUIDED)
        if tree and not tree["best"]:
            changed[topic] = record["reformulations"][GUIDED][0][0]
    gained = sum(round(after[topic] - before[topic], 9) > 0 for topic in changed)
    lost = sum(round(after[topic] - before[topic], 9) < 0 for topic in changed)
    print(
        f"PQR's best query differs from the typed one on {len(changed)} of "
        f"{len(results.records)} test topics. Of those, {gained} gained over\n"
        f"tuned BM25 and {lost} lost. Here are the first of them in the topics' own order, with "
        f"{results.measure} before\n(BM25) and after (PQR's merged ranking):"
    )
    for topic, words in list(changed.items())[:_SHOWN_TOPICS]:
        typed = results.records[topic]["query"]
        print(f"  {before[topic]:.3f} -> {after[topic]:.3f}  {typed}  ->  {words}")


def run(arguments: Namespace) -> None:
    folder = arguments.output
    documents, topics, qrels = save_scipy_collection(folder)
    print(
        f"{len(documents):,} SciPy docstrings are the documents, and {len(topics)} headings of its "
        "reference pages the topics.\nThe judgments are derived: a function is relevant to the "
        "heading it is listed under.\nTraining on 60% of the topics, validating on 20% and "
        "testing on the rest.\n",
        flush=True,
    )
    index_folder, output = folder / "index", folder / "experiment"
    design = Design(TrainingOptions(DEFAULT.name, passes=1), splits=1)
    with options.workers(arguments) as workers:
        build([folder / "documents.jsonl"], index_folder, IndexOptions(overwrite=True), workers)
        index = Index.open(index_folder)
        results = run_experiment(
            index, topics, ({}, {}, qrels), output, design, workers, shown=True
        )
    print("PQR is the default method. PQR (paper) is the method as the paper has it.\n")
    print(*(table.text() for table in results.tables()[:2]), sep="\n")
    _show_reformulations(results)

    using = ("--index", index_folder, "--model", output / "models" / f"split-1.{DEFAULT.name}.json")
    print(f"\nOpen {output / 'report.html'} in a browser. Then try:")
    print(options.command("search", *using, "root finding"))
    print(options.command("reformulate", *using, "filter design", "--explain"))
    print(
        options.command(
            "eval", "-m", "nDCG@30", folder / "qrels.txt", output / results.file_of_row(GUIDED)
        )
    )
    print("\nTo search it in a browser, and watch the algorithm:")
    judged = ("--topics", folder / "topics.tsv", "--qrels", folder / "qrels.txt")
    print(options.command("serve", "--index", index_folder, *judged))
