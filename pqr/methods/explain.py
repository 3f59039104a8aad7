"""Why the search went where it did, and why the consensus put a document where it is."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from pqr.index.reader import IndexReader
from pqr.methods.display import words_of
from pqr.models.model import Model
from pqr.parts import EVIDENCE
from pqr.query.wording import as_edit
from pqr.search.graph import path_to, top_queries
from pqr.search.method import Outcome
from pqr.search.predictor import Predictor

if TYPE_CHECKING:
    from pqr.extended.guide import Guide

NO_PARTS = "this model's predictor is not a weighted sum of its signals, so it has no parts to show"
_FROM_THE_USER = {
    "quoted": "Whether the document contains the quoted phrases.",
    "rewrites": "How well the document matches the words of the rewrites that were trusted.",
    "marks.relevant": "How like the documents marked relevant it is.",
    "marks.nonrelevant": "How unlike the documents marked not relevant it is.",
    "marks.own": "What the document's own mark does to it.",
}


class Step(NamedTuple):
    edit: str  # such as "+wing"; empty for q0
    query: str
    score: float
    changes: dict[str, float]  # each signal's part in the change of score, largest first


class Reason(NamedTuple):
    docno: str
    score: float
    evidence: dict[str, float]  # each kind's part of the score, largest first


def path_to_the_best(outcome: Outcome, predictor: Predictor) -> list[Step]:
    """The search must have observed the predictor's values, as its first columns."""
    need, visited, _, observed = outcome
    values = observed[:, : len(predictor.signals)]
    parts, row_of = predictor.parts(values), {query: row for row, query in enumerate(visited)}
    (best,) = top_queries(visited, 1)

    steps = []
    for query, parent, score in path_to(visited, best.query):
        edit, changes = "", {}
        if parent:
            edit = as_edit(need.index, parent, query)
        if parent and parts is not None:
            differences = (parts[row_of[query]] - parts[row_of[parent]]).tolist()
            changes = largest_first(dict(zip(predictor.signals, differences, strict=True)))
        steps.append(Step(edit, words_of(need, query), score, changes))
    return steps


def reasons(index: IndexReader, guide: "Guide") -> dict[str, Reason]:
    """By docno, in the guide's order; none unless the guide is a learned consensus."""
    if not guide.evidence:
        return {}
    by_docno = {}
    for row, docno in enumerate(index.docnos.take(guide.ranking)):
        parts = {name: float(values[row]) for name, values in guide.evidence.items()}
        by_docno[docno] = Reason(docno, float(guide.scores[row]), largest_first(parts))
    return by_docno


def describe(found: Mapping[str, Reason], docno: str, most: int = 4) -> str:
    """A document's rank in the consensus, with its heaviest evidence. Evidence beyond the default
    model's, such as an encoder's or the user's own, is always shown."""
    if docno not in found:
        return "not in the consensus's shortlist"
    usual = Model.default().settings.learned["consensus"]
    parts = [
        f"{name} {part:+.2f}"
        for place, (name, part) in enumerate(found[docno].evidence.items())
        if place < most or name not in usual
    ]
    return f"consensus rank {list(found).index(docno) + 1}: {', '.join(parts)}"


def evidence_description(name: str) -> str:
    """One sentence on a part of the consensus's score."""
    return _FROM_THE_USER.get(name) or EVIDENCE.description(name)


def largest_first(parts: dict[str, float]) -> dict[str, float]:
    return dict(sorted(parts.items(), key=lambda item: -abs(item[1])))
