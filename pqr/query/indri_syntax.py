"""Indri's query language: #combine, #weight, #N, #odN, #uwN, #uw and #syn."""

import re
from base64 import b64decode
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NoReturn

from pqr.errors import PqrError, some
from pqr.formats import limits
from pqr.formats.boosts import boosted_clauses
from pqr.formats.limits import check_query
from pqr.index.reader import IndexReader
from pqr.query.parsed import ParsedQuery
from pqr.query.parser import parse
from pqr.query.structured import Feature, Structured, Window, terms_in

_BASE64 = r"#base64quote\(\s*([A-Za-z0-9+/]+=*)\s*\)"
_TOKEN = re.compile(_BASE64 + r'|#[^\s()]*(?:\s*\()?|"[^"]*"|[()]|[^\s()#]+')
_WINDOW = re.compile(r"#(od|uw|)([1-9]\d{0,9})\(|#uw\(|#syn\(")
_NUMBER = re.compile(r"(\d{1,30}\.?\d*|\.\d+)(e[+-]?\d{1,2})?")
_OPERATORS = "#combine, #weight, #N, #odN, #uwN, #uw and #syn"
_SYNTAX = re.compile(r'["<>{}\[\]*:,]|^[-+.]')
_STOP = -1  # among a window's children, a stop word


def parse_indri(index: IndexReader, text: str, label: str = "query") -> ParsedQuery:
    """Several parts at the top of the query stand in a #combine."""
    check_query(text, label)
    parser = _Parser(index, text, label)
    weights = parser.mean(None, 0) if text.strip() else {}
    terms = tuple(term for feature in weights for term in terms_in(feature))
    notices = []
    if boosted_clauses(text):
        notices.append("took ^ for plain text; among operators, #weight gives weights")
    if parser.unknown:
        notices.append(f"stop words and unknown words match nothing: {some(parser.unknown)}")
    return ParsedQuery(text, terms, features=tuple(weights.items()), notices=tuple(notices))


class _Parser:
    def __init__(self, index: IndexReader, text: str, label: str) -> None:
        self._index, self._label = index, label
        self._tokens = [*_TOKEN.finditer(text)][::-1]
        self._words = 0
        self.unknown: dict[str, None] = {}

    def mean(self, opening: re.Match[str] | None, depth: int) -> Structured:
        """The children of a #combine or a #weight, or of the whole query."""
        is_weighted = opening is not None and _operator(opening) == "#weight("
        shares: Structured = defaultdict(float)
        total = 0.0
        while token := self._next_inside(opening, depth):
            weight = 1.0
            if is_weighted:
                if not _NUMBER.fullmatch(token[0].lower()):
                    self._refuse(token, "expected a weight of 0 or more, such as 0.5")
                weight = float(token[0])
                token = self._next_inside(opening, depth) or self._refuse(token, "nothing follows")
            is_mean = _operator(token) in ("#combine(", "#weight(")
            child = self.mean(token, depth + 1) if is_mean else self._scored(token, depth)
            for feature, share in child.items():
                shares[feature] += weight * share
            total += weight
        if opening and not total:
            self._refuse(opening, "its weights are all 0" if shares else "it is empty")
        return {feature: share / total for feature, share in shares.items()}

    def _scored(self, token: re.Match[str], depth: int) -> Structured:
        """Outside a window, CJK text is as many words as it is to query likelihood."""
        analyzer, text = self._index.analyzer, token[0]
        if len(text) <= 2 or text[0] in '#"' or not any(map(analyzer.is_cjk, analyzer.words(text))):
            return {self._feature(token, depth): 1.0}
        return dict(parse(self._index, text).weights.items()) or {self._known(text, None): 1.0}

    def _feature(self, token: re.Match[str], depth: int) -> Feature:
        if token[1]:  # a term in quotes, whose characters Indri's lexer would not take
            return self._known(token[0], self._term_or_literal(self._decoded(token)))
        if not token[0].startswith("#"):
            if (words := self._words_of(token)) == [_STOP]:
                return self._known(token[0], None)
            return _ordered(words, 1)
        operator = _operator(token)
        if operator in ("#combine(", "#weight("):
            self._refuse(token, "it cannot stand inside a window or #syn")
        if not (window := _WINDOW.fullmatch(operator)):
            self._refuse(token, f"pqr knows only {_OPERATORS}, each with ( after it")
        children: list[Feature] = []
        while child := self._next_inside(token, depth + 1):
            if child[0].startswith("#"):
                children.append(self._feature(child, depth + 1))
            else:
                words = self._words_of(child)
                children += words if set(words) == {_STOP} else [_ordered(words, 1)]
        if not children:
            self._refuse(token, "it is empty")
        if (kept := tuple(each for each in children if each != _STOP)) == ():
            return self._known(token[0] + " of stop words )", None)
        width = int(window[2]) if window[2] else None
        if kind := {"#sy": "synonyms", "#uw": "unordered"}.get(operator[:3]):
            is_one_word = len(kept) == 1 and not isinstance(kept[0], Window)
            return kept[0] if is_one_word else Window(kind, kept, width)
        stop_word_groups = sum(is_stop for is_stop, _ in groupby(children, _is_stop))
        if stop_word_groups > limits.QUERY_NESTING:
            self._refuse(token, f"over the limit of {limits.QUERY_NESTING} groups of stop words")
        return _ordered(children, width or 1)

    def _words_of(self, token: re.Match[str]) -> list[Feature]:
        """Several for such as low-carbon."""
        text, analyzer = token[0], self._index.analyzer
        words = analyzer.words(text)
        self._words += len(words)
        if self._words > limits.QUERY_WORDS:
            self._refuse(
                token, f"over the limit of {limits.QUERY_WORDS:,} words; shorten the query"
            )
        if re.fullmatch(r'"[^\s"]+"', text):  # a term as the index has it, not to be stemmed again
            return [self._known(text, self._term_or_literal(text[1:-1]))]
        has_field = len(words) > 1 and re.search(r"\.[^\W\d]{2}", text)
        if has_field or not 0 < len(words) <= limits.QUERY_NESTING or _SYNTAX.search(text):
            self._refuse(token, "expected one word; write a phrase as #1( a b ), with no fields")
        return [self._word(word) for word in words]

    def _decoded(self, token: re.Match[str]) -> str:
        try:
            return b64decode(token[1].rstrip("=") + "==").decode()
        except ValueError:
            self._refuse(token, "it is not the base64 of UTF-8 text")

    def _term_or_literal(self, name: str) -> int | None:
        """Terms are in lower case, so "US" is the literal even where "us" is a term."""
        term, literal = self._index.terms.find(name.lower()), self._index.find_literal(name)
        return literal if term is None or (literal is not None and name.isupper()) else term

    def _word(self, word: str) -> Feature:
        if word.rstrip("+#") in self._index.analyzer.stopwords:
            return _STOP
        if self._index.analyzer.is_cjk(word) and len(word) > 2:
            pairs = (self._known(word, self._index.find_word(a + b)) for a, b in pairwise(word))
            return Window("ordered", tuple(pairs), 1)
        return self._known(word, self._index.find_word(word))

    def _known(self, text: str, number: int | None) -> int | None:
        if number is None:
            self.unknown[text] = None
        return number

    def _next_inside(self, opening: re.Match[str] | None, depth: int) -> re.Match[str] | None:
        """The next token; None once the operator is closed."""
        if opening and depth > limits.QUERY_NESTING:
            self._refuse(opening, f"over the limit of {limits.QUERY_NESTING} nested operators")
        if not self._tokens:
            return self._refuse(opening, "it is never closed; add )") if opening else None
        token = self._tokens.pop()
        if token[0] == "(" or token[0] == ")" and not opening:
            self._refuse(token, "it belongs to no operator")
        return None if token[0] == ")" else token

    def _refuse(self, token: re.Match[str], why: str) -> NoReturn:
        raise PqrError(f"{self._label}, character {token.start() + 1}: {token[0][:40]!r}: {why}")


def _is_stop(child: Feature) -> bool:
    return child == _STOP


def _ordered(children: Sequence[Feature], width: int) -> Feature:
    """As in Indri, stop words at the ends are dropped, and k of them inside split the window in
    two, k + 1 times as far apart."""
    kept = [at for at, child in enumerate(children) if child != _STOP]
    for before, after in pairwise(kept):
        if after > before + 1:
            parts = _ordered(children[: before + 1], width), _ordered(children[after:], width)
            return Window("ordered", parts, width * (after - before))
    words = tuple(children[at] for at in kept)
    return Window("ordered", words, width) if len(words) > 1 else next(iter(words), None)


def _operator(token: re.Match[str]) -> str:
    return "".join(token[0].lower().split())
