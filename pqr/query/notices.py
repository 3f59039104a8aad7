"""Telling the user of what was typed and will not be searched for as it seems to ask."""

import re
from collections.abc import Iterator, Sequence

from pqr.analysis.stopwords import FUNCTION_WORDS
from pqr.errors import some
from pqr.index.reader import IndexReader
from pqr.query.letters import named_letters
from pqr.query.names import typed_names
from pqr.query.parsed import ParsedQuery

_INDRI_OPERATOR = re.compile(r"(?i)(?<![a-z])#(?:[a-z]{2,9}\d*|\d+)(?:\[[\w:]+\])?\(|#combine\b")
_UNREAD_WEIGHT = re.compile(r"[^\W\d_]{3}\)\^\d[\d.]*|[^\W\d_]{4,40}\^(?:-\d|\d+[,e]\d)[\d.]*")
_NEGATION = re.compile(r"""(?<!\S)-["“]?[^\W\d_]+|\bNOT\b""")


def about_syntax(text: str, ignored: Sequence[str], exact: bool) -> Iterator[str]:
    if operator := _INDRI_OPERATOR.search(text):
        yield f"took {operator[0]} for plain text; --method indri reads operators"
    if "^" in text and (caret := _UNREAD_WEIGHT.search(text)):
        yield f"took the ^ of {caret[0]} for plain text; write a weight as in tides^2 moon^0.5"
    if ignored and exact:
        yield (
            f"ignored {some(ignored)}, which this index cannot match; "
            "that takes a full index of the documents"
        )
    elif ignored:
        yield f"ignored {some(ignored)}, which only the default method reads"


def about_typing(index: IndexReader, query: ParsedQuery) -> Iterator[str]:
    """For a person who typed the query. In a file of topics these would be mere noise."""
    if query.features:
        return
    if negation := _NEGATION.search(query.text):
        yield f"there is no negation, so {negation[0][:60]} excludes nothing; leave the word out"
    if dropped := _dropped_stop_words(index, query):
        if not index.has_text:
            remedy = "quotes keep them only in an index that has its text"
        elif query.is_exact:
            remedy = "put a phrase in quotes to keep them"
        else:
            remedy = "the default method keeps those in quotes"
        yield f"dropped stop words: {some(dropped)}; {remedy}"


def _dropped_stop_words(index: IndexReader, query: ParsedQuery) -> list[str]:
    """Mere function words count only if nothing else is left."""
    tokens = list(index.analyzer.tokens(query.text))
    named = typed_names(index, query.text, tokens) + named_letters(index, query.text, tokens)
    # A name is kept, or else has a notice of its own.
    in_names = {offset for token in named for offset in range(token.start, token.end)}
    stopped = [
        word
        for word, _, start, _ in tokens
        if word in index.analyzer.stopwords and not (start in in_names or query.phrase_at(start))
    ]
    if query or query.phrases:
        stopped = [word for word in stopped if word not in FUNCTION_WORDS]
    return list(dict.fromkeys(stopped))
