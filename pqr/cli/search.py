"""Search for a typed query, or write a TREC run for a file of topics.

examples:
  pqr search --index my-index "ocean tides"
  pqr search --index my-index --topics data/examples/topics.txt --method rm3 --output rm3.run
"""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext

from pqr.cli import options
from pqr.errors import log, require
from pqr.files import check_output, replacing
from pqr.formats.runs import format_topic
from pqr.formats.text import printable
from pqr.index.reader import Index
from pqr.retrieval.retrievers import BM25, BM25RM3, QL, RM3, Retriever, results_by_topic
from pqr.search.model import Model
from pqr.search.reformulator import PQR

_BASELINES: dict[str, tuple[type, tuple[str, ...]]] = {
    "ql": (QL, ("mu",)),
    "rm3": (RM3, ("mu", "fb_docs", "fb_terms", "original_weight")),
    "bm25": (BM25, ("k1", "b")),
    "bm25-rm3": (BM25RM3, ("k1", "b", "fb_docs", "fb_terms", "original_weight")),
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_index(parser)
    options.add_topics(parser, required=False)
    add("--output", metavar="RUN", help="where the run goes (default: standard output)")
    add("--method", choices=(*_BASELINES, "pqr"), default="pqr", help="default: pqr")
    add("--hits", type=options.positive, metavar="N", help="default: 1000, or 10 for a QUERY")
    add("--remove-query", action="store_true", help="leave out the document with the topic's id")
    add("--fb-docs", type=options.positive, metavar="N", help="rm3: feedback documents (10)")
    add("--fb-terms", type=options.positive, metavar="N", help="rm3: feedback terms (10)")
    add("--original-weight", type=float, metavar="X", help="rm3: the query's weight (0.5)")
    add("--k1", type=float, metavar="X", help="bm25: saturation (0.9)")
    add("--b", type=float, metavar="X", help="bm25: length normalisation (0.4)")
    add("--model", metavar="FILE", help="pqr: a model (default: the one that ships)")
    options.add_workers(parser)
    options.add_settings(parser)


def _retriever(index: Index, arguments: Namespace) -> Retriever:
    settings = options.settings(arguments)
    given = settings | options.given(
        arguments, "model", *_BASELINES["rm3"][1], *_BASELINES["bm25"][1]
    )
    method, used = _BASELINES.get(arguments.method, (PQR, (*settings, "model")))
    for name in sorted(given.keys() - used):
        log.warning(f"--{name.replace('_', '-')} has no effect with --method {arguments.method}")
    if method is PQR:
        return PQR(index, Model.load(arguments.model) if arguments.model else None, **settings)
    return method(index, **options.given(arguments, *used))


def run(arguments: Namespace) -> None:
    query, index = options.typed_query(arguments), Index.open(arguments.index)
    retriever = _retriever(index, arguments)
    if query is not None:
        require(not arguments.output, "--output writes a run, which needs --topics")
        hits = retriever.search(query, arguments.hits or 10)
        width = max((len(hit.docno) for hit in hits), default=0)
        for rank, (docno, score) in enumerate(hits, 1):
            print(printable(f"{rank:>3}  {docno:<{width}}  {score:9.4f}  {index.preview(docno)}"))
        return
    topics = options.topics(arguments)
    if arguments.output:
        check_output(arguments.output)
    output = replacing(arguments.output) if arguments.output else nullcontext(sys.stdout.buffer)
    with options.workers(arguments) as workers, output as file:
        shown = bool(arguments.output) or not sys.stdout.isatty()
        depth, remove_query = arguments.hits or 1000, arguments.remove_query
        for results in results_by_topic(retriever, topics, depth, workers, shown, remove_query):
            file.write(format_topic(*results, arguments.method).encode())
