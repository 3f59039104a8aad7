"""`pqr serve`: a search page with no scripts, as a WSGI application. Read in this order:

app.py      from a request to a response
state.py    what a URL can ask for, and its limits
engine.py   the searching
graph.py    one search of the graph, with all that it saw
pages.py    the page; results.py and explorer.py draw its two halves, with the help of markup.py
document.py a result, opened
server.py   the standard library's server
"""

from pqr.web.app import create_app

__all__ = ["create_app"]
