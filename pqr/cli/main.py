"""A search engine in pure Python, with pseudo-query reformulation.

examples:
  pqr demo
  pqr index data/examples/documents.trec --index my-index
  pqr search --index my-index "ocean tides"
"""

import argparse
import io
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import NoReturn

from pqr.allocator import keep_large_blocks
from pqr.errors import PqrError, log
from pqr.files import PathLike, protecting
from pqr.formats.text import printable
from pqr.version import __version__

COMMANDS = {
    "demo": "run everything on a collection made from SciPy's documentation",
    "index": "build an index from documents, or import one from CIFF",
    "export": "write an index as CIFF, for other engines",
    "encode": "store the neural variant's vectors ahead of time",
    "inspect": "look inside an index, or verify it",
    "search": "search for a query, or write a run for topics",
    "reformulate": "show a query's best reformulations",
    "serve": "serve a search page, with the search graph to explore",
    "train": "learn a performance predictor from judged topics",
    "predict": "predict each topic's performance, or test the predictors",
    "eval": "score a run, as trec_eval does",
    "compare": "compare runs, with tests of significance",
    "experiment": "run the paper's experiment and write a report",
    "download": "fetch a public collection",
}
_INPUT_FLAGS = (
    "topics qrels dev_qrels train_qrels guide feedback rewrites rerank plugin model".split()
)
_NO_INPUT = ("model", "train")  # which writes it


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)}; see `{self.prog} --help`\n")


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"pqr: {record.levelname.lower()}: {printable(record.getMessage())}"


def _parser(chosen: Sequence[str]) -> argparse.ArgumentParser:
    """Only the chosen command's module is imported, which keeps a search quick to start."""
    raw = argparse.RawDescriptionHelpFormatter
    description, _, examples = __doc__.partition("\n\n")
    parser = _Parser(prog="pqr", description=description, epilog=examples, formatter_class=raw)
    parser.add_argument("--version", action="version", version=f"pqr {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        # No abbreviations: a later flag could make one ambiguous, and so break a script.
        command = commands.add_parser(name, help=summary, formatter_class=raw, allow_abbrev=False)
        if name in chosen:
            module = import_module(f"pqr.cli.{name}")
            command.description, _, command.epilog = str(module.__doc__).partition("\n\n")
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser


def _inputs(arguments: argparse.Namespace) -> Iterator[PathLike]:
    """The files that the command reads."""
    for flag in _INPUT_FLAGS:
        if (value := getattr(arguments, flag, None)) and (flag, arguments.command) != _NO_INPUT:
            yield from value if isinstance(value, list) else [value]
    if arguments.command != "index" and (index := getattr(arguments, "index", None)):
        yield from (*index.glob("pqr-index.json"), *index.glob("data-*/*"))


def _run(arguments: argparse.Namespace) -> None:
    try:
        with protecting(_inputs(arguments)):
            arguments.run(arguments)
    except (IndexError, ValueError, OverflowError):
        # Opening an index does not read it, so damage first shows as nonsense; name the cause.
        if arguments.command != "index" and hasattr(arguments, "index"):
            from pqr.methods.index import Index

            Index.open(arguments.index).verify()
        raise


def main(argv: Sequence[str] | None = None) -> int:
    # Before NumPy loads: one BLAS thread a process is faster here, and rounds the same way
    # whatever --jobs is.
    for library in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"
    keep_large_blocks()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    argv = sys.argv[1:] if argv is None else argv
    parser = _parser(argv[:1])
    arguments = parser.parse_args(argv)
    if not arguments.command:
        parser.print_help(sys.stderr)
        return 2
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine())
    log.addHandler(handler)
    try:
        _run(arguments)
        sys.stdout.flush()
        return 0
    except BrokenPipeError:  # as under `| head`; keep Python from complaining again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        log.error("interrupted; `index`, `encode` and `experiment` resume when run again")
        return 130
    except PqrError as error:
        log.error(str(error))
    except MemoryError:
        log.error("out of memory; try fewer --jobs, or a lower --memory")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        log.error(f"{place}{error.strerror or error}; fix that and run the command again")
    finally:
        log.removeHandler(handler)
    return 1
