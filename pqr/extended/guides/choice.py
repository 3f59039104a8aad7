"""Which guide a request gets."""

from pqr.extended.guide import Guide
from pqr.extended.guides.consensus import consensus
from pqr.lazy import imported
from pqr.models.model import Model
from pqr.models.settings import ModelSettings
from pqr.retrieval.request import Request


def guide_for(request: Request, settings: ModelSettings) -> Guide:
    if not settings.learned:
        if settings.guide.format1_consensus:
            return imported("pqr.compat.consensus:fixed_consensus")(request, settings.pool_depth)
        settings = settings.changed(learned=Model.default().settings.learned)
    return consensus(request, settings.pool_depth, settings.guide)
