"""From what the user typed to the index's terms."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby

from pqr.analysis.analyzer import Token
from pqr.errors import log, require, some
from pqr.formats import limits
from pqr.formats.limits import check_query
from pqr.index.reader import Index
from pqr.query.letters import named_letters
from pqr.retrieval.ranking import DocumentScores

TermWeights = dict[int, float]
# A quote that follows a letter or a digit opens nothing: it may mean inches.
_QUOTED = re.compile(r'(?<![A-Za-z0-9])(?:"[^"]*"|[“„＂][^“„"＂”]*[”“＂"])')
_INDRIS_OPERATOR = re.compile(r"(?i)(?<![a-z])#(?:[a-z]{2,9}\d*|\d+)(?:\[[\w:]+\])?\(|#combine\b")
_ONE_WORD, _PROSE_WORDS = re.compile(r".[A-Za-z]+[.,]?."), 12


class Typed(TermWeights):
    """A query's weights, with how they came about.

    placed   the tokens that have terms, each with its own
    dropped  the words that the index lacks
    notices  what else the user should know of how it was taken

    These come from exact.py:

    letters  the tokens that were taken as literals
    quoted   the start and end of each phrase in quotes
    bonds    by a letter's term: what documents gain that have it beside the same word
    holders  the documents that hold quoted phrases, and how many of them each does
    """

    def __init__(self, counts: Mapping[int, int], text: str, dropped: Sequence[str] = ()) -> None:
        total = sum(counts.values())
        super().__init__({term: count / total for term, count in counts.items()})
        self.counts, self.text, self.dropped = counts, text, dropped
        self.placed: Sequence[tuple[Token, int]] = ()
        self.notices: list[str] = []
        self.mended: Mapping[str, str] = {}
        self.suggestions: Mapping[str, str] = {}
        self.letters: Collection[Token] = ()
        self.quoted: Sequence[tuple[int, int]] = ()
        self.bonds: Mapping[int, DocumentScores] = {}
        self.holders: DocumentScores | None = None

    @property
    def row(self) -> list[tuple[int, int]]:
        """Each position that has a term, with that term: for a run, its single characters."""
        by_position = groupby(self.placed, lambda each: each[0].position)
        return [(position, next(each)[1]) for position, each in by_position]


def parse(index: Index, text: str, label: str | None = None) -> Typed:
    """Each known term's share of the query, as Indri and the paper take it: with no letters and no
    phrases. With a `label`, what is dropped gets a notice."""
    check_query(text, label or "query")
    tokens = list(index.analyzer.tokens(text))
    typed = weigh(index, text, tokens, (), label)
    lost = lost_letters(index, text, tokens) + ["the quotes"] * bool(quoted_spans(text))
    if lost:
        typed.notices.append(f"ignored {some(lost)}, which only the default method reads")
    return announced(typed, label)


def weigh(
    index: Index, text: str, tokens: Sequence[Token], letters: Collection[Token], label: str | None
) -> Typed:
    """Indri keeps unknown words and gives them a made-up frequency; they match nothing."""
    numbers = {word: index.find_word(word) for word in {token.word for token in tokens}}
    placed, unknown = [], dict[str, None]()
    for token in tokens:
        literal = index.find_literal(token.word) if token in letters else None
        if (number := numbers[token.word] if literal is None else literal) is not None:
            placed.append((token, number))
        elif token in letters or index.analyzer.term(token.word):
            is_pair = index.analyzer.is_cjk(token.word) and len(token.word) == 2
            unknown |= {} if is_pair else {token.word: None}  # most pairs are no words
    typed = Typed(Counter(number for _, number in placed), text, list(unknown))
    require(
        len(typed) <= limits.QUERY_TERMS,
        f"{label or 'query'}: over the limit of {limits.QUERY_TERMS:,} distinct terms; shorten it",
    )
    typed.placed, typed.letters = placed, letters
    if operator := _INDRIS_OPERATOR.search(text):
        typed.notices.append(f"took {operator[0]} for plain text; --method indri reads operators")
    return typed


def lost_letters(index: Index, text: str, tokens: Sequence[Token]) -> list[str]:
    """Those that ordinary terms do not stand for, as they were typed."""
    lost = (
        text[start:end] + "".join(re.findall(r"^(?:\+\+|#)(?![a-z])", text[end : end + 3]))
        for word, _, start, end in named_letters(index, text, tokens)
        if word[-1] in "+#" or not index.analyzer.term(word)
    )
    return list(dict.fromkeys(lost))


def quoted_spans(text: str) -> list[tuple[int, int]]:
    """An odd quote is only punctuation, and so are those around one word in running prose."""
    phrases = (found for found in _QUOTED.finditer(text) if re.search(r"[^\W_]", found[0]))
    is_prose = len(text.split()) > _PROSE_WORDS
    return [found.span() for found in phrases if not (is_prose and _ONE_WORD.fullmatch(found[0]))]


def announced(typed: Typed, label: str | None) -> Typed:
    if label:
        for notice in typed.notices:
            log.warning(f"{label}: {notice}")
        if typed.dropped:
            log.warning(f"{label}: dropped words that are not in the index: {some(typed.dropped)}")
        if not typed and not typed.holders:
            log.warning(
                f"{label}: no results, since it is empty or has only stop words and unknown words"
            )
    return typed


def with_words_replaced(index: Index, text: str, new_words: Mapping[str, str]) -> str:
    """All else in the text stays as it was typed."""
    for start, end, word in reversed(index.analyzer.word_spans(text) if new_words else ()):
        if word in new_words:
            text = text[:start] + new_words[word] + text[end:]
    return text
