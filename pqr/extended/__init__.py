"""All that is ours and not the paper's. It reaches the search only through its registries, and
importing it fills them. Read in this order:

consensus.py   a learned re-ranker, whose ranking serves the search as pseudo-judgments
shortlist.py   the documents that it orders; word_forms.py expands the query that finds them
evidence.py    its features of each document
fitting.py     how its weights are learned
candidates.py  edges that lead towards it
signals.py     how well a query agrees with it
merge.py       choosing and fusing queries that together come nearest to it
variant.py     those parts as one recipe, and the model that ships
training.py    fitting it to a user's judgments; only those who train import it
retriever.py   the consensus as a method of its own

retired.py and retired_candidates.py keep the consensus and the edges of older models.
"""
