"""From what was typed to one immutable ParsedQuery, and from terms back to text. In reading order:

parsed.py         the ParsedQuery
parser.py         plain text to a ParsedQuery
letters.py        which letters are words, as in vitamin D
names.py          which stop words are acronyms, as U.S. is; and AT&T and France's
notices.py        what the user is told of a query
spelling.py       spelling correction, by edit_distance.py
indri_syntax.py   Indri's query language to a ParsedQuery, with the features of structured.py
model_text.py     the rewrites in what a language model wrote
wording.py        a set of terms as words that could be typed
printing.py       a weighted query, and its form in Indri's language
lucene_syntax.py  the same in Lucene's syntax, written and read
"""
