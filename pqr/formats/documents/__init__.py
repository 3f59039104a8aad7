"""Bytes to documents. Read in this order:

listing.py     from the paths that a user names to files, by the choices of selection.py
collection.py  from those files to documents; blocks.py lists the formats, and cuts the files
detect.py      which format a file is in
trec.py, warc.py (with http.py), xml.py, smart.py, jsonl.py, mail.py, notebook.py, prose.py
               a format each
python.py      documents as Python values
presets.py, spam.py, stopwords.py  what to leave out
"""
