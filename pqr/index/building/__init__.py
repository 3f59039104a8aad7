"""From documents to an index. Read in this order:

build.py    the ways in; options.py is what they take, and report.py what they say
stages.py   the stages of one build, which resumes where it was interrupted
tasks.py    cutting the work
tokens.py   text to word ids, fast; with cjk.py
segment.py  inverting as much as fits in memory
merge.py    joining the parts.py, with merge_terms.py; levels.py first joins very many segments
removal.py  the counts without some documents, for a merge that leaves them out

importing.py makes an index from a CIFF file instead.
"""
