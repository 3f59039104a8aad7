"""Options that several commands share. What a typed query does not need is imported when used."""

import runpy
import shlex
import shutil
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from textwrap import shorten
from typing import TYPE_CHECKING, Any

from pqr.errors import PqrError, require, some
from pqr.formats.text import printable

if TYPE_CHECKING:
    from pqr.experiment.tables import Table
    from pqr.methods.retriever import Retriever
    from pqr.models.model import Model
    from pqr.parallel import Workers
    from pqr.retrieval.hints import Hints

_SETTINGS: dict[str, dict[str, Any]] = {
    "additions": {"help": "n, the terms tried as additions to each query (default: 8; paper: 10)"},
    "breadth": {"help": "b, the neighbours of each query that are searched in turn (3)"},
    "depth": {"help": "the most edits from the original query (default: 3; paper: 4)"},
    "merged": {"help": "m, the queries whose results are merged (default: 30; paper: tuned)"},
    "pool_depth": {"help": "the documents that candidates re-rank (1000)"},
    "top_documents": {"help": "k, the results that signals look at (paper: 20)"},
    "pool": {"type": str, "metavar": "NAME", "help": "what they are: rerank, index or expanded"},
    "selection": {"type": str, "metavar": "NAME", "help": "which queries merge: top or diverse"},
    "candidates": {"type": str, "metavar": "NAME", "help": "the candidate generator"},
    "fusion": {"type": str, "metavar": "NAME", "help": "the fusion rule: borda, rrf or your own"},
    "mender": {
        "type": str,
        "metavar": "NAME",
        "help": "the spelling corrector: careful, vocabulary or none",
    },
    "scoring": {
        "type": str,
        "metavar": "NAME",
        "help": "of the candidates: ql, bm25 or bm25-early",
    },
    "mu": {"type": float, "metavar": "X", "help": "Dirichlet smoothing (ql and rm3: 1000)"},
}


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def add_index(parser: ArgumentParser) -> None:
    parser.add_argument("--index", required=True, type=Path, metavar="DIR", help="the index folder")


def add_files(parser: ArgumentParser, flag: str, help: str, required: bool = False) -> None:
    parser.add_argument(
        flag, required=required, nargs="+", action="extend", metavar="FILE", help=help
    )


def add_topics(parser: ArgumentParser, required: bool) -> None:
    if not required:
        parser.add_argument("query", nargs="*", metavar="QUERY", help="plain text")
    add_topic_files(parser, required)


def add_topic_files(parser: ArgumentParser, required: bool) -> None:
    add_files(parser, "--topics", "topics, in any form that pqr reads", required)
    help = "title (the default), description, title+description, or any field that the topics have"
    parser.add_argument("--topic-field", default="title", metavar="NAME", help=help)


def topics(arguments: Namespace) -> dict[str, str]:
    from pqr.formats.judged.topics import read_topics

    return read_topics(*arguments.topics, field=arguments.topic_field)


def typed_query(arguments: Namespace) -> str | None:
    require(bool(arguments.query) != bool(arguments.topics), "give either a QUERY or --topics FILE")
    return " ".join(arguments.query) if arguments.query else None


def add_hints(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--guide", metavar="RUN", help="follow this run's order in place of the consensus")
    add("--feedback", metavar="QRELS", help="learn from these marked documents")
    add("--relevant", action="append", metavar="ID", help="the same for a QUERY; may be repeated")
    add("--rewrites", metavar="FILE", help="learn from these other ways to say the topics")
    add("--rewrite", action="append", metavar="TEXT", help="the same for a QUERY; may be repeated")
    add("--rewrite-field", metavar="NAME", help="which field of --rewrites, if several could be")


def hints_for_query(retriever: "Retriever", arguments: Namespace) -> "Hints":
    require(
        not (arguments.guide or arguments.feedback),
        "--guide and --feedback need --topics, to match the file's; for a QUERY, "
        "mark documents with --relevant ID",
    )
    require(
        not (arguments.rewrites or arguments.rewrite_field),
        "--rewrites needs --topics, to match the file's; for a QUERY, use --rewrite TEXT",
    )
    return retriever.read_hints(feedback=arguments.relevant, rewrites=arguments.rewrite)


def hints_by_topic(
    retriever: "Retriever", arguments: Namespace, topics: dict[str, str]
) -> tuple[dict[str, "Hints"], str]:
    """And the tag of the guide's run, if there is one."""
    require(not arguments.relevant, "--relevant is for a QUERY; with --topics use --feedback QRELS")
    require(not arguments.rewrite, "--rewrite is for a QUERY; with --topics use --rewrites FILE")
    require(arguments.rewrites or not arguments.rewrite_field, "--rewrite-field needs --rewrites")
    from pqr.formats.judged.qrels import read_marks
    from pqr.formats.judged.rewrites import read_rewrites
    from pqr.formats.judged.runs import read_rankings

    paths = given(arguments, "guide", "feedback", "rewrites")
    retriever.check_takes(*paths)  # before a large file is read
    by_kind: dict[str, Any] = {}
    by_kind["guide"], tag = read_rankings(arguments.guide) if arguments.guide else (None, "")
    if arguments.feedback:
        by_kind["feedback"] = read_marks(arguments.feedback)
    if arguments.rewrites:
        by_kind["rewrites"] = read_rewrites(arguments.rewrites, arguments.rewrite_field)
    try:
        return retriever.read_hints_by_topic(topics, **by_kind), tag
    except PqrError as error:  # which starts with the kind of hint
        path = next(
            (paths[kind] for kind in paths if str(error).startswith(kind)), some(paths.values())
        )
        raise PqrError(f"{path}: {error}") from None


def add_residual(parser: ArgumentParser) -> None:
    help = "leave out these marked documents, from both the run and the judgments"
    parser.add_argument("--residual", metavar="QRELS", help=help)


def add_settings(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("search settings (default: the model's or the variant's)")
    for name, options in _SETTINGS.items():
        number: dict[str, Any] = {"type": int, "metavar": "N"}
        group.add_argument(f"--{name.replace('_', '-')}", **(number | options))
    add_plugins(parser)


def add_model(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--variant", metavar="NAME", help="a model that ships: extended (default), paper or neural")
    add("--model", metavar="FILE", help="a model of your own")
    add_encoder(parser)


def add_encoder(parser: ArgumentParser) -> None:
    help = "neural: an ONNX model on Hugging Face or in a folder (Xenova/all-MiniLM-L6-v2)"
    parser.add_argument("--encoder", metavar="NAME|FOLDER", help=help)


def model(arguments: Namespace) -> "Model":
    from pqr.models.model import checked_model

    return checked_model(arguments.model, arguments.variant).with_encoder(arguments.encoder)


def add_plugins(parser: ArgumentParser) -> None:
    help = "a Python file to run first, which registers your own parts"
    parser.add_argument("--plugin", action="append", default=[], metavar="FILE", help=help)


def load_plugins(arguments: Namespace) -> None:
    for plugin in arguments.plugin:
        runpy.run_path(plugin)


def settings(arguments: Namespace) -> dict[str, Any]:
    """The settings that were given, with the parts that they may name loaded."""
    load_plugins(arguments)
    return given(arguments, *_SETTINGS)


def given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def add_table_format(parser: ArgumentParser) -> None:
    choices = ("text", "markdown", "latex")
    parser.add_argument("--format", choices=choices, default="text", help="of tables (text)")


def print_tables(tables: Iterable["Table"], arguments: Namespace) -> None:
    print("\n".join(getattr(table, arguments.format)() for table in tables), end="")


def add_workers(parser: ArgumentParser, cluster: bool = False) -> None:
    parser.add_argument("--jobs", type=positive, metavar="N", help="processes (default: all cores)")
    if cluster:
        help = "run on this Dask scheduler, whose workers share our file system"
        parser.add_argument("--scheduler", metavar="ADDRESS", help=help)


@contextmanager
def workers(arguments: Namespace) -> Iterator["Workers"]:
    from pqr.parallel import Workers, dask_executor

    if getattr(arguments, "scheduler", None):
        with dask_executor(arguments.scheduler) as (executor, threads):
            yield Workers(arguments.jobs or threads, executor)
    else:
        with Workers(arguments.jobs) as local:
            yield local


def command(*words: object) -> str:
    """A pqr command to suggest, safe to paste into a shell."""
    started_as = sys.argv[0]
    is_off_the_path = Path(started_as).name == "pqr" and shutil.which("pqr") != started_as
    return "  " + shlex.join([started_as if is_off_the_path else "pqr", *map(str, words)])


def print_trust(rewrites: Iterable[Mapping[str, Any]]) -> None:
    """Each has a text and its trust."""
    for number, each in enumerate(rewrites):
        if not number:
            print("\nHow far each rewrite was trusted, from 0 to 1:")
        print(f"{each['trust']:8.2f}  {printable(shorten(each['text'], 88, placeholder=' ...'))}")
