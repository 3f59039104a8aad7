"""Show the reformulations that PQR would merge, best first, as words you could type,
and under them one weighted query in Lucene's syntax.

examples:
  pqr reformulate --index my-index "ocean tides" --explain
  pqr reformulate --index my-index "ocean tides" --html tree.html
  pqr reformulate --index my-index --topics data/examples/topics.txt --json
"""

import json
from argparse import ArgumentParser, Namespace
from collections import Counter
from functools import partial
from itertools import islice

import numpy as np

from pqr.cli import options
from pqr.errors import PqrError, require
from pqr.experiment.page import TREE_LEGEND, draw_tree, page
from pqr.files import check_output, write_text
from pqr.formats.text import printable
from pqr.methods.display import search_tree, words_of
from pqr.methods.explain import Reason, describe
from pqr.methods.index import Index
from pqr.methods.learned import LearnedResult
from pqr.methods.pqr import PQR
from pqr.methods.runs import requests_by_topic
from pqr.methods.table import METHODS
from pqr.parts import SIGNALS
from pqr.retrieval.request import Request

_SHOWN_SIGNALS, _SHOWN_DOCUMENTS = 3, 5
_TOP = 10  # of a given guide, which the results are compared with
_HTML_NEEDS = "--html draws one QUERY that has words in the index"


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_index(parser)
    options.add_topics(parser, required=False)
    options.add_hints(parser)
    options.add_model(parser)
    add("--explain", action="store_true", help="show the path to the best query, and the evidence")
    add("--json", action="store_true", help="print one JSON line for each topic")
    add("--html", metavar="FILE", help="draw a QUERY's search tree")
    options.add_workers(parser)
    options.add_settings(parser)


def _reformulate(method: PQR, explained: bool, request: Request) -> dict:
    return _as_json(method.answer(request, _TOP), explained)


def _as_json(result: LearnedResult, explained: bool) -> dict:
    query = result.request.query
    answer: dict = {"reformulations": [each._asdict() for each in result.reformulations]}
    if result.clauses:
        answer["weighted"] = result.printed("lucene")
    if result.outcome and len(result.request.hints.ranking):
        answer["guide"] = _overlap_with_the_guide(result)
    if result.rewrites:
        answer["rewrites"] = [each._asdict() for each in result.rewrites]
    if query.corrections:
        answer["mended"] = dict(query.corrections)
    if query.suggestions:
        answer["suggestions"] = dict(query.suggestions)
    if explained:
        chosen = result.outcome.chosen if result.outcome else []
        times = Counter(words_of(result.need, visit.query) for visit in chosen)
        answer["times_merged"] = [times[each.query] for each in result.reformulations]
        answer["path"] = [step._asdict() for step in result.path]
        shown = islice(result.reasons.values(), _SHOWN_DOCUMENTS)
        answer["documents"] = [reason._asdict() for reason in shown]
    return answer


def _overlap_with_the_guide(result: LearnedResult) -> dict[str, int]:
    top = result.request.hints.ranking[:_TOP]
    weighted = METHODS["weighted"].retriever(result.request.index, result.model)
    rankings = {"merged": result.ranking, "weighted": weighted.follow(result.need, _TOP).ranking}
    return {"top": len(top)} | {
        name: len(np.intersect1d(top, each.documents)) for name, each in rankings.items()
    }


def _print(answer: dict) -> None:
    for each in answer["reformulations"]:
        print(f"{each['score']:8.3f}  {each['query']}")
    if max(times := answer.get("times_merged") or [1]) > 1:
        print(
            f"\nThe merge has {sum(times)} places. A query may fill several, and then counts that "
            f"many times. In the order above, they fill: {', '.join(map(str, times))}."
        )
    if answer.get("weighted"):
        print(f"\nAs one weighted query:\n  {printable(answer['weighted'])}")
    if counts := answer.get("guide"):
        print(
            f"\nOf the guide's top {counts['top']}, the merged queries have {counts['merged']} in "
            f"their top ten, and the weighted query has {counts['weighted']}."
        )
    options.print_trust(answer.get("rewrites", ()))
    if answer.get("path"):
        print("\nThe path to the best query, with the signals that moved its score most:")
    for step in answer.get("path", ()):
        print(f"{step['score']:8.3f}  {step['query']}   [{step['edit'] or 'q0'}]")
        for name, change in islice(step["changes"].items(), _SHOWN_SIGNALS):
            print(f"{change:+16.3f}  {name}  {printable(SIGNALS.description(name))}".rstrip())
    if found := {each["docno"]: Reason(**each) for each in answer.get("documents", ())}:
        print("\nThe documents that the search aimed for, with the evidence that put them there:")
    for docno in found:
        print(f"  {docno}  {describe(found, docno)}")


def run(arguments: Namespace) -> None:
    typed, index = options.typed_query(arguments), Index.open(arguments.index)
    settings = options.settings(arguments)
    method = PQR(index, options.model(arguments), **settings)
    if typed is not None:
        _run_for_a_query(method, typed, arguments)
        return
    require(not arguments.html, _HTML_NEEDS)
    topics = options.topics(arguments)
    hints, _ = options.hints_by_topic(method, arguments, topics)
    requests = requests_by_topic(method, topics, hints=hints)
    require(
        any(request.query for request in requests),
        "no topic has a word in the index; check the index and --topic-field",
    )
    with options.workers(arguments) as workers:
        answers = workers.map_small(partial(_reformulate, method, arguments.explain), requests)
        for (topic, text), answer in zip(topics.items(), answers, strict=True):
            if arguments.json:
                print(json.dumps({"id": topic, "query": text} | answer))
            else:
                print(printable(f"{topic}: {text}"))
                _print(answer)


def _run_for_a_query(method: PQR, text: str, arguments: Namespace) -> None:
    request = method.request(text, hints=options.hints_for_query(method, arguments))
    result = method.answer(request, _TOP)
    if arguments.html:
        if not result.outcome:
            raise PqrError(_HTML_NEEDS)
        check_output(arguments.html)
        tree = draw_tree(search_tree(result.outcome))
        write_text(arguments.html, page(f"Search tree: {text}", TREE_LEGEND + tree))
    answer = _as_json(result, arguments.explain)
    if arguments.json:
        print(json.dumps({"id": "query", "query": text} | answer))
    else:
        _print(answer)
