"""Words to start from, for a query that matches nothing but has hints."""

from dataclasses import replace

from pqr.extended.guides.evidence import FEEDBACK_DOCUMENTS, expansion_terms
from pqr.extended.guides.rewrites import unchecked_terms
from pqr.query.parsed import ParsedQuery
from pqr.retrieval.request import Request

_START_WORDS = 3


def with_start_words(request: Request) -> ParsedQuery:
    """The search needs a q0 that has results. The hints' heaviest words stand in for typed ones."""
    index, query, hints = request.index, request.query, request.hints
    if len(hints.ranking):
        documents = request.allowed(hints.ranking)[:FEEDBACK_DOCUMENTS]
        shared = expansion_terms(index, documents)
    else:
        documents, shared = request.allowed(hints.relevant), {}
    heaviest = shared or expansion_terms(index, documents, are_marked=True)
    terms = [*(heaviest or unchecked_terms(request))][:_START_WORDS]
    if not terms:
        return query
    notice = f"no typed word matches, so the search starts from the hints: {index.spell(terms)}"
    return replace(query.expanded(terms), notices=(*query.notices, notice))
