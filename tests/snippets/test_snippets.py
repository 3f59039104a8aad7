"""The passage that is shown with a result."""

import pytest

import pqr
from pqr.analysis.analyzer import Analyzer
from pqr.query.parser import parse
from pqr.snippets.passages import best_passage

FILLER = "Nothing much happens in this sentence at all. "


def passage(tmp_path, text, query):
    index = pqr.build_index({"it": text, "other": "words"}, tmp_path, jobs=1)
    pieces = best_passage(index, "it", parse(index, query), 16)
    return "".join(f"[{text}]" if is_match else text for text, is_match, _ in pieces)


@pytest.mark.parametrize("junk", ["=" * 5000, "x" * 5000, "a-b-c-" * 900])
def test_it_shows_the_match_whatever_comes_before(tmp_path, junk):
    shown = passage(tmp_path, f"Notes {junk} herons wade. {junk}", "heron")
    assert "[herons]" in shown and len(shown) < 200


@pytest.mark.parametrize("repeats", [3, 3000])
def test_it_prefers_the_words_side_by_side(tmp_path, repeats):
    apart = "Grey skies and a lone heron under grey clouds. " + FILLER * repeats
    assert "[grey] [heron]" in passage(tmp_path, apart * 9 + "A grey heron. " + apart, "grey heron")


def test_little_of_a_large_document_is_split_into_words(tmp_path, monkeypatch):
    sizes, tokens = [], Analyzer.tokens
    monkeypatch.setattr(Analyzer, "tokens", lambda a, t: sizes.append(len(t)) or tokens(a, t))
    assert "[Herons]" in passage(tmp_path, FILLER * 40_000 + "Herons wade.", "heron")
    assert sum(sizes) < 30_000


def test_python_gives_it_as_text(tmp_path):
    text = f"Vitamin A helps. {FILLER * 20} Vitamin K clots blood. {FILLER * 20}"
    shown = pqr.build_index({"it": text}, tmp_path, jobs=1).passage("it", "vitamin K")
    assert shown.startswith("... ") and "Vitamin K clots" in shown
