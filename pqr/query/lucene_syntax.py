"""A weighted query in Lucene's syntax: writing it for another engine, and reading it back.

The other engine splits and lowercases text in its own way. So it is given each word as it was
typed, and also any word that pqr splits and it may not, such as load_table.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from statistics import median

from pqr.errors import log
from pqr.formats.boosts import Boosted
from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery
from pqr.query.parser import parse
from pqr.query.printing import Clause
from pqr.query.wording import absent_words, lowered, typed_spellings

_MOST_CLAUSES = 1024  # that Lucene takes, unless it is set otherwise
# Over the classes of `_joined_words`. Unicode's rules keep a word whole across these marks.
_JOINED = re.compile(r"_*[a0]+(?:(?:_+|['’.:]|(?<=0),(?=0))[a0]+)*_*")


def as_lucene(
    index: IndexReader, query: ParsedQuery, clauses: Sequence[Clause], decimals: int
) -> str:
    """Such as: tides^1.00 "C++"^0.25"""
    spelled = list(_as_typed(index, query, clauses, decimals))
    if len(spelled) > _MOST_CLAUSES:
        log.warning(
            f"the query has {len(spelled):,} clauses, and by default Lucene refuses more than "
            f"{_MOST_CLAUSES:,}; shorten it, or raise that engine's max_clause_count"
        )
    spelled.sort(key=lambda each: -each.weight)
    return " ".join(f"{_quoted(each.text)}^{each.weight:.{decimals}f}" for each in spelled)


def _quoted(text: str) -> str:
    """Inside quotes only a quote and a backslash are syntax, and no engine indexes either."""
    if text.isalnum() and text == text.lower():  # AND, OR and NOT are operators
        return text
    return '"' + " ".join(re.sub(r'["\\]', " ", text).split()) + '"'


def _as_typed(
    index: IndexReader, query: ParsedQuery, clauses: Sequence[Clause], decimals: int
) -> Iterator[Clause]:
    weights = {each.term: each.weight for each in clauses if each.term is not None}
    first_spellings = typed_spellings(index, query)
    spellings = {term: {first_spellings[term]: None} for _, term in query.placed_terms}
    typed_weights = [weights[term] for term in spellings if term in weights]
    usual_weight = median(typed_weights) if typed_weights else 1.0
    others = dict.fromkeys(absent_words(index, query), usual_weight)
    for word in _joined_words(query.text):
        terms, is_one_word = _terms_of(index, word)
        if is_one_word and terms[0] in spellings and not index.is_literal(terms[0]):
            spellings[terms[0]][word] = None
        elif not is_one_word and (known := [weights[term] for term in terms if term in weights]):
            others[word] = median(known)
        elif not terms and index.analyzer.terms(word):
            others[word] = usual_weight

    for clause in clauses:
        others.pop(clause.text, None)
        texts = [*spellings.get(clause.term, ())] if clause.term is not None else []
        # Spellings share their term's weight, since an engine that stems would add them up.
        share = round(clause.weight / max(len(texts), 1) - 0.49 / 10**decimals, decimals) + 0.0
        yield Clause(
            texts[0] if texts else clause.text, clause.weight - share * len(texts[1:]), clause.term
        )
        yield from (Clause(text, share, clause.term) for text in texts[1:])
    yield from (Clause(text, weight) for text, weight in others.items())


def _joined_words(text: str) -> list[str]:
    """The words of a text as the most sparing of tokenizers would find them."""

    def class_of(character: str) -> str:
        kind = unicodedata.category(character)[0]
        return "0" if kind == "N" else "a" if kind in "LM" else character

    spans = (found.span() for found in _JOINED.finditer("".join(map(class_of, text))))
    return list(dict.fromkeys(lowered(text[start:end]) for start, end in spans))


def read_clauses(index: IndexReader, boosted: Sequence[Boosted]) -> list[Clause]:
    """The reverse of `as_lucene`."""
    found = [(each, *_terms_of(index, each.text, each.weight is not None)) for each in boosted]
    alone = {terms[0] for _, terms, is_one_word in found if is_one_word}
    clauses = []
    for (text, given, is_quoted), terms, is_one_word in found:
        weight = 1.0 if given is None else given
        if is_one_word:
            clauses.append(Clause(text, weight, terms[0]))
        elif terms and _joined_words(text) == [lowered(text)] and alone.issuperset(terms):
            continue  # it was printed for another tokenizer, beside its pieces
        elif is_quoted or text.startswith('"'):
            clauses.append(Clause(text.strip('"'), weight))
        else:
            clauses += [Clause(text, weight, term) for term in terms]
    return [each for each in clauses if each.weight]


def _terms_of(index: IndexReader, text: str, is_meant: bool = False) -> tuple[list[int], bool]:
    """Its terms, and whether it is just one. An "a" or an "I" is a letter only if it `is_meant`."""
    if is_meant and len(text) == 1 and (letter := index.find_literal(text.lower())) is not None:
        return [letter], True
    query = parse(index, text, exact=True)
    spans = index.analyzer.word_spans(text)
    for token, term in query.placed_terms:
        if token.start <= spans[0][0] and token.end >= spans[-1][1]:
            return [term], True
    return list(query.terms), False
