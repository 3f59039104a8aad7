"""All that exists only for the models and indexes of older formats. Nothing here is imported until
one of those is opened, or one of these parts is asked for by name.

models.py      upgrades a stored model's JSON
signals.py     two signals of model format 1
consensus.py   the consensus of format 1, and the evidence that formats 2 and 3 have beyond today's
candidates.py  the candidate generators of formats 1 to 3
spelling.py    the spelling corrector of format 2
analysis.py    the analysers of index formats 1 to 3
"""
