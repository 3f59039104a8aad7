"""From what was typed to one immutable ParsedQuery, and from terms back to text. In reading order:

parsed.py         the ParsedQuery
parser.py         plain text to a ParsedQuery
letters.py        which letters are words, as in vitamin D
spelling.py       spelling correction, by edit_distance.py
indri_syntax.py   Indri's query language to a ParsedQuery, with the features of structured.py
wording.py        a set of terms as words that could be typed
"""
