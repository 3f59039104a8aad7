"""Topics, judgments and runs. Read in this order:

sheet.py        the one table that they all become: from a file in sheet_files.py, and from JSON or
                Python's values in values.py
layouts.py      what that table's columns mean; cells.py reads a number in one
qrels.py        judgments and marks
runs.py         runs and rankings, whose rows results.py reads
rewrites.py     rewrites of topics, whose fields rewrite_columns.py picks
id_lists.py     lists of documents
topics.py       with topic_markup.py, indri_parameters.py and nested_fields.py; plain.py from Python
topic_ids.py    matching the ids of topics with those of judgments
download.py     fetching a public collection
"""
