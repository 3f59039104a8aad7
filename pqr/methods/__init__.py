"""The classes that users search with: text in, and hits, reformulations and reasons out.

table.py       every method's name, label, class and hints
retriever.py   what they all share; hints.py reads a user's hints, and runs.py searches many topics
result.py      what one search gives
baselines.py   QL, BM25, the RM3s, SDM and Indri's language
learned.py     what the methods with a model share; they are in pqr.py, weighted.py and consensus.py
expanding.py   printing the one query that a method searches with
display.py     the queries of a search as words
explain.py     why the search went where it did, and why a document is where it is
announcing.py  the warnings about queries, summed up for many topics
index.py       the public Index, which adds snippets to the reader
"""
