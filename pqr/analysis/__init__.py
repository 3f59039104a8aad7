"""Text to terms. Read in this order:

analyzer.py    the chain: split into words, drop stop words, stem
words.py       where a word begins and ends, by the classes of characters.py
names.py       U.S., AT&T and France's, which the ordinary terms lose
cjk.py         character unigrams and bigrams, for scripts that have no spaces
stopwords.py   the stop lists; stemmers.py has the stemmers, with porter.py
lucene.py      Lucene's analysis, for indexes that are shared with other engines
accents.py     a word without its accents
versions.py    the analyser that a stored index was built with
"""
