"""One query to one ranking. Read in this order:

query.py       from typed text to weighted terms
exact.py       the same with letters.py and quoted phrases; wording.py turns them back into text
likelihood.py  query likelihood
bm25.py        BM25
rm3.py         relevance models, and feedback with them
windows.py     where words occur together
indri.py       scoring those; indri_syntax.py reads Indri's language, and sdm.py writes one query
among.py       searching only given documents
retrievers.py  the classes that users call

The rest make those fast. scoring.py ranks by any formula.py: gains.py sums it over postings,
skipping.py spares those that cannot matter, and ranking.py picks the best.
"""
