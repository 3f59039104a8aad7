"""Which guide a request gets."""

from pqr.extended.guide import Guide
from pqr.extended.guides.consensus import consensus
from pqr.extended.guides.given import given_guide
from pqr.lazy import imported
from pqr.models.model import Model
from pqr.models.settings import ModelSettings
from pqr.retrieval.request import Request


def guide_for(request: Request, settings: ModelSettings) -> Guide:
    if not settings.learned:
        if settings.guide.format1_consensus and not request.hints:
            return imported("pqr.compat.consensus:fixed_consensus")(request, settings.pool_depth)
        settings = settings.changed(learned=Model.default().settings.learned)
    found = consensus(request, settings.pool_depth, settings.guide)
    ranking = request.allowed(request.hints.ranking)
    return given_guide(ranking, found) if len(ranking) else found
