"""The search page in headless Chromium, with markup wherever a user's text can stand."""

import json
import os
import shutil
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

import pqr
from tests.helpers import lettered_collection
from tests.product.test_words import LETTERS, SCRIPTS
from tests.servers import fetch, serving

MARKUP = (
    """<img src=x onerror="document.title='broken'"> </textarea><script>alert(1)</script>&amp;"""
)
DOCNO = """<b>"it's"&doc=/../#x</b>"""
TEXTS, TOPICS, QRELS = lettered_collection()
QUERY = f"""{TOPICS["3"]} "><script>alert(1)</script>"""
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on the PATH")
    with sync_playwright() as playwright:
        only_loopback = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=path, args=[*FLAGS, only_loopback])


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    documents = TEXTS | {DOCNO: f"{TOPICS['3']} {MARKUP} {TOPICS['3']}"}
    pqr.build_index(documents, folder / "index", jobs=1)
    (folder / "topics.tsv").write_text(f"3\t{QUERY}\n4\t{TOPICS['4']}\n")
    pqr.write_qrels({"3": QRELS["3"] | {DOCNO: 2}, "4": QRELS["4"]}, folder / "qrels.txt")
    judged = ("--topics", folder / "topics.tsv", "--qrels", folder / "qrels.txt")
    with serving("--index", folder / "index", *judged) as server:
        yield f"http://127.0.0.1:{server.port}/"


def assert_text_stayed_text(page):
    assert page.locator("img, script, bdi > *").count() == 0 and page.title() != "broken"


@pytest.mark.parametrize(("width", "has_scripts"), [(1200, True), (375, False)])
def test_search_follow_open_and_go_back(browser, address, width, has_scripts):
    page = browser.new_page(
        viewport={"width": width, "height": 800}, java_script_enabled=has_scripts
    )
    requested, box = [], page.get_by_role("searchbox")
    page.on("request", lambda request: requested.append(request.url))
    page.goto(address)
    expect(box).to_be_focused()
    page.keyboard.type(QUERY)
    page.keyboard.press("Enter")
    expect(page.locator(".results bdi").first).to_have_text(DOCNO)
    expect(page.locator(".passage").first).to_contain_text("<script>alert(1)</script>&amp;")
    expect(box).to_have_value(QUERY)
    assert_text_stayed_text(page)
    assert page.locator("html").evaluate("html => html.scrollWidth") <= width
    first = page.url

    reformulation = page.locator(".reformulations a").nth(1)
    words = reformulation.inner_text()
    reformulation.press("Enter")
    expect(box).to_have_value(words)

    node = page.locator("a.node").nth(2)
    opened = node.get_attribute("title")
    node.click()
    expect(page.locator(".opened h2")).to_have_text(opened)
    expect(page.locator(".opened table").first).to_contain_text("consensus.agreement_30")

    page.locator(".results a", has_text=DOCNO).click()
    expect(page.locator("article h2")).to_have_text(DOCNO)
    expect(page.locator(".text")).to_contain_text(MARKUP)
    assert_text_stayed_text(page)

    page.go_back()
    expect(page.locator(".opened h2")).to_have_text(opened)
    page.go_back()
    page.go_back()
    expect(page).to_have_url(first)
    expect(page.locator(".results bdi").first).to_have_text(DOCNO)
    assert all(url.startswith(address) for url in requested)


def test_pick_a_topic_compare_and_redraw(browser, address):
    page = browser.new_page()
    page.goto(address)
    page.get_by_label("Topic").select_option("3")
    page.get_by_role("button", name="Pick").click()
    expect(page.get_by_role("searchbox")).to_have_value(QUERY)
    expect(page.locator(".results li").first).to_contain_text("relevant, grade 2")

    page.get_by_label("Beside").select_option("bm25")
    page.get_by_role("button", name="Search").click()
    expect(page.locator(".ranking")).to_have_count(2)

    page.get_by_label("Depth").fill("1")
    page.get_by_label("Variant").select_option("paper")
    page.get_by_role("button", name="Redraw").click()
    expect(page.locator(".tree ul ul")).to_have_count(0)
    expect(page.locator(".tree ul .truth").first).to_be_visible()
    expect(page.locator(".ranking")).to_have_count(2)
    assert_text_stayed_text(page)


def test_light_and_dark(browser, address):
    for scheme, colour in (("light", "rgb(255, 255, 255)"), ("dark", "rgb(21, 25, 30)")):
        page = browser.new_page(color_scheme=scheme)
        page.goto(address)
        expect(page.locator("body")).to_have_css("background-color", colour)


def test_the_page_keeps_letters_and_cjk_and_offers_a_correction(browser, tmp_path):
    pqr.build_index(LETTERS | SCRIPTS, tmp_path, jobs=1)
    with serving("--index", tmp_path) as server:
        page = browser.new_page()
        for query, first in (("vitamin D", "vitamin-d"), ("长江大桥", "zh"), ("C#", "csharp")):
            page.goto(f"http://127.0.0.1:{server.port}/?q={quote(query)}")
            expect(page.locator(".results bdi").first).to_have_text(first)
            expect(page.locator(".passage").first.locator("mark")).to_have_text(query.split())
            assert all(query in a for a in page.locator(".reformulations a").all_text_contents())
        page.goto(f"http://127.0.0.1:{server.port}/?q=sailers")
        page.get_by_role("link", name="sailors").click()
        expect(page.locator(".results bdi").first).to_have_text("vitamin-c")


def test_titles_stay_text_and_pages_follow_one_another(browser, tmp_path):
    rows = [{"id": n, "title": f"{n} {MARKUP}", "text": "owl " + "the " * n} for n in range(25)]
    pqr.build_index(rows, tmp_path, jobs=1)
    with serving("--index", tmp_path) as server:
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{server.port}/?q=owl&method=bm25")
        for start, link in ((0, "Next"), (10, "Next"), (20, "Previous"), (10, "Previous")):
            expected = [row["title"] for row in rows[start : start + 10]]
            expect(page.locator(".results .title")).to_have_text(expected)
            expect(page.locator(".results")).to_have_attribute("start", str(start + 1))
            expect(page.locator(".pages a")).to_have_count(2 if start == 10 else 1)
            assert_text_stayed_text(page)
            page.get_by_role("link", name=link).click()
        hits = json.loads(fetch(server.port, "/api/search?q=owl&method=bm25&start=24").text)["hits"]
        assert [hit["title"] for hit in hits] == [rows[24]["title"]]
