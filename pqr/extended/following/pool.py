"""The guide's documents as the pool that candidates re-rank."""

from collections.abc import Sequence

import numpy as np

from pqr.memo import memoized
from pqr.registry import follows_guide
from pqr.search.need import Need, PoolRule, Query
from pqr.search.pool import Pool


@follows_guide
def pool_of_the_guide(need: Need, _queries: Sequence[Query]) -> np.ndarray:
    return need.guide.pool[: need.settings.pool_depth]


@memoized
def ranks_in_pool(need: Need, pool: Pool) -> np.ndarray:
    """The guide's rank of each of the pool's documents."""
    return need.guide.ranks(pool.documents)


GUIDED_POOLS: dict[str, PoolRule] = {"expanded": pool_of_the_guide}
