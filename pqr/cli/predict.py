"""Print each topic's query performance predictors; or, with --qrels, how well each predicts.

examples:
  pqr predict --index my-index --topics data/examples/topics.txt
  pqr predict --index my-index --topics data/examples/topics.txt --qrels data/examples/qrels.txt
  pqr predict --index my-index --topics data/examples/topics.txt --candidates
"""

import math
import sys
from argparse import ArgumentParser, Namespace

from pqr.cli import options
from pqr.errors import require
from pqr.evaluation.names import parse_measure
from pqr.experiment.tables import Table
from pqr.formats.judged.qrels import read_qrels
from pqr.formats.text import printable
from pqr.learn.judged import judged_topics
from pqr.methods.announcing import summed_up
from pqr.methods.index import Index
from pqr.methods.pqr import PQR
from pqr.models.variants import PAPER
from pqr.parts import SIGNALS
from pqr.prediction.candidates import CandidateTable, as_tsv, tsv_cell
from pqr.prediction.quality import CORRELATIONS, Quality, quality
from pqr.prediction.values import predict, predictor_names
from pqr.retrieval.likelihood import DEFAULT_MU

_MEASURE = "nDCG@30"
_NO_WORDS = "no topic has a word in the index; check the index and --topic-field"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_index(parser)
    options.add_topic_files(parser, required=True)
    add("--mu", type=float, metavar="X", help="Dirichlet smoothing (1000, or the model's)")
    help = "other signals to show"
    add("--signal", nargs="+", action="extend", default=[], metavar="NAME", help=help)
    options.add_files(parser, "--qrels", "judgments: show how well each predictor does instead")
    add("-m", "--measure", metavar="NAME", help="with --qrels: what is predicted (nDCG@30)")
    add("--against", metavar="NAME", help="with --qrels: test each predictor against this one")
    add("--candidates", action="store_true", help="list every query that a search visits instead")
    add("--variant", metavar="NAME", help="with --candidates: a model that ships (paper)")
    add("--model", metavar="FILE", help="with --candidates: a model of your own")
    options.add_table_format(parser)
    options.add_plugins(parser)
    options.add_workers(parser)


def tables(found: Quality, measure: str, against: str | None) -> list[Table]:
    def table(title: str, headings: dict[str, str], tested: str, note: str) -> Table:
        rows = [
            [name, *(f"{values[key]:.3f}" for key in headings)]
            + ([f"{values[tested + '_p']:.2g}"] if against else [])
            for name, values in found.by_predictor.items()
        ]
        if against:
            note += f" p is a paired t-test of the {headings[tested]} against that of {against}."
        return Table(title, ["", *headings.values(), *(["p"] if against else [])], rows, note)

    across = table(
        f"Across topics: correlation with QL's {measure}",
        {name: name.capitalize() for name in CORRELATIONS} | {"smare": "sMARE"},
        "smare",
        f"{found.topics:,} topics. sMARE is an error, so lower is better.",
    )
    within = table(
        f"Within a topic: pairs of reformulations in the order of their {measure}",
        {"pairs": "share"},
        "pairs",
        f"The mean over {found.topics_with_pairs:,} topics, of the typed query and its neighbours. "
        "Chance is 0.5; below it, a lower value predicts a better query.",
    )
    return [across, within]


def _print_candidates(index: Index, topics: dict[str, str], arguments: Namespace) -> None:
    variant = arguments.variant or (None if arguments.model else PAPER.name)
    method = PQR(index, arguments.model, variant=variant, **options.given(arguments, "mu"))
    added = map(SIGNALS.meant_by_user, [*SIGNALS.own, *arguments.signal])
    qrels = read_qrels(*arguments.qrels) if arguments.qrels else None
    measure = parse_measure(arguments.measure or _MEASURE)
    table = CandidateTable(method, topics, qrels, [*method.model.signals, *added], measure)
    header = "\t".join(tsv_cell(printable(name)) for name in table.columns) + "\n"
    with options.workers(arguments) as workers, summed_up():
        for lines in table.by_topic(as_tsv, workers):
            sys.stdout.write(header + lines)
            header = ""
    require(not header, _NO_WORDS)


def run(arguments: Namespace) -> None:
    has_tables = arguments.qrels and not arguments.candidates
    require(
        has_tables or not (arguments.against or arguments.format != "text"),
        "--against and --format need --qrels, without --candidates",
    )
    require(arguments.qrels or not arguments.measure, "-m needs --qrels")
    require(
        arguments.candidates or not (arguments.variant or arguments.model),
        "--variant and --model need --candidates",
    )
    options.load_plugins(arguments)
    index, topics = Index.open(arguments.index), options.topics(arguments)
    if arguments.candidates:
        _print_candidates(index, topics, arguments)
        return
    mu, against = DEFAULT_MU if arguments.mu is None else arguments.mu, arguments.against
    names = predictor_names([*arguments.signal, *([against] if against else [])])
    with options.workers(arguments) as workers:
        if arguments.qrels:
            measure = arguments.measure or _MEASURE
            judged = judged_topics(index, topics, read_qrels(*arguments.qrels))
            found = quality(judged, names, mu, parse_measure(measure), workers, against)
            options.print_tables(tables(found, measure, against), arguments)
            return
        by_topic = predict(index, topics, names, mu, workers)
    require(not all(math.isnan(values[names[0]]) for values in by_topic.values()), _NO_WORDS)
    print("topic", *map(printable, names), sep="\t")
    for topic, values in by_topic.items():
        print(topic, *(f"{value:.9g}" for value in values.values()), sep="\t")
