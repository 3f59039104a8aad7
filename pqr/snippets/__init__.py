"""What to show of a result.

passages.py  the passage of a document that best matches a query, with the matches marked
regions.py   where in a long text to look for that passage
"""
