"""Text analysis, and building, storing and reading the index. Read in this order:

analysis.py  text to terms, with characters.py and stemmers.py; retired.py is the older way
accents.py   terms that differ only by accents
reader.py    an open index, over counts.py, positions.py, texts.py, latent.py and strings.py
passages.py  what to show of a result; stretches.py finds where to look
store.py     arrays on disk, with checksums.py and arrays.py
building/    from documents to those arrays
"""
