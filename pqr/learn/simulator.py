"""QRSim: the simulated user of the paper's section 3, who follows one path to one query."""

from pqr.search.batch import Batch
from pqr.search.graph import Policy, Visit, level_batch, neighbours_of, unvisited
from pqr.search.need import Need


def simulate(need: Need, policy: Policy) -> Visit:
    """Move to the best-scored neighbour, until the query itself is best or the depth is reached.

    With the oracle this shows what the graph holds; with a random policy, what walking is worth.
    """
    batch, row = Batch(need, [need.q0], [0], first_candidate=0), 0
    visit = Visit(need.q0, None, float(policy(batch)[0]))
    for _ in range(need.settings.depth):
        frontier = [visit.query]
        parent_of = unvisited(frontier, neighbours_of(batch, [row]), visited=())
        batch = level_batch(need, frontier, parent_of.items())
        scores = policy(batch)
        row = 1 + int(scores[1:].argmax())  # row 1 is the current query, which wins a tie
        if batch.queries[row] == visit.query:
            break
        visit = Visit(batch.queries[row], visit.query, float(scores[row]))
    return visit
