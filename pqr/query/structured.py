"""The parts of a structured query: words, windows and synonyms."""

from collections.abc import Iterator
from typing import NamedTuple


class Window(NamedTuple):
    kind: str  # ordered, unordered or synonyms
    children: tuple["Feature", ...]
    width: int | None = None


Feature = int | Window | None  # a term's number; None is a word that the index lacks
# A mean of means is one weighted mean, so a whole query is just its features' weights.
Structured = dict[Feature, float]


def terms_in(feature: Feature) -> Iterator[int]:
    if isinstance(feature, Window):
        for child in feature.children:
            yield from terms_in(child)
    elif feature is not None:
        yield feature
