"""Learn a performance predictor from judged topics, and save it as JSON.

example:
  pqr train --index cran --topics topics.tsv --qrels qrels.txt --model cran.json --variant extended
"""

from argparse import ArgumentParser, Namespace

from pqr.cli import options
from pqr.files import check_output
from pqr.formats.judged.qrels import Qrels, read_qrels
from pqr.learn.judged import training_and_validation, without_absent
from pqr.learn.options import TrainingOptions, train_model
from pqr.learn.verdict import loss
from pqr.methods.index import Index
from pqr.models.variants import PAPER, VARIANTS


def add_training_arguments(parser: ArgumentParser, qrels_help: str) -> None:
    add = parser.add_argument
    options.add_index(parser)
    options.add_topics(parser, required=True)
    options.add_files(parser, "--qrels", qrels_help, required=True)
    options.add_files(parser, "--dev-qrels", "judgments of the validation topics")
    add("--drop-absent", action="store_true", help="ignore judgments of documents not in the index")
    add("--variant", choices=list(VARIANTS), default=PAPER.name, help=f"default: {PAPER.name}")
    add("--optimize", default="nDCG@30", metavar="MEASURE", help="default: nDCG@30")
    add("--passes", type=options.positive, default=3, metavar="N", help="over the topics (3)")
    add("--signal", action="append", default=[], metavar="NAME", help="also use this signal")
    add("--only-signal", nargs="+", action="extend", metavar="NAME", help="use just these signals")
    add("--evidence", action="append", default=[], metavar="NAME", help="extended: also weigh this")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    options.add_encoder(parser)
    options.add_settings(parser)


def training_options(arguments: Namespace) -> TrainingOptions:
    settings = options.settings(arguments) | options.given(arguments, "encoder")
    chosen = options.given(arguments, "variant", "optimize", "passes", "seed")
    return TrainingOptions(
        **chosen,
        extra_signals=tuple(arguments.signal),
        extra_evidence=tuple(arguments.evidence),
        signals=arguments.only_signal and tuple(arguments.only_signal),
        settings=settings,
    )


def judgments(paths: list[str] | None, index: Index, arguments: Namespace) -> Qrels:
    qrels = read_qrels(*paths or ())
    return without_absent(qrels, index) if arguments.drop_absent else qrels


def add_arguments(parser: ArgumentParser) -> None:
    add_training_arguments(parser, "judgments; a quarter validate, unless --dev-qrels is given")
    parser.add_argument("--model", required=True, metavar="FILE", help="where the model goes")
    options.add_workers(parser)


def run(arguments: Namespace) -> None:
    chosen, index = training_options(arguments), Index.open(arguments.index)
    check_output(arguments.model)
    qrels, dev = (
        judgments(paths, index, arguments) for paths in (arguments.qrels, arguments.dev_qrels)
    )
    training, validation = training_and_validation(
        index, options.topics(arguments), qrels, dev, chosen.model_settings
    )
    with options.workers(arguments) as workers:
        model = train_model(training, validation, chosen, workers, shown=True)
    model.save(arguments.model)
    record, figures = model.trained_on, model.trained_on["validation"]
    print(f"Trained on {record['training_topics']} topics, and saved in {arguments.model}.\n")
    print(f"{chosen.optimize} on the validation topics, which flatter the model that they chose:")
    for name, figure in figures.items():
        print(f"  {figure:.4f}  {name}")
    verdict = loss(figures) or "none of the others is better than the new model"
    print(f"{verdict[0].upper()}{verdict[1:]}.")
