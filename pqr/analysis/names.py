"""Names that Indri's analysis loses, and that only the way they are written reveals.

U.S. and WHO become stop words, AT&T becomes two of them, and France's is stemmed to "frances". The
terms stay as Indri has them, and each such name is also indexed as a literal.
"""

import re
from collections.abc import Callable, Iterator, Sequence

from pqr.analysis.words import WordSpan
from pqr.formats.limits import WORD_CHARACTERS

POSSESSIVE = "'s"
_POSSESSIVE_ENDINGS = tuple(apostrophe + s for apostrophe in "'’ʼ‘´＇" for s in "sS")
_SIGN_OF_A_NAME = re.compile(r"[A-Z]{2}|\.[A-Za-z]|[&'’ʼ‘´＇]")
_LONGEST_ACRONYM = 4  # a longer stop word in capitals is only stressed
_NEVER_ACRONYMS = frozenset(["and", "or", "not", "the", "eg", "ie"])

TermOf = Callable[[str], str | None]


def names_in(text: str, spans: Sequence[WordSpan], term: TermOf) -> Iterator[WordSpan]:
    """Each name's start and end, and its normal form: US, at&t, or a term followed by 's."""
    if not may_have_names(text):
        return
    at = 0
    while at < len(spans):
        parts = _joined_by_ampersands(text, spans, at)
        if len(parts) > 1 and (name := _ampersand_name(text, parts, term)):
            yield name
            at += len(parts)
        else:
            if name := _acronym_or_possessive(text, spans[at], term):
                yield name
            at += 1


def may_have_names(text: str) -> bool:
    """A quick test, which most queries and most words fail."""
    return bool(_SIGN_OF_A_NAME.search(text))


def _without_possessive(text: str, span: WordSpan) -> WordSpan:
    start, end, word = span
    if end - start > 2 and text.endswith(_POSSESSIVE_ENDINGS, start, end):
        return start, end - 2, word[:-1]
    return span


def _joined_by_ampersands(text: str, spans: Sequence[WordSpan], first: int) -> list[WordSpan]:
    parts: list[WordSpan] = []
    for at in range(first, min(first + WORD_CHARACTERS // 2, len(spans))):
        start, _, word = spans[at]
        if not (word.isascii() and word.isalpha()) or parts and text[parts[-1][1] : start] != "&":
            break
        parts.append(spans[at])
    return parts


def _ampersand_name(text: str, parts: Sequence[WordSpan], term: TermOf) -> WordSpan | None:
    """Barnes&Noble needs none: its words are terms."""
    _, end, last_word = _without_possessive(text, parts[-1])
    words = [*(word for _, _, word in parts[:-1]), last_word]
    name, has_lost_word = "&".join(words), any(len(word) == 1 or not term(word) for word in words)
    return (parts[0][0], end, name) if has_lost_word and len(name) <= WORD_CHARACTERS else None


def _acronym_or_possessive(text: str, span: WordSpan, term: TermOf) -> WordSpan | None:
    start, end, word = _without_possessive(text, span)
    written = text[start:end]
    is_short_word = 1 < len(word) <= _LONGEST_ACRONYM and word not in _NEVER_ACRONYMS
    is_acronym = written.replace(".", "").isalpha() and (written.isupper() or "." in written)
    if is_short_word and is_acronym and written.isascii() and not term(word):
        return start, end, word.upper()
    if end < span[1] and (own := term(word)) and own != term(span[2]):
        return start, span[1], own + POSSESSIVE
    return None
