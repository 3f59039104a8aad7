"""What follows a guide, whatever made it.

Some parts have "consensus" in their names, which stay as they are because models store them.

pool.py        the guide's documents as the pool
candidates.py  edges that lead towards the guide
signals.py     how well a query agrees with the guide
merge.py       choosing and fusing queries that together come nearest to the guide
weighted.py    one query, with weights that are fitted to the guide
"""
