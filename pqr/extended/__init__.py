"""All that is ours and not the paper's. It reaches the search only through its registries, and
importing it fills them. Read in this order:

consensus.py   a guess at the relevant documents, which guides the search
candidates.py  edges that lead towards it
signals.py     how well a query agrees with it
merge.py       choosing and fusing queries that together come nearest to it
variant.py     those parts as one recipe, and the model that ships
"""

from pqr.extended import candidates, merge, signals, variant  # noqa: F401
