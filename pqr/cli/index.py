"""Build an index. Formats and compression are detected; an interrupted run resumes.

examples:
  pqr index data/examples/documents.trec --index my-index
  pqr index disk4 disk5 --preset robust04 --index robust04
  pqr index robust04.ciff.gz --index robust04
  pqr index more.jsonl.gz --index my-index --append
  pqr index --index my-index --remove ids.txt
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from pqr.analysis.stopwords import named_stop_list
from pqr.cli import options
from pqr.cli.inspect import summary
from pqr.errors import require
from pqr.formats.columns import column_name, listed_names
from pqr.formats.documents.blocks import FORMATS
from pqr.formats.documents.presets import PRESETS
from pqr.formats.judged.id_lists import read_ids
from pqr.formats.records import EMPTY
from pqr.index.building.build import build, remove
from pqr.index.building.options import DUPLICATES, IndexOptions, parse_size
from pqr.index.store import PARTIAL
from pqr.methods.index import Index


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("inputs", nargs="*", type=Path, metavar="INPUT", help="files, folders or archives")
    options.add_index(parser)
    add("--overwrite", action="store_true", help="replace the index that is there")
    add("--append", action="store_true", help="add to the index that is there")
    add("--remove", metavar="IDS", help="take out the documents in this file of ids, one a line")
    help = "leave out the files and folders that match, such as '*.log' or drafts"
    add("--exclude", nargs="+", action="extend", default=[], metavar="GLOB", help=help)
    add("--lean", action="store_true", help="store no positions and no text")
    add("--format", choices=FORMATS, metavar="NAME", help=f"one of {', '.join(FORMATS)}")
    add("--preset", choices=PRESETS, help="keep only the paper's documents and fields")
    add("--fields", metavar="A,B", help="the tags, keys or columns to index")
    add("--id-field", type=column_name, metavar="NAME", help="the one that holds the id")
    add("--encoding", metavar="NAME", help="of files that are not UTF-8, such as cp1251")
    add(
        "--stemmer",
        metavar="NAME",
        help="krovetz (default), none, porter, lucene or a Snowball language",
    )
    add("--stopwords", metavar="smart|lucene|none|FILE", help="default: smart, for English")
    add(
        "--duplicates", choices=DUPLICATES, default="error", help="for a repeated id; last replaces"
    )
    add("--strict", action="store_true", help="stop at a damaged record or a truncated file")
    add("--spam-scores", type=Path, metavar="FILE", help="lines of: percentile docno")
    add("--spam-threshold", type=int, metavar="N", help="drop documents below this (70)")
    add("--memory", metavar="SIZE", help="for all processes, such as 2G (256M + 512M a job)")
    options.add_workers(parser, cluster=True)


def _finder(index: Index) -> Callable[[str], bool]:
    return lambda docno: index.find_document(docno) is not None


def run(arguments: Namespace) -> None:
    require(bool(arguments.inputs) != bool(arguments.remove), "give either INPUT or --remove IDS")
    require(not (arguments.remove and arguments.overwrite), "choose either --overwrite or --remove")
    require(
        arguments.spam_scores or arguments.spam_threshold is None,
        "--spam-threshold needs --spam-scores",
    )
    same = (
        "format",
        "preset",
        "spam_scores",
        "spam_threshold",
        "stemmer",
        "duplicates",
        "encoding",
    )
    chosen = IndexOptions(
        **options.given(arguments, *same, "id_field", "strict", "overwrite", "append", "lean"),
        fields=listed_names(arguments.fields or ""),
        stopwords=None if arguments.stopwords is None else named_stop_list(arguments.stopwords),
        memory=parse_size(arguments.memory) if arguments.memory else None,
        exclude=tuple(arguments.exclude),
        progress=True,
    )
    with options.workers(arguments) as workers:
        if arguments.remove:
            # A removal that was interrupted may have had only its tidying left to do.
            was_interrupted = Path(arguments.index, PARTIAL).exists()
            docnos = read_ids(
                arguments.remove, _finder(Index.open(arguments.index)), was_interrupted
            )
            remove(docnos, arguments.index, chosen, workers)
        else:
            build(arguments.inputs, arguments.index, chosen, workers)
    index = Index.open(arguments.index)
    print(summary(index))
    if any(kind != EMPTY for kind, _, _ in index.notes()["problems"]):
        print(
            "To list them all:",
            options.command("inspect", "--index", arguments.index, "--problems").strip(),
        )
