"""Topics, judgments and runs. Read in this order:

sheet.py     any of them as rows
topics.py    with topic_markup.py and indri_parameters.py; topic_ids.py matches ids to judgments
qrels.py, runs.py
plain.py     the same things as Python values, checked at the door
download.py  fetching a public collection
"""
