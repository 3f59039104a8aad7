"""Show the reformulations that PQR would merge, best first, as words you could type,
and under them one weighted query in Lucene's syntax.

examples:
  pqr reformulate --index my-index "ocean tides" --explain
  pqr reformulate --index my-index "ocean tides" --html tree.html
  pqr reformulate --index my-index --topics data/examples/topics.txt --json
"""

import json
from argparse import ArgumentParser, Namespace
from functools import partial
from itertools import islice

from pqr.cli import options
from pqr.errors import require
from pqr.experiment.page import TREE_LEGEND, draw_tree, page
from pqr.extended.following.weighted import DECIMALS, weighted_query
from pqr.extended.retriever import Reason, describe, reasons
from pqr.files import check_output, write_text
from pqr.formats.text import printable
from pqr.models.model import Model
from pqr.query.printing import as_lucene
from pqr.reformulation.display import reformulations, search_tree
from pqr.reformulation.explain import explain
from pqr.reformulation.retriever import PQR
from pqr.retrieval.index import Index
from pqr.retrieval.request import Request
from pqr.search.need import Need

_SHOWN_SIGNALS, _SHOWN_DOCUMENTS = 3, 5


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    options.add_index(parser)
    options.add_topics(parser, required=False)
    options.add_model(parser)
    add("--explain", action="store_true", help="show the path to the best query, and the evidence")
    add("--json", action="store_true", help="print one JSON line for each topic")
    add("--html", metavar="FILE", help="draw a QUERY's search tree")
    options.add_workers(parser)
    options.add_settings(parser)


def _reformulate(model: Model, explained: bool, request: Request) -> dict:
    query = request.query
    observer = model.predictor.values if explained else None
    outcome = model.search_graph(request, observer) if query else None
    found = reformulations(outcome) if outcome else []
    answer: dict = {"reformulations": [each._asdict() for each in found]}
    if model.follows_a_guide:
        need = outcome.need if outcome else Need(request.index, request, model.settings)
        answer["weighted"] = as_lucene(weighted_query(need), DECIMALS)
    if query.corrections:
        answer["mended"] = dict(query.corrections)
    if query.suggestions:
        answer["suggestions"] = dict(query.suggestions)
    if explained:
        steps = explain(outcome, model.predictor) if outcome else []
        answer["path"] = [step._asdict() for step in steps]
        why = (
            reasons(request.index, outcome.need.guide) if outcome and model.settings.learned else {}
        )
        answer["documents"] = [
            reason._asdict() for reason in islice(why.values(), _SHOWN_DOCUMENTS)
        ]
    return answer


def _print(answer: dict) -> None:
    for each in answer["reformulations"]:
        print(f"{each['score']:8.3f}  {each['query']}")
    if answer.get("weighted"):
        print(f"\nAs one weighted query:\n  {printable(answer['weighted'])}")
    if answer.get("path"):
        print("\nThe path to the best query, with the signals that moved its score most:")
    for step in answer.get("path", ()):
        print(f"{step['score']:8.3f}  {step['query']}   [{step['edit'] or 'q0'}]")
        for name, change in islice(step["changes"].items(), _SHOWN_SIGNALS):
            print(f"{change:+16.3f}  {name}")
    if found := {each["docno"]: Reason(**each) for each in answer.get("documents", ())}:
        print("\nThe documents that the search aimed for, with the evidence that put them there:")
    for docno in found:
        print(f"  {docno}  {describe(found, docno)}")


def run(arguments: Namespace) -> None:
    typed, index = options.typed_query(arguments), Index.open(arguments.index)
    settings = options.settings(arguments)
    method = PQR(index, options.model(arguments), **settings)
    topics = options.topics(arguments) if typed is None else {"query": typed}
    requests = [
        method._request(text, f"topic {key}" if typed is None else key)
        for key, text in topics.items()
    ]
    require(
        typed is not None or any(request.query for request in requests),
        "no topic has a word in the index; check the index and --topic-field",
    )
    if arguments.html:
        require(
            typed is not None and requests[0].query,
            "--html draws one QUERY that has words in the index",
        )
        check_output(arguments.html)
        tree = draw_tree(search_tree(method.model.search_graph(requests[0])))
        write_text(arguments.html, page(f"Search tree: {typed}", TREE_LEGEND + tree))
    with options.workers(arguments) as workers:
        answers = workers.map_small(
            partial(_reformulate, method.model, arguments.explain), requests
        )
        for (topic, text), answer in zip(topics.items(), answers, strict=True):
            if arguments.json:
                print(json.dumps({"id": topic, "query": text} | answer))
                continue
            if typed is None:
                print(printable(f"{topic}: {text}"))
            _print(answer)
