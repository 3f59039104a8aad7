"""No link that the page makes gives an error, leads nowhere, or loses the reader's marks."""

import os
import random
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import pqr
from pqr.methods.table import METHODS
from pqr.web import create_app
from pqr.web.state import MOST_MARKS
from tests.helpers import lettered_collection
from tests.web.test_web import page

TEXTS, TOPICS, _ = lettered_collection()
POSSESSIVES = {
    f"s{n}": f"The state's {'Medicaid ' * (n % 3)}expansion opt{n % 4} C++ vitamin D fund{n % 5}"
    for n in range(20)
}
# A few of each kind of link on a page, or with PQR_ALL_LINKS=1 every one.
EACH_KIND = 10_000 if os.environ.get("PQR_ALL_LINKS") else 2


def follow_links(application, chance, parameters, each_kind=EACH_KIND, steps=1):
    shown, kinds = page(application, **parameters), {}
    for link in shown.xpath("//a"):
        address = urlsplit(link.get("href"))
        if not address.query:
            assert not address.fragment or shown.xpath("//*[@id=$id]", id=address.fragment)
            continue
        asked = parse_qs(address.query)
        marks = {*parameters.get("relevant", ()), *parameters.get("nonrelevant", ())}
        lost = marks - {*asked.get("relevant", ()), *asked.get("nonrelevant", ())}
        assert len(lost) <= 1 or "Clear" in link.text
        assert asked.get("rewrites") == parameters.get("rewrites")
        kind = (link.get("class"), link.getparent().get("class"), frozenset(asked))
        kinds.setdefault(kind, []).append(asked)
    sampled = [chance.sample(links, min(each_kind, len(links))) for links in kinds.values()]
    for asked in (asked for links in sampled for asked in links):
        page(application, **asked)
    for asked, *_ in chance.sample(sampled, min(len(sampled), 2 * steps)):
        follow_links(application, chance, asked, 1, steps - 1)


def follow_from(index, query, method, seed):
    chance, application = random.Random(seed), create_app(index)
    found = [hit.docno for hit in pqr.BM25(index).search(query, 10)]
    others = [
        docno for docno in index.docnos.take(np.arange(MOST_MARKS + 10)) if docno not in found
    ]
    for hints in (
        {},
        {"relevant": [found[1], "no such"], "nonrelevant": found[:1], "versus": ["pqr"]}
        | {"rewrites": [" ".join(index.preview(found[0]).split())]},
        {"relevant": found[:2], "nonrelevant": others[: MOST_MARKS - 2 - seed % 2]},
    ):
        is_at_the_limit = len(hints.get("nonrelevant", ())) > 1
        each_kind = 1 if is_at_the_limit else EACH_KIND
        follow_links(application, chance, {"q": [query], "method": [method]} | hints, each_kind)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    fillers = {f"f{n}": f"filler{n}" for n in range(MOST_MARKS)}
    return pqr.build_index(POSSESSIVES | TEXTS | fillers, tmp_path_factory.mktemp("mixed"), jobs=1)


@pytest.mark.parametrize(("seed", "method"), list(enumerate(METHODS)))
def test_every_kind_of_link(mixed, seed, method):
    follow_from(mixed, TOPICS[str(seed + 1)], method, seed)


@pytest.mark.parametrize("query", ["state medicaid expansion", "state medicaid^2 expansion"])
def test_every_box_opens_although_its_query_has_lost_a_possessive(mixed, query):
    application = create_app(mixed)
    boxes = page(application, q=query, depth=2).xpath("//a[contains(@class, 'node')]/@title")
    neighbours = page(application, q=query, node=boxes[0]).xpath("//td/a/@href")
    words = [parse_qs(urlsplit(each).query)["node"][0] for each in neighbours]
    assert any("state" not in each for each in words)
    for each in {*boxes, *words}:
        assert page(application, q=query, node=each).xpath("//*[@id='opened']")
        page(application, q=query, node=each, doc="s1")


@pytest.mark.parametrize("method", METHODS if os.environ.get("PQR_ALL_LINKS") else ["pqr"])
def test_links_on_cranfield(cranfield, method):
    index, topics, *_ = cranfield
    follow_from(index, random.Random(method).choice(sorted(topics.values())), method, seed=1)
