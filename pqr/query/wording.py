"""A set of terms as words that could be typed again, using the user's own where it can."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from pqr.analysis.stopwords import LUCENE_STOP_WORDS
from pqr.index.reader import IndexReader
from pqr.query.letters import HYPHENS
from pqr.query.names import typed_names
from pqr.query.parsed import ParsedQuery


class Word(NamedTuple):
    """One word; or several that go together, such as k-means or a phrase in quotes."""

    text: str
    terms: tuple[int, ...]  # none if the index lacks it


def as_text(index: IndexReader, terms: Sequence[int], typed: Sequence[Word]) -> str:
    """The typed words come first, in their order. A phrase term puts its two words in quotes."""
    phrases = [term for term in terms if term >= index.first_phrase]
    groups: list[list[Word]] = []
    for word in _words_for(index, terms, typed):
        pair = (*groups[-1][-1].terms, *word.terms) if groups else ()
        if len(pair) == 2 and index.phrase(*pair) in phrases:
            phrases.remove(index.phrase(*pair))
            groups[-1].append(word)
        else:
            groups.append([word])

    texts = []
    for is_single, neighbours in groupby(groups, _is_single_term):
        shown = [_in_quotes(group) for group in neighbours]
        texts += index.analyzer.join_ngrams(shown) if is_single else shown
    texts += map(index.spelling, phrases)  # those whose words did not stand side by side
    return " ".join(texts)


def _words_for(index: IndexReader, terms: Sequence[int], typed: Sequence[Word]) -> list[Word]:
    """The typed words that are whole in the query, then a word for each of its other terms."""
    wanted = set(terms)
    whole = [word for word in typed if wanted.issuperset(word.terms)]
    shown = {term for word in whole for term in word.terms}
    in_typed_order = [term for word in typed for term in word.terms if term in wanted]
    others = [term for term in dict.fromkeys([*in_typed_order, *terms]) if term not in shown]
    return whole + spelled_words(index, [term for term in others if term < index.first_phrase])


def _is_single_term(group: Sequence[Word]) -> bool:
    return len(group) == 1 and len(group[0].terms) == 1


def _in_quotes(group: Sequence[Word]) -> str:
    text = " ".join(word.text for word in group)
    return text if len(group) == 1 else f'"{text}"'


def as_edit(index: IndexReader, parent: Sequence[int], query: Sequence[int]) -> str:
    """The step between two queries: "+wing", "-flow", "+wing +lift", or else "= wing lift"."""
    edited = sorted(set(parent) ^ set(query))
    if len(edited) > 1 and not set(parent) < set(query):
        return f"= {index.spell(query)}"
    return " ".join(("+" if term in query else "-") + index.spelling(term) for term in edited)


def spelled_words(index: IndexReader, terms: Sequence[int]) -> list[Word]:
    """Each term's commonest spelling in the collection."""
    return [Word(index.spelling(term), (term,)) for term in terms]


class _Kept(NamedTuple):
    word: Word
    phrase: tuple[int, int] | None  # the quotes that it stands in
    is_hyphenated: bool  # to the word before it, as in k-means


def typed_words(index: IndexReader, query: ParsedQuery) -> list[Word]:
    """In lower case and without stop words, but for letters and what stands in quotes."""
    words: list[Word] = []
    last_phrase = None
    for (text, terms), phrase, is_hyphenated in _kept_words(index, query):
        continues_phrase = phrase is not None and phrase == last_phrase
        if words and (continues_phrase or is_hyphenated):
            before = words.pop()
            text = before.text.removesuffix('"') + ("-" if is_hyphenated else " ") + text
            terms = before.terms + terms
        if phrase:
            text = f'{text}"' if continues_phrase else f'"{text}"'
        words.append(Word(text, terms))
        last_phrase = phrase
    return words


def _kept_words(index: IndexReader, query: ParsedQuery) -> Iterator[_Kept]:
    text, token_starts = query.text, [token.start for token in query.tokens]
    literal_ends = {token.start: token.end for token in query.literals}
    kept_starts = literal_ends.keys() | _inner_stop_words(index, query)
    # A possessive's token has lost its 's.
    token_words = {t.start: t.word for t in query.tokens if not index.analyzer.is_cjk(t.word)}
    last_start, last_end = 0, 0
    for start, end, word in index.analyzer.word_spans(text):
        if start < last_end:  # the T of AT&T
            continue
        end = literal_ends.get(start, end)
        phrase = query.phrase_at(start)
        is_by_a_literal = start in literal_ends or last_start in literal_ends
        is_hyphenated = is_by_a_literal and text[last_end:start] in HYPHENS
        if phrase or is_hyphenated or start in kept_starts or index.analyzer.term(word[:255]):
            terms = query.terms[bisect_left(token_starts, start) : bisect_left(token_starts, end)]
            is_as_typed = start in literal_ends or token_words.get(start, word) != word
            yield _Kept(
                Word(text[start:end] if is_as_typed else word, terms), phrase, is_hyphenated
            )
            last_start, last_end = start, end


def _inner_stop_words(index: IndexReader, query: ParsedQuery) -> set[int]:
    """Where the stop words start that may belong to a name, as in "initial value problem". SMART's
    list has many such, which a reader would miss and another engine can use."""
    if not query.is_exact:
        return set()
    known = {token.position for token in query.tokens}
    return {
        start
        for word, position, start, _ in index.analyzer.tokens(query.text)
        if {position - 1, position + 1} <= known and len(word) > 3 and word not in LUCENE_STOP_WORDS
    }


def typed_spellings(index: IndexReader, query: ParsedQuery) -> dict[int, str]:
    """Each term as it was typed, so that another engine can analyse it in its own way. Only a
    literal, such as C++ or U.S., keeps its capitals."""
    spellings = {term: index.spelling(term) for term in query.distinct_terms}
    for token, term in reversed(query.placed_terms):
        typed = query.text[token.start : token.end]
        if token in query.literals:
            spellings[term] = typed
        else:
            is_whole = index.analyzer.words(lowered(typed)) == [token.word]
            spellings[term] = lowered(typed) if is_whole else token.word
    return spellings


def lowered(text: str) -> str:
    """In lower case, unless engines disagree on that: as on İ, and on a Σ at the end of a word."""
    return text if "İ" in text or "Σ" in text else text.lower()


def typed_phrases(index: IndexReader, query: ParsedQuery) -> list[str]:
    """What stands in quotes, and names such as k-means. One word that is a term is no phrase."""
    quoted = [query.text[start + 1 : end - 1] for start, end in query.phrases]
    names = [word.text for word in typed_words(index, query) if "-" in word.text]
    phrases = dict.fromkeys(_spaced(index, lowered(text.strip('"'))) for text in quoted + names)
    terms = {token.word.lower() for token in query.tokens}
    words_in = {text: [token.word for token in index.analyzer.tokens(text)] for text in phrases}
    return [text for text, words in words_in.items() if len(words) > 1 or {*words} - terms]


def _spaced(index: IndexReader, phrase: str) -> str:
    """ "load table" for "load_table", which another engine may take for one word."""
    words = index.analyzer.words(phrase)
    is_joined = len(words) > 1 and not any(gap in phrase for gap in (" ", *HYPHENS))
    return " ".join(words) if is_joined else phrase


def absent_words(index: IndexReader, query: ParsedQuery) -> list[str]:
    """Typed words that this index lacks, and another engine may have."""
    tokens = list(index.analyzer.tokens(query.text))
    names, unknown = typed_names(index, query.text, tokens), set(query.unknown_words)
    absent = [token for token in tokens + names if token.word in unknown]
    absent += [name for name in names if "&" in name.word and name not in query.literals]
    typed = [query.text[token.start : token.end] for token in absent]
    words = [lowered(text) if text.isalnum() else text for text in typed]
    return list(dict.fromkeys(words + [typo for typo, _ in query.corrections]))


def fixed_terms(index: IndexReader, query: ParsedQuery) -> set[int]:
    """Those that a reformulation cannot drop without spoiling a word: letters and their
    neighbours, what stands in quotes, and CJK n-grams."""
    by_a_literal = {token.position + step for token in query.literals for step in (-1, 0, 1)}
    return {
        term
        for token, term in query.placed_terms
        if token.position in by_a_literal
        or index.analyzer.is_cjk(token.word)
        or query.phrase_at(token.start)
    }
