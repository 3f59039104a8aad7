"""The nodes of the graph: unweighted keyword queries (the paper's section 4)."""

from collections.abc import Sequence
from itertools import groupby

from pqr.index.reader import Index
from pqr.query.wording import Word

Query = tuple[int, ...]  # a set of terms, in ascending order


def as_words(index: Index, query: Query, typed: Sequence[Word]) -> str:
    """A query as text, with the typed words first. A phrase puts its two words in quotes."""
    words = [word for word in typed if set(word.terms) <= set(query)]
    shown = {term for word in words for term in word.terms}
    others = dict.fromkeys(t for t in (*(t for w in typed for t in w.terms), *query) if t in query)
    words += [
        Word(index.spelling(t), (t,)) for t in others if t not in shown and t < index.first_phrase
    ]

    phrases = {index.pair_of(term): term for term in query if term >= index.first_phrase}
    runs: list[list[Word]] = []
    for word in words:
        if runs and phrases.pop((*runs[-1][-1].terms, *word.terms), None):  # type: ignore[arg-type]
            runs[-1].append(word)
        else:
            runs.append([word])
    texts = []
    for is_term, group in groupby(runs, lambda run: len(run) == len(run[0].terms) == 1):
        for_each = [_quoted(run) for run in group]
        texts += index.analyzer.join_ngrams(for_each) if is_term else for_each
    return " ".join([*texts, *map(index.spelling, phrases.values())])


def _quoted(run: Sequence[Word]) -> str:
    return run[0].text if len(run) == 1 else '"{}"'.format(" ".join(word.text for word in run))


def as_edit(index: Index, parent: Query, query: Query) -> str:
    """The step between two queries: "+wing", "-flow", or "= wing lift" for more than one edit."""
    edited = set(parent) ^ set(query)
    if len(edited) > 1:
        return f"= {index.spell(query)}"
    return "".join("-+"[term in query] + index.spelling(term) for term in edited)
