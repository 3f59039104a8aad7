"""One query to one ranking. Read in this order:

query.py       from typed text to weighted terms
likelihood.py  query likelihood
bm25.py        BM25
rm3.py         relevance models, and feedback with them
retrievers.py  the classes that users call

Two more make those fast: scoring.py sums a formula over postings, and ranking.py picks the best.
"""
