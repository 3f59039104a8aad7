"""Search for a typed query, or write a TREC run for a file of topics.

examples:
  pqr search --index my-index "ocean tides"
  pqr search --index my-index --topics data/examples/topics.txt --method rm3 --output rm3.run
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from inspect import signature
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from pqr.cli import options
from pqr.errors import PqrError, log, require
from pqr.files import check_output, replacing
from pqr.formats.text import printable
from pqr.index.reader import IndexReader
from pqr.methods.announcing import summed_up
from pqr.methods.baselines import BASELINES
from pqr.methods.expanding import ExpandingRetriever
from pqr.methods.index import Index
from pqr.methods.retriever import Retriever, results_by_topic
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.hints import Hints
from pqr.retrieval.request import Request
from pqr.snippets.passages import Piece, added_words, best_passage, marked

if TYPE_CHECKING:
    from pqr.parallel import Workers

# What a typed query to a baseline does not need is imported where it is used, for a quick start.

# A baseline's flags are its keywords.
_BASELINES = {name: (each, [*signature(each).parameters][1:]) for name, each in BASELINES.items()}
_MODEL_FLAGS = {"model", "variant", "encoder"}
_PASSAGE_WORDS = 16


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_index(parser)
    options.add_topics(parser, required=False)
    add("--output", metavar="RUN", help="where the run goes (default: standard output)")
    add(
        "--method",
        choices=(*_BASELINES, "consensus", "weighted", "pqr"),
        default="pqr",
        help="default: pqr; consensus is the re-ranker that it follows, and weighted is one query",
    )
    add("--hits", type=options.positive, metavar="N", help="default: 1000, or 10 for a QUERY")
    add("--rerank", metavar="RUN", help="order this run's documents, and no others")
    add("--explain", action="store_true", help="for a QUERY: the evidence about each result")
    add("--remove-query", action="store_true", help="leave out the document with the topic's id")
    add("--fb-docs", type=options.positive, metavar="N", help="rm3: feedback documents (10)")
    add("--fb-terms", type=options.positive, metavar="N", help="rm3: feedback terms (10)")
    add("--original-weight", type=float, metavar="X", help="rm3: the query's weight (0.5)")
    add("--k1", type=float, metavar="X", help="bm25: saturation (0.9)")
    add("--b", type=float, metavar="X", help="bm25: length normalisation (0.4)")
    add("--term-weight", type=float, metavar="X", help="sdm: of single words (0.85)")
    add("--ordered-weight", type=float, metavar="X", help="sdm: of pairs as phrases (0.1)")
    add("--unordered-weight", type=float, metavar="X", help="sdm: of pairs within 8 words (0.05)")
    add("--expansion", action="store_true", help="weighted, rm3: print the query, not its results")
    add("--syntax", choices=("indri", "lucene"), help="of --expansion (indri)")
    options.add_hints(parser)
    options.add_model(parser)
    options.add_workers(parser)
    options.add_settings(parser)


def _retriever(index: Index, arguments: Namespace) -> Retriever:
    settings, name = options.settings(arguments), arguments.method
    flags = {flag for _, flags in _BASELINES.values() for flag in flags}
    given = settings | options.given(arguments, *_MODEL_FLAGS, *flags)
    method, used = _BASELINES.get(name) or (None, [*(settings if name == "pqr" else ())])
    for flag in sorted(given.keys() - used - (set() if method else _MODEL_FLAGS)):
        log.warning(f"--{flag.replace('_', '-')} has no effect with --method {name}")
    keywords = {flag: given[flag] for flag in used if flag in given}
    return method(index, **keywords) if method else _learned(index, arguments, **keywords)


def _learned(index: Index, arguments: Namespace, **settings: Any) -> Retriever:
    from pqr.methods.consensus import NOT_PQR, Consensus, Weighted
    from pqr.methods.pqr import PQR

    if arguments.method == "pqr":
        return PQR(index, options.model(arguments), **settings)
    if arguments.method == "weighted":
        return Weighted(index, options.model(arguments))
    method = Consensus(index, options.model(arguments))
    log.warning(NOT_PQR)
    return method


def _explainer(retriever: Retriever, request: Request) -> Callable[[str], str]:
    from pqr.methods.consensus import describe, reasons

    fault = "--explain needs --method pqr or consensus, with a model that has learned a consensus"
    if not (model := getattr(retriever, "model", None)):
        raise PqrError(fault)
    require(model.settings.learned, f"{fault}; for other models, see `pqr reformulate --explain`")
    return partial(describe, reasons(retriever.index, model.settings.guide_for(request)))


def _with_title(index: IndexReader, docno: str, query: ParsedQuery) -> list[Piece]:
    """A passage that opens with the title does not repeat it."""
    passage = best_passage(index, docno, query, _PASSAGE_WORDS)
    if not (title := index.title(docno)):
        return passage
    if "".join(piece.text for piece in passage).startswith(title):
        ends = accumulate(len(piece.text) for piece in passage)
        passage = [
            piece._replace(text=piece.text[max(len(title) - end + len(piece.text), 0) :])
            for piece, end in zip(passage, ends, strict=True)
            if end > len(title)
        ]
    gap = ""
    if passage:
        gap = " |" if passage[0].text.startswith(" ") else " | "
    return [*marked(index, title, query), Piece(gap, False), *passage]


def _styled(piece: Piece) -> str:
    """A typed word is bold, and an added one underlined."""
    text = printable(piece.text)
    return f"\x1b[{4 if piece.is_added else 1}m{text}\x1b[0m" if piece.is_match else text


def _show_results(retriever: Retriever, request: Request, hits: int, explained: bool) -> None:
    docnos, scores = retriever._results(hits, request)
    why = _explainer(retriever, request) if explained and request.query else None
    width = max(map(len, docnos), default=0)
    is_marked = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    query = request.query.expanded(request.searched_terms)
    for rank, (docno, score) in enumerate(zip(docnos, scores, strict=True), 1):
        passage = _with_title(retriever.index, docno, query)
        shown = "".join(_styled(piece) if is_marked else printable(piece.text) for piece in passage)
        if added := added_words(passage):
            shown += printable(f"  [added: {', '.join(added)}]")
        print(printable(f"{rank:>3}  {docno:<{width}}  {score:9.4f}  ") + shown)
        if why:
            print(f"{'':5}{why(docno)}")


def _expansions(
    retriever: Retriever,
    topics: dict[str, str],
    hints: dict[str, Hints],
    syntax: str,
    workers: "Workers",
) -> Iterator[str]:
    if not isinstance(retriever, ExpandingRetriever):
        raise PqrError("--expansion needs --method weighted, rm3 or bm25-rm3")
    with summed_up():
        requests = [
            retriever._request(text, f"topic {topic}" if topic else "query", hints=hints[topic])
            for topic, text in topics.items()
        ]
    queries = workers.map_small(partial(retriever._printed, syntax), requests)
    for topic, query in zip(topics, queries, strict=True):
        yield f"{topic}\t{query}\n" if topic else f"{query}\n"


def _tag(retriever: Retriever, arguments: Namespace) -> str:
    """A run that was given hints says so, since it cannot be compared fairly with others."""
    from pqr.evaluation.residual import FEEDBACK_TAG

    suffix = FEEDBACK_TAG if arguments.feedback else "-guided" if arguments.guide else ""
    if not (model := getattr(retriever, "model", None)):
        return arguments.method + suffix
    from pqr.models.variants import run_tag

    return run_tag(arguments.method, model.variant) + suffix


def run(arguments: Namespace) -> None:
    query, index = options.typed_query(arguments), Index.open(arguments.index)
    retriever = _retriever(index, arguments)
    require(query is None or not arguments.output, "--output writes a run, which needs --topics")
    require(query is not None or not arguments.explain, "--explain needs a QUERY")
    require(query is None or not arguments.rerank, "--rerank needs --topics, to match the run's")
    require(arguments.expansion or not arguments.syntax, "--syntax needs --expansion")
    topics = options.topics(arguments) if query is None else {"": query}
    hints = options.hints(retriever, arguments, topics)
    if query is not None and not arguments.expansion:
        _show_results(
            retriever,
            retriever._request(query, hints=hints[""]),
            arguments.hits or 10,
            arguments.explain,
        )
        return
    from pqr.formats.judged.runs import format_topic, read_run

    given = read_run(arguments.rerank) if arguments.rerank else None
    tag = _tag(retriever, arguments)
    if arguments.output:
        check_output(arguments.output)
    output = replacing(arguments.output) if arguments.output else nullcontext(sys.stdout.buffer)
    with options.workers(arguments) as workers, output as file:
        shown = bool(arguments.output) or not sys.stdout.isatty()
        hits = arguments.hits or max(map(len, (given or {}).values()), default=1000)
        if arguments.expansion:
            lines = _expansions(retriever, topics, hints, arguments.syntax or "indri", workers)
        else:
            results = results_by_topic(
                retriever, topics, hits, workers, shown, arguments.remove_query, given, hints
            )
            lines = (format_topic(*each, tag) for each in results)
        size = 0
        for text in lines:
            size += file.write(text.encode())
        remedy = "the run's topic ids and docnos" if given else "the index and --topic-field"
        require(size, f"no topic matched any document, so there is no run; check {remedy}")
