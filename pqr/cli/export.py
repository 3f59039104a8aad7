"""Write an index as CIFF, which Anserini, PISA and Terrier exchange.

example:
  pqr export --index my-index --output my-index.ciff
"""

from argparse import ArgumentParser, Namespace

from pqr.cli import options
from pqr.files import check_output
from pqr.index.export import export_ciff
from pqr.methods.index import Index


def add_arguments(parser: ArgumentParser) -> None:
    options.add_index(parser)
    help = "it is gzipped if its name ends in .gz, which PISA cannot read"
    parser.add_argument("--output", required=True, metavar="FILE", help=help)


def run(arguments: Namespace) -> None:
    index = Index.open(arguments.index)
    check_output(arguments.output)
    export_ciff(index, arguments.output, shown=True)
