"""The words of pages that were stripped by array operations, against lxml's for the whole page."""

import random
from itertools import product

import pytest
from lxml import etree
from lxml.html.defs import tags as KNOWN_NAMES

from pqr.formats import html
from pqr.formats.charsets import decode_page
from pqr.formats.html_stripping import INLINE, stripped
from pqr.formats.records import Document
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


ODDITIES = [
    *("&amp", "&", "amp;", "&#1", "2", "<", "<é>", " ", "\r", "\n", "\x0b", "\x0c", "-->", "<!-->"),
    *("<!--c-->", "<!>", "</ x>", "</3>", "</body x>", "</html x>", "<p </body> ", "<b x=y/>"),
    *("<title>t</title>", "<textarea><b></textarea>", "<script>s</script>"),
    *("<script><!--<script></script>", "<script><!--<script>--></script>"),
    *("<p t='a>b'>", """<p t="f('x')">""", "<p ='>'>", "<p a = '>'>", "<p a=b'c d='>'>"),
]


def nearly_sound_page(rng):
    """Most of these are stripped, which few of the broken ones are."""
    names = rng.sample([*NAMES, "wbr", "hr", "center", "blockquote"], 3) + rng.sample(NAMES[:10], 2)
    texts = ["x", "y", *rng.sample(ODDITIES, 3)]

    def content(depth, most):
        return "".join(element(depth) for _ in range(rng.randrange(most)))

    def element(depth):
        chance, name = rng.random(), rng.choice(names)
        if chance < 0.4 or depth > 4:
            return rng.choice(texts)
        if chance < 0.55:
            return rng.choice(["<{}>", "</{}>", "<{}/>"]).format(name)
        return f"<{name}>{content(depth + 1, 3)}</{name}>"

    return content(0, 7)


def check(pages):
    if etree.LIBXML_VERSION < (2, 14):
        pytest.skip("with this libxml2 no page is stripped, so lxml would be compared with itself")
    documents = html.with_pages_read([Document("d", html.Markup(page)) for page in pages])
    for page, document in zip(pages, documents, strict=True):
        assert type(document.text) is str
        assert document.text.split() == html.markup_text(page).split(), page


@pytest.mark.parametrize("make", [broken_page, nearly_sound_page])
@pytest.mark.parametrize("seed", range(3))
def test_generated_markup(make, seed):
    rng = random.Random(seed)
    check([make(rng) for _ in range(4000)])


def test_each_element_within_each_other():
    """lxml has rules for which elements are empty, and for which of them end which."""
    names = sorted({*KNOWN_NAMES, *INLINE, *NAMES})
    check([f"a<{x}>b<{y}>c</{y}>d</{x}>e" for x, y in product(names, names)])
    check([f"<{x}><p><{x}><{y}>a</{x}>b</{x}>c" for x, y in product(names, ["br", "img", "wbr"])])
    check([f"<{x}><p><{x}><{x}>a</{x}>b</{x}>c" for x in names])


@pytest.mark.parametrize("tag", ["div", "b"])
@pytest.mark.parametrize("depth", [4, 5, 260, 2100, 20_000])
def test_deep_markup(tag, depth):
    page = f"<{tag}>x" * depth + "deep" + f"</{tag}>" * depth + "end"
    assert "deep" in html.markup_text(page)
    check([page])


def test_pages_are_stripped_only_where_libxml2_follows_the_standard(monkeypatch):
    """Without this, the tests above could pass by comparing lxml with itself."""
    rng = random.Random(0)
    pages = [nearly_sound_page(rng).encode() for _ in range(400)]
    for version, least, most in (((2, 13, 9), 0, 0), ((2, 14, 0), 100, 400)):
        monkeypatch.setattr(etree, "LIBXML_VERSION", version)
        found = html._stripped_where_possible(pages)
        assert least <= sum(ours != page for ours, page in zip(found, pages, strict=True)) <= most


def test_pages_of_many_batches_and_one_too_large_for_any(monkeypatch):
    monkeypatch.setattr(html, "_BATCH_BYTES", 40)
    check([f"<p>page <b>{n}</b>" * (1 + n % 4) for n in range(30)])


def test_an_ordinary_page_loses_its_tags_and_a_doubtful_one_is_left():
    ordinary = (
        b"""<title>T</title><script>a<b</script><!-- c --><p id="a>b"><b>W</b>ord &lt; 1<br>2"""
    )
    doubtful = b"<b><p>one</b>two"
    first, second = stripped([ordinary, doubtful])
    assert first.split() == [b"<title>T</title>", b"Word", b"&lt;", b"1", b"2"]
    assert second == doubtful


def test_real_pages(shared, monkeypatch):
    pages = []
    monkeypatch.setattr(html, "decode_page", lambda *a: pages.append(decode_page(*a)) or pages[-1])
    read_documents(shared / "formats" / "warcio", shared / "formats" / "anserini")
    assert len(pages) > 10
    check(pages)
