"""Text analysis, and building, storing and reading the index. Read in this order:

analysis.py  text to terms, with characters.py and stemmers.py; retired.py is the older way
tokens.py    the same faster, with unspaced.py
accents.py   terms that differ only by accents
reader.py    an open index, over counts.py, positions.py, texts.py, latent.py and strings.py
build.py     the stages of building: tasks.py cuts the work, segment.py inverts, and
             merge.py joins, with merge_terms.py
options.py   what a build takes; report.py is what it says
store.py     arrays on disk, with checksums.py
"""
