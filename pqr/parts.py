"""Every kind of part that a model can name, and where pqr's own parts of that kind are."""

from typing import Any

from pqr.lazy import imported
from pqr.registry import Registry

SIGNALS = Registry(
    "signal",
    "signal",
    [
        "pqr.search.signals:PAPER_SIGNALS",
        "pqr.extended.following.signals:GUIDED_SIGNALS",
        "pqr.prediction.predictors:STANDARD_SIGNALS",
        "pqr.compat.signals:FORMAT_1_SIGNALS",
    ],
    shared_names="mean_scq max_scq mean_var max_var kl_clarity wig nqc smv".split(),
)
GENERATORS = Registry(
    "candidate generator",
    "candidate_generator",
    [
        "pqr.search.candidates:PAPER_GENERATORS",
        "pqr.extended.following.candidates:GUIDED_GENERATORS",
        "pqr.compat.candidates:RETIRED_GENERATORS",
    ],
)
POOLS = Registry(
    "pool",
    "document_pool",
    ["pqr.search.need:PAPER_POOLS", "pqr.extended.following.pool:GUIDED_POOLS"],
)
SELECTIONS = Registry(
    "selection",
    "query_selection",
    ["pqr.search.merge:PAPER_SELECTIONS", "pqr.extended.following.merge:GUIDED_SELECTIONS"],
)
FUSION_RULES = Registry(
    "fusion rule",
    "fusion_rule",
    ["pqr.search.merge:PAPER_FUSION_RULES", "pqr.extended.following.merge:RECIPROCAL_RANK_RULES"],
    shared_names=["rrf", "rrf_8"],
)
CORRECTORS = Registry(
    "mender",
    "word_mender",
    ["pqr.query.spelling:SPELLING_CORRECTORS", "pqr.compat.spelling:RETIRED_CORRECTORS"],
)
EVIDENCE = Registry(
    "evidence",
    "evidence",
    [
        "pqr.extended.guides.evidence:TERM_EVIDENCE",
        "pqr.neural.evidence:NEURAL_EVIDENCE",
        "pqr.compat.consensus:RETIRED_EVIDENCE",
    ],
)

# The settings that name a part.
BY_SETTING = {
    "pool": POOLS,
    "candidates": GENERATORS,
    "selection": SELECTIONS,
    "fusion": FUSION_RULES,
    "mender": CORRECTORS,
}


def usual_guide(request: Any, settings: Any) -> Any:
    """The guide of a `Need` that was given none. The paper's own parts never ask for it."""
    return imported("pqr.extended.guides.making:make_guide")(request, settings)
