"""Bytes to documents, topics, qrels and runs. Read in this order:

sources.py     from paths to streams, through compression.py, lzw.py and parquet.py
detect.py      which format a stream is in
collection.py  from streams to documents, through a file for each format
columns.py     which key or column means what, for every table and all JSON
topics.py, qrels.py, runs.py, stopwords.py  the small files; sheet.py gives them rows
plain.py       the same things as Python values, checked at the door
"""
