"""Scoring: a ParsedQuery and a formula, to a ranking. Read in this order:

request.py     a query with its filter (among.py), any hints (hints.py), its quoted phrases
               (phrases.py), and the boosts of proximity.py and possessives.py
likelihood.py  query likelihood
bm25.py        BM25
clauses.py     BM25 of a weighted query's words and phrases
rm3.py         relevance models, and feedback with them
windows.py     where words occur together; indri.py scores those, and sdm.py writes one such query
reranking.py   term scores in a fixed set of documents, for PQR's candidates; early.py adds to them

The rest make those fast. scoring.py ranks by any formula.py: term_scores.py sums it over postings,
maxscore.py skips the documents that cannot matter, and ranking.py picks the best.
"""
