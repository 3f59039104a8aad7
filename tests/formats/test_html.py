"""The text of a page through lxml's tree, against its slow twin that takes each tag in Python."""

import random

import pytest

from pqr.formats import html
from pqr.formats.charsets import decode_page
from tests.helpers import read_documents

NAMES = """a b i span font div p li ul td tr table br img script style title head body html textarea
select option form frameset noscript svg h1 pre xmp plaintext iframe o:p meta""".split()
BITS = [
    *(
        "word",
        "W",
        " ",
        "\n",
        "\r\n",
        "é中",
        "&amp;",
        "&nbsp",
        "&#1;",
        "&x;",
        "<",
        ">",
        "\0",
        "\x0c",
    ),
    *("<!-- c -->", "<!--", "-->", "<![CDATA[d]]>", "<?pi?>", "<!DOCTYPE html>", '"', "</>"),
]


def broken_page(rng):
    def piece():
        if rng.random() < 0.5:
            return rng.choice(BITS)
        name = rng.choice([rng.choice(NAMES), rng.choice(NAMES[:13]), rng.choice(NAMES).upper()])
        forms = ["<{}>", "<{}>", "</{}>", "</{}>", "<{}/>", "<{} id=x t='>'>", '<{} t="', "<{}"]
        return rng.choice(forms).format(name)

    return "".join(piece() for _ in range(rng.randrange(1, 40)))


@pytest.mark.parametrize("seed", range(5))
def test_broken_markup(seed):
    rng = random.Random(seed)
    for page in (broken_page(rng) for _ in range(2000)):
        assert html.markup_text(page).lstrip() == html.text_tag_by_tag(page).lstrip(), page


@pytest.mark.parametrize("tag", ["div", "b"])
@pytest.mark.parametrize("depth", [250, 260, 1500, 2100, 20_000])
def test_deep_markup(tag, depth):
    page = f"<{tag}>x" * depth + "deep" + f"</{tag}>" * depth + "end"
    assert html.markup_text(page) == html.text_tag_by_tag(page) and "deep" in html.markup_text(page)


def test_real_pages(shared, monkeypatch):
    pages = []
    monkeypatch.setattr(html, "decode_page", lambda *a: pages.append(decode_page(*a)) or pages[-1])
    read_documents(shared / "formats" / "warcio", shared / "formats" / "anserini")
    assert len(pages) > 10
    assert [*map(html.markup_text, pages)] == [*map(html.text_tag_by_tag, pages)]
