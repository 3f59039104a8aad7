"""Which typos are replaced, which only get a suggestion, and which words are left alone."""

import pytest

import pqr
from pqr.query.spelling import correct_carefully
from tests.helpers import ROOT

COUNTS = {"government": 600, "goverment": 5, "medicare": 400, "medicaid": 200, "protein": 200}
COUNTS |= {"protien": 4, "election": 50, "reflection": 50, "quarter": 90, "education": 90}
COUNTS |= {
    "investigations": 40,
    "microscopist": 900,
    "perfect": 90,
    "franking": 1,
    "frank": 40,
    "filler": 200_000,
}


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    texts = {word: f"{word} " * count for word, count in COUNTS.items()}
    return pqr.build_index(texts, tmp_path_factory.mktemp("typos"), jobs=1)


@pytest.mark.parametrize(
    ("typed", "replaced", "suggested"),
    [
        ("educaton", "education", None),
        ("educattion", "education", None),
        ("eductaion", "education", None),
        ("frnak", "frank", None),
        ("investgation", "investigations", None),  # one slip, and another ending
        ("goverment", None, "government"),
        ("protien", None, "protein"),
        ("medicade", None, "medicaid"),
        ("fracking", None, "franking"),
        ("quartern", None, "quarter"),
        ("perfecto", None, "perfect"),
        ("macroscopist", None, "microscopist"),
        ("protains", None, "protein"),
        ("ducation", None, "education"),
        ("medicaid", None, None),
    ],
)
def test_what_is_done_with_a_word(index, typed, replaced, suggested):
    found = correct_carefully(index, [typed])
    assert (found.get(typed), found.suggestions.get(typed)) == (replaced, suggested)


def test_a_model_of_format_5_keeps_its_corrector(index):
    stored = pqr.Model.load(ROOT / "tests" / "released" / "model-5.extended.json")
    assert stored.settings.parse(index, "medicade").corrections == (("medicade", "medicare"),)
    assert not stored.settings.parse(index, "investgation").corrections
