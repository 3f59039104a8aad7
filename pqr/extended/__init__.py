"""All that is ours and not the paper's: a guide, which is a ranking, and queries that follow it.

guide.py     the Guide
guides/      what makes one
following/   what follows any one
training.py  fitting the consensus to a user's judgments
retriever.py the consensus and the weighted query, as methods of their own
"""
