"""Making a request's guide. Nothing that follows the guide reads the request's hints."""

from dataclasses import replace

from pqr.extended.guide import KINDS, Guide
from pqr.extended.guides.consensus import consensus
from pqr.extended.guides.given import given_guide
from pqr.lazy import imported
from pqr.models.model import Model
from pqr.models.settings import ModelSettings
from pqr.retrieval.request import Request


def make_guide(request: Request, settings: ModelSettings) -> Guide:
    """The consensus, told what the hints say; or the given ranking, with the consensus after it."""
    hints = request.hints
    if not settings.learned:
        if settings.guide.format1_consensus and not hints:
            return imported("pqr.compat.consensus:fixed_consensus")(request, settings.pool_depth)
        settings = settings.changed(learned=Model.default().settings.learned)
    guide = consensus(request, settings.pool_depth, settings.guide)
    if len(hints.ranking):
        if len(ranking := request.allowed(hints.ranking)):
            guide = given_guide(ranking, guide)
        return replace(guide, kind=KINDS["given"])
    if len(hints.marked):
        return replace(guide, kind=KINDS["marked"])
    is_rewritten = any(each.trust for each in guide.rewrites)
    return replace(guide, kind=KINDS["rewritten"]) if is_rewritten else guide
