"""What makes a guide. Read in this order:

making.py     a request to its guide
consensus.py  a learned re-ranker, whose ranking serves as pseudo-judgments
shortlist.py  the documents that it orders; word_forms.py expands the query that finds them
evidence.py   its features of each document
feedback.py   how it takes in marked documents
rewrites.py   how it takes in rewrites of the query, and how far it trusts each
fitting.py    how its weights are learned
given.py      someone's ranking in its place
start.py      words to start from, when no typed word matches
"""
