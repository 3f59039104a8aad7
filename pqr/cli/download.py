"""Fetch a public collection, check it, and put it in a form that is ready to use.

example:
  pqr download cranfield --output data/cranfield
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from pqr.cli import options
from pqr.formats.judged.download import SOURCES, download


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("collection", choices=SOURCES, help="mind its owner's terms of use")
    add("--output", type=Path, metavar="DIR", help="default: data/COLLECTION")
    add("--url", metavar="URL", help="a mirror of the archive")
    add("--md5", metavar="HEX", help="the archive's checksum, if the mirror repacked it")


def run(arguments: Namespace) -> None:
    source = SOURCES[arguments.collection]._replace(**options.given(arguments, "url", "md5"))
    folder = arguments.output or Path("data") / arguments.collection
    download(source, folder, shown=True)
    documents, topics, qrels = (folder / name for name in source.documents_topics_qrels)
    index, results = ("--index", folder / "index"), ("--output", folder / "results")
    print(f"Saved in {folder}. Next:")
    print(options.command("index", documents, *index))
    print(options.command("experiment", *index, "--topics", topics, "--qrels", qrels, *results))
