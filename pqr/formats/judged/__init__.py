"""Topics, judgments and runs. Read in this order:

sheet.py     any of them as rows
topics.py    with topic_markup.py, indri_parameters.py and nested_fields.py
topic_ids.py matching the ids of topics with those of judgments
qrels.py     judgments
runs.py      with run_layouts.py, which says which column is which
plain.py     the same things as Python values, checked at the door
download.py  fetching a public collection
"""
