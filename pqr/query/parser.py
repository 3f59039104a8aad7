"""From plain text to a ParsedQuery."""

import re
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate

from pqr.analysis.analyzer import Token
from pqr.errors import log, require
from pqr.formats import limits
from pqr.formats.boosts import Boosted, boosted_clauses
from pqr.index.reader import IndexReader
from pqr.query.letters import ignored_letters, named_letters
from pqr.query.names import absent_ampersands, ignored_names, with_names
from pqr.query.notices import about_syntax
from pqr.query.parsed import ParsedQuery
from pqr.query.spelling import check_spelling

# A quote that follows a letter or a digit opens nothing: it may mean inches.
_QUOTED = re.compile(
    r'(?<![A-Za-z0-9])(?:"[^"]*"|[“„”＂][^“„"＂”]*[”“＂"]|«[^«»]*»|»[^«»]*«|‹[^‹›]*›)'
    r"|「[^「」]*」|『[^『』]*』|｢[^｢｣]*｣"
)
_ONE_QUOTED_WORD = re.compile(r".[A-Za-z]+[.,]?.")
_PROSE_WORDS = 12  # a longer query is taken for prose


def parse(
    index: IndexReader,
    text: str,
    label: str = "query",
    *,
    exact: bool = False,
    mender: str = "none",
) -> ParsedQuery:
    """Read a query as Indri and the paper do: as a bag of terms.

    If it is `exact`, letters, symbols and names are words too, and quotes make phrases. `mender`
    names the spelling corrector, and `label` names the query in an error.
    """
    limits.check_query(text, label)
    typed, boosted = text, boosted_clauses(text)
    pieces = [_without_weight(each) for each in boosted if each.weight != 0] if boosted else [text]
    corrections, suggestions = check_spelling(index, " ".join(pieces), mender)
    pieces = [with_words_replaced(index, piece, corrections) for piece in pieces]
    text = " ".join(pieces)
    tokens = list(index.analyzer.tokens(text))

    phrases, ignored, names = quoted_spans(text), list[str](), list[Token]()
    if exact:
        tokens, names = with_names(index, text, tokens)
    else:
        ignored += ignored_names(index, text, tokens)
    letters = named_letters(index, text, tokens)
    if not (exact and index.analyzer.has_literals):
        ignored += ignored_letters(index, text, letters)
        letters = []
    ampersands = absent_ampersands(index, text, tokens, letters) if exact else []
    if phrases and not (exact and index.has_positions):
        ignored.append("the quotes")
        phrases = []

    literals = frozenset(letters + names)
    known_tokens, terms, unknown_words = _look_up(index, tokens, literals, exact)
    require(
        len(set(terms)) <= limits.QUERY_TERMS,
        f"{label}: over the limit of {limits.QUERY_TERMS:,} distinct terms; shorten it",
    )
    return ParsedQuery(
        text,
        tuple(terms),
        tuple(known_tokens),
        is_exact=exact,
        literals=literals,
        possessives=_possessives(index, known_tokens, terms) if exact else (),
        phrases=tuple(phrases),
        uncorrected=typed if typed != text else None,
        typed_weights=_weights_of(known_tokens, pieces, boosted),
        boosted=tuple(boosted),
        corrections=tuple(corrections.items()),
        suggestions=tuple(suggestions.items()),
        unknown_words=tuple(dict.fromkeys(unknown_words)),
        notices=(*about_syntax(text, list(dict.fromkeys(ignored)), exact), *ampersands),
    )


def _without_weight(clause: Boosted) -> str:
    """Around one word, Lucene's quotes only say that its symbols are no syntax."""
    return f'"{clause.text}"' if clause.is_quoted and " " in clause.text else clause.text


def _weights_of(
    tokens: Sequence[Token], pieces: Sequence[str], boosted: Sequence[Boosted]
) -> tuple[float, ...]:
    """Each token has the weight of the piece of the text that it is in."""
    if not (boosted and tokens):
        return ()
    ends = list(accumulate(len(piece) + 1 for piece in pieces))
    by_piece = [each.weight or 1.0 for each in boosted if each.weight != 0]
    weights = [by_piece[bisect_right(ends, token.start)] for token in tokens]
    mean = sum(weights) / len(weights)
    return tuple(weight / mean for weight in weights)


def without_weights(query: ParsedQuery, reader: str) -> ParsedQuery:
    """For a method that has no use for them, and says so."""
    if not query.typed_weights:
        return query
    notice = f"ignored the weights, which {reader} does not read"
    return replace(query, typed_weights=(), notices=(*query.notices, notice))


def with_suggestions(index: IndexReader, query: ParsedQuery) -> ParsedQuery:
    """For a method that corrects no spelling: if nothing can match, say what was meant."""
    if query or not query.unknown_words:
        return query
    corrections, suggestions = check_spelling(index, query.text, "careful")
    return replace(query, suggestions=(*corrections.items(), *suggestions.items()))


def _look_up(
    index: IndexReader, tokens: Sequence[Token], literals: Collection[Token], exact: bool
) -> tuple[list[Token], list[int], list[str]]:
    """The tokens that the index has, their terms, and the words that it lacks.

    Indri keeps an unknown word and gives it a made-up frequency. It matches nothing, so we drop it.
    """
    term_of_word = {word: index.find_word(word) for word in {token.word for token in tokens}}
    known_tokens, terms, unknown_words = [], [], []
    for token in tokens:
        is_literal = token in literals
        term = index.find_literal(token.word) if is_literal else None
        if term is None and not (is_literal and token.word.isupper()):  # US is not the term us
            term = term_of_word[token.word]
        if term is None and exact:
            term = index.find_possessive(token.word)
        if term is not None:
            known_tokens.append(token)
            terms.append(term)
        elif is_literal or index.analyzer.term(token.word):
            is_bigram = index.analyzer.is_cjk(token.word) and len(token.word) == 2
            if not is_bigram:  # most bigrams are not words, so the user need not hear of them
                unknown_words.append(token.word)
    return known_tokens, terms, unknown_words


def _possessives(
    index: IndexReader, tokens: Sequence[Token], terms: Sequence[int]
) -> tuple[tuple[int, int], ...]:
    found = {term: index.find_possessive(t.word) for t, term in zip(tokens, terms, strict=True)}
    return tuple(
        (term, literal)
        for term, literal in found.items()
        if literal is not None and not index.is_literal(term)
    )


def quoted_spans(text: str) -> list[tuple[int, int]]:
    """An unpaired quote is only punctuation, and so are those around one word in running prose."""
    quoted = [found for found in _QUOTED.finditer(text) if re.search(r"[^\W_]", found[0])]
    if len(text.split()) > _PROSE_WORDS:
        quoted = [found for found in quoted if not _ONE_QUOTED_WORD.fullmatch(found[0])]
    return [found.span() for found in quoted]


def with_words_replaced(index: IndexReader, text: str, new_words: Mapping[str, str]) -> str:
    """All else in the text stays as it was typed."""
    if not new_words:
        return text
    for start, end, word in reversed(index.analyzer.word_spans(text)):
        if word in new_words:
            text = text[:start] + new_words[word] + text[end:]
    return text


def check_analysis(index: IndexReader, queries: Sequence[ParsedQuery]) -> None:
    """A CIFF file does not say how its terms were made, so a wrong guess shows only here."""
    if not index.is_imported:
        return
    unknown = sum(len(query.unknown_words) + len(query.corrections) for query in queries)
    known = sum(len(query.distinct_terms) - len(query.corrections) for query in queries)
    if unknown > known:
        log.warning(
            f"most query words are not in this imported index, so its analysis (stemmer "
            f"{index.analyzer.stemmer}) may be wrong; import it again with the --stemmer and "
            "--stopwords that made its terms"
        )
