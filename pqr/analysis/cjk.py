"""Scripts that put no spaces between words are indexed by character unigrams and bigrams.

As in Lucene, we call them CJK, though here that includes Thai and its neighbours.
"""

from collections.abc import Iterable

from pqr.analysis.characters import CHARACTERS, CJK


def is_cjk(word: str) -> bool:
    return word >= "\u0e00" and CHARACTERS.classes[ord(word[0])] == CJK


def ngrams(span: str) -> list[str]:
    """Each character, and after it the bigram that it starts.

    >>> ngrams("图书馆")
    ['图', '图书', '书', '书馆', '馆']
    """
    return [span[at:end] for at in range(len(span)) for end in (at + 1, at + 2) if end <= len(span)]


def join_ngrams(words: Iterable[str]) -> list[str]:
    """The words, with n-grams that overlap made into spans again.

    >>> join_ngrams(["图书", "书", "书馆", "library"])
    ['图书馆', 'library']
    """
    spans: list[str] = []
    for word in words:
        if not (is_cjk(word) and _extend_a_span(spans, word)):
            spans.append(word)
    return spans


def _extend_a_span(spans: list[str], ngram: str) -> bool:
    """Add the n-gram to the last span that it overlaps. False if there is none."""
    for at in reversed(range(len(spans))):
        span = spans[at]
        if ngram in span:
            return True
        if span[-1] == ngram[0]:
            spans[at] = span + ngram[1:]
            return True
        if span[0] == ngram[-1]:
            spans[at] = ngram[:-1] + span
            return True
    return False
