"""The paper's section 5: the search of the query graph. Nothing here ever sees a judgment.

Read in this order:

method.py         the whole method: search, select, merge
need.py, pool.py  the user's query q0, and the documents that every candidate re-ranks
batch.py          some queries with their results
candidates.py     5.1: a query's neighbours
signals.py        5.2.1: what predicts a query's performance
predictor.py      5.2.2: the prediction
graph.py          5.3: QuerySearch
merge.py          5.3: the best queries' results become one ranking

settings.py has the parameters. result_models.py, query_scope.py and sorting.py are array work
behind the signals.
"""
