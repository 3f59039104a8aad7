"""Print each topic's query performance predictors; or, with --qrels, how well each predicts.

examples:
  pqr predict --index my-index --topics data/examples/topics.txt
  pqr predict --index my-index --topics data/examples/topics.txt --qrels data/examples/qrels.txt
"""

import math
from argparse import ArgumentParser, Namespace

from pqr.cli import options
from pqr.errors import require
from pqr.evaluation.names import parse_measure
from pqr.experiment.tables import Table
from pqr.formats.judged.qrels import read_qrels
from pqr.formats.text import printable
from pqr.learn.judged import judged_topics
from pqr.prediction.quality import CORRELATIONS, Quality, quality
from pqr.prediction.values import predict, predictor_names
from pqr.retrieval.index import Index
from pqr.retrieval.likelihood import DEFAULT_MU


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_index(parser)
    options.add_topic_files(parser, required=True)
    add("--mu", type=float, default=DEFAULT_MU, metavar="X", help="Dirichlet smoothing (1000)")
    help = "other signals to show"
    add("--signal", nargs="+", action="extend", default=[], metavar="NAME", help=help)
    options.add_files(parser, "--qrels", "judgments: show how well each predictor does instead")
    add("-m", "--measure", metavar="NAME", help="with --qrels: what is predicted (nDCG@30)")
    options.add_table_format(parser)
    options.add_plugins(parser)
    options.add_workers(parser)


def tables(found: Quality, measure: str) -> list[Table]:
    values = found.by_predictor
    across = Table(
        f"Across topics: correlation with QL's {measure}",
        ["", *map(str.capitalize, CORRELATIONS)],
        [[name, *(f"{values[name][each]:.3f}" for each in CORRELATIONS)] for name in values],
        f"{found.topics:,} topics.",
    )
    within = Table(
        f"Within a topic: pairs of reformulations in the order of their {measure}",
        ["", "share"],
        [[name, f"{values[name]['pairs']:.3f}"] for name in values],
        f"The mean over {found.topics_with_pairs:,} topics, of the typed query and its neighbours. "
        "Chance is 0.5; below it, a lower value predicts a better query.",
    )
    return [across, within]


def run(arguments: Namespace) -> None:
    require(
        arguments.qrels or not (arguments.measure or arguments.format != "text"),
        "-m and --format need --qrels",
    )
    options.load_plugins(arguments)
    index, topics = Index.open(arguments.index), options.topics(arguments)
    names = predictor_names(arguments.signal)
    with options.workers(arguments) as workers:
        if arguments.qrels:
            measure = arguments.measure or "nDCG@30"
            judged = judged_topics(index, topics, read_qrels(*arguments.qrels))
            found = quality(judged, names, arguments.mu, parse_measure(measure), workers)
            options.print_tables(tables(found, measure), arguments)
            return
        by_topic = predict(index, topics, names, arguments.mu, workers)
    require(
        not all(math.isnan(values[names[0]]) for values in by_topic.values()),
        "no topic has a word in the index; check the index and --topic-field",
    )
    print("topic", *map(printable, names), sep="\t")
    for topic, values in by_topic.items():
        print(topic, *(f"{value:.9g}" for value in values.values()), sep="\t")
