"""Reformulating through someone else's search service, which takes only keywords. In reading order:

reformulator.py  the ServicePQR class
dialogue.py      one search: a few rounds of calls, each chosen from all that was seen before
calls.py         making calls: the budget, the pace, the cache and failures
replies.py       reading what comes back
behaviour.py     what the replies tell of the service, and so which calls would be wasted
seen.py          an index of the documents that it has shown
words.py         the words to send
subsets.py       the queries for a service that wants every word
merging.py       from the replies to one ranking
marks.py         marked documents, with their texts
fts5.py          SQLite as such a service
"""
