"""Which of a query's words are names that the ordinary terms lose: U.S., AT&T and France's."""

from collections.abc import Sequence

from pqr.analysis.analyzer import Token
from pqr.analysis.names import POSSESSIVE
from pqr.index.reader import IndexReader

_LONGEST_ACRONYM = 5  # a query in capitals that has a longer word is only shouted


def with_names(
    index: IndexReader, text: str, tokens: Sequence[Token]
) -> tuple[list[Token], list[Token]]:
    """The tokens as an exact query has them, and those of them that are literals.

    An acronym takes the place of its stop word, and an ampersand's name that of its letters, if
    the index has it. A possessive loses its 's.
    """
    names = {name.start: name for name in typed_names(index, text, tokens)}
    changed, literals, name_end = [], [], 0
    for token in tokens:
        name, is_term = names.get(token.start), bool(index.analyzer.term(token.word))
        if name and name.word.endswith(POSSESSIVE):
            changed.append(token._replace(word=token.word[:-1]))
            continue
        if name and ("&" not in name.word or index.find_literal(name.word) is not None):
            changed.append(name)
            literals.append(name)
            name_end = name.end
        if token.start >= name_end or is_term and len(token.word) > 1:
            changed.append(token)
    return changed, literals


def typed_names(index: IndexReader, text: str, tokens: Sequence[Token]) -> list[Token]:
    names = index.analyzer.name_tokens(text, tokens)
    if names and text.isupper() and any(len(token.word) > _LONGEST_ACRONYM for token in tokens):
        return [name for name in names if text[name.start : name.end] != name.word]
    return names


def ignored_names(index: IndexReader, text: str, tokens: Sequence[Token]) -> list[str]:
    """Those that no ordinary term stands for, as they were typed."""
    names = typed_names(index, text, tokens)
    return [text[start:end] for name, _, start, end in names if not name.endswith(POSSESSIVE)]


def absent_ampersands(
    index: IndexReader, text: str, tokens: Sequence[Token], letters: Sequence[Token]
) -> list[str]:
    """A notice for each name such as AT&T that the index lacks, and whose letters stand for it."""
    if not (letters and "&" in text):
        return []
    notices = []
    for name in typed_names(index, text, list(index.analyzer.tokens(text))):
        own = [
            text[each.start : each.end] for each in letters if name.start <= each.start < name.end
        ]
        if own and "&" in name.word and name not in tokens:
            written = text[name.start : name.end]
            notices.append(
                f"the index has no {written}, so searched for {' and '.join(own)} instead"
            )
    return notices
