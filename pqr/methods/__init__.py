"""PQR as users meet it: text in, and hits, reformulations and explanations out.

retriever.py  the PQR class, which runs pqr.search on a parsed query
display.py    the queries of a search as words
explain.py    why the search went where it did
"""
