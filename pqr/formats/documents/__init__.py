"""Bytes to documents. Read in this order:

collection.py  from the paths that a user names to documents
detect.py      which format a file is in
trec.py, warc.py (with http.py), xml.py, smart.py, jsonl.py, mail.py, notebook.py, prose.py
               a format each
python.py      documents as Python values
presets.py, spam.py, stopwords.py  what to leave out
"""
