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

import numpy as np

from pqr.cli import options
from pqr.errors import require
from pqr.experiment.page import TREE_LEGEND, draw_tree, page
from pqr.extended.following.weighted import DECIMALS, ranking_by, weighted_query
from pqr.files import check_output, write_text
from pqr.formats.text import printable
from pqr.methods.announcing import summed_up
from pqr.methods.consensus import Reason, describe, reasons
from pqr.methods.display import reformulations, search_tree
from pqr.methods.explain import explain
from pqr.methods.index import Index
from pqr.methods.pqr import PQR
from pqr.parts import SIGNALS
from pqr.query.printing import as_lucene
from pqr.retrieval.request import Request
from pqr.search.need import Need

_SHOWN_SIGNALS, _SHOWN_DOCUMENTS = 3, 5
_TOP = 10  # of a given guide, which the results are compared with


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
    query, model = request.query, method._model_for(request)
    observer = model.predictor.values if explained else None
    outcome = model.search_graph(request, observer) if query else None
    found = reformulations(outcome) if outcome else []
    answer: dict = {"reformulations": [each._asdict() for each in found]}
    if model.follows_a_guide:
        need = outcome.need if outcome else Need(request.index, request, model.settings)
        if clauses := weighted_query(need):
            answer["weighted"] = as_lucene(clauses, DECIMALS)
        if outcome and len(top := request.hints.ranking[:_TOP]):
            rankings = {
                "merged": outcome.ranking(_TOP),
                "weighted": ranking_by(clauses, request, _TOP),
            }
            answer["guide"] = {"top": len(top)} | {
                name: len(np.intersect1d(top, each.documents)) for name, each in rankings.items()
            }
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
    if counts := answer.get("guide"):
        print(
            f"\nOf the guide's top {counts['top']}, the merged queries have {counts['merged']} in "
            f"their top ten, and the weighted query has {counts['weighted']}."
        )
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
    topics = options.topics(arguments) if typed is None else {"query": typed}
    hints = options.hints(method, arguments, topics)
    with summed_up():
        requests = [
            method._request(text, f"topic {key}" if typed is None else key, hints=hints[key])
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
        tree = draw_tree(search_tree(method._model_for(requests[0]).search_graph(requests[0])))
        write_text(arguments.html, page(f"Search tree: {typed}", TREE_LEGEND + tree))
    with options.workers(arguments) as workers:
        answers = workers.map_small(partial(_reformulate, method, arguments.explain), requests)
        for (topic, text), answer in zip(topics.items(), answers, strict=True):
            if arguments.json:
                print(json.dumps({"id": topic, "query": text} | answer))
                continue
            if typed is None:
                print(printable(f"{topic}: {text}"))
            _print(answer)
