"""Retrieval, and the search of the query graph. Nothing here ever sees a judgment."""
