"""Search for a typed query, or write a TREC run for a file of topics.

examples:
  pqr search --index my-index "ocean tides"
  pqr search --index my-index --topics data/examples/topics.txt --method rm3 --output rm3.run
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from inspect import signature
from itertools import accumulate, chain

from pqr.cli import options
from pqr.errors import PqrError, log, require
from pqr.files import check_output, replacing
from pqr.formats.text import printable
from pqr.index.reader import IndexReader
from pqr.methods.expanding import ExpandingRetriever
from pqr.methods.index import Index
from pqr.methods.result import Result
from pqr.methods.retriever import Retriever
from pqr.methods.runs import requests_by_topic, results_by_topic
from pqr.methods.table import METHODS
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.request import Request
from pqr.snippets.passages import Piece, added_words, best_passage, marked

# What a typed query to a baseline does not need is imported where it is used, for a quick start.

# A baseline's flags are its keywords.
_BASELINE_FLAGS = {
    name: [*signature(method.retriever).parameters][1:]
    for name, method in METHODS.items()
    if not method.has_model
}
_MODEL_FLAGS = ("model", "variant", "encoder")
_PASSAGE_WORDS = 16


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_index(parser)
    options.add_topics(parser, required=False)
    add("--output", metavar="RUN", help="where the run goes (default: standard output)")
    add(
        "--method",
        choices=list(METHODS),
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
    settings, method = options.settings(arguments), METHODS[arguments.method]
    given = settings | options.given(arguments, *_MODEL_FLAGS, *chain(*_BASELINE_FLAGS.values()))
    flags = _BASELINE_FLAGS.get(method.name, [*settings] if method.name == "pqr" else [])
    for flag in sorted(given.keys() - flags - set(_MODEL_FLAGS if method.has_model else ())):
        log.warning(f"--{flag.replace('_', '-')} has no effect with --method {method.name}")
    keywords = {flag: given[flag] for flag in flags if flag in given}
    if method.has_model:
        keywords["model"] = options.model(arguments)
    retriever = method.retriever(index, **keywords)
    if method.caveat:
        log.warning(method.caveat)
    return retriever


def _explainer(result: Result) -> Callable[[str], str]:
    from pqr.methods.explain import describe

    fault = "--explain needs --method pqr or consensus, with a model that has learned a consensus"
    if not result.model:
        raise PqrError(fault)
    require(
        result.model.settings.learned, f"{fault}; for other models, see `pqr reformulate --explain`"
    )
    return partial(describe, result.reasons)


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


def _show_results(result: Result, explained: bool) -> None:
    docnos, scores = result.docnos_and_scores()
    why = _explainer(result) if explained and result.request.query else None
    width = max(map(len, docnos), default=0)
    is_marked = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    index, query = result.request.index, result.searched
    for rank, (docno, score) in enumerate(zip(docnos, scores, strict=True), 1):
        passage = _with_title(index, docno, query)
        shown = "".join(_styled(piece) if is_marked else printable(piece.text) for piece in passage)
        if added := added_words(passage):
            shown += printable(f"  [added: {', '.join(added)}]")
        print(printable(f"{rank:>3}  {docno:<{width}}  {score:9.4f}  ") + shown)
        if why:
            print(f"{'':5}{why(docno)}")
    if why:
        options.print_trust(each._asdict() for each in result.rewrites)


def _expansion(retriever: Retriever, syntax: str, request: Request) -> str:
    """A line, which starts with the topic's id if there is one."""
    query = retriever.answer(request).printed(syntax)
    return f"{query}\n" if request.topic is None else f"{request.topic}\t{query}\n"


def _tag(retriever: Retriever, arguments: Namespace, *earlier_tags: str) -> str:
    """A run that was given hints says so, since it cannot be compared fairly with others. One that
    follows or re-ranks a run with feedback has seen that feedback too."""
    from pqr.evaluation.residual import FEEDBACK_TAG

    suffix = "-guided" if arguments.guide else "-rewrites" if arguments.rewrites else ""
    if arguments.feedback or any(tag.endswith(FEEDBACK_TAG) for tag in earlier_tags):
        suffix += FEEDBACK_TAG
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
    require(
        not arguments.expansion or isinstance(retriever, ExpandingRetriever),
        "--expansion needs --method weighted, rm3 or bm25-rm3",
    )
    expansion = partial(_expansion, retriever, arguments.syntax or "indri")
    if query is not None:
        request = retriever.request(query, hints=options.hints_for_query(retriever, arguments))
        if arguments.expansion:
            sys.stdout.buffer.write(expansion(request).encode())
        else:
            _show_results(retriever.answer(request, arguments.hits or 10), arguments.explain)
        return
    topics = options.topics(arguments)
    hints, guides_tag = options.hints_by_topic(retriever, arguments, topics)
    from pqr.formats.judged.runs import format_topic, read_rankings

    given, given_tag = read_rankings(arguments.rerank) if arguments.rerank else (None, "")
    tag = _tag(retriever, arguments, guides_tag, given_tag)
    if arguments.output:
        check_output(arguments.output)
    output = replacing(arguments.output) if arguments.output else nullcontext(sys.stdout.buffer)
    with options.workers(arguments) as workers, output as file:
        shown = bool(arguments.output) or not sys.stdout.isatty()
        hits = arguments.hits or max(map(len, (given or {}).values()), default=1000)
        if arguments.expansion:
            lines = workers.map_small(expansion, requests_by_topic(retriever, topics, given, hints))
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
