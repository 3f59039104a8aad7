"""The search page in headless Chromium, with markup wherever a user's text can stand."""

import json
import os
import re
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
        yield playwright.chromium.launch(
            executable_path=path,
            args=[*FLAGS, only_loopback],
            ignore_default_args=["--disable-back-forward-cache"],  # a reader's browser has one
        )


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
    expect(page.locator(".opened h2")).to_have_text(words)
    expect(box).to_have_value(QUERY)

    node = page.locator("a.node").nth(2)
    opened = node.get_attribute("title")
    node.click()
    expect(page.locator(".opened h2")).to_have_text(opened)
    expect(page.locator(".opened table").first).to_contain_text("consensus.agreement_30")

    page.locator(".results li > a", has_text=DOCNO).click()
    expect(page.locator("article bdi")).to_have_text(DOCNO)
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
    page.get_by_role("button", name="Search", exact=True).click()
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
            expect(page.locator(".passage").first.locator("mark:not(.added)")).to_have_text(
                query.split()
            )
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


def search(page, query=None):
    if query:
        page.get_by_role("searchbox").fill(query)
    page.get_by_role("button", name="Search", exact=True).click()


@pytest.mark.parametrize("width", [1200, 375])
def test_marks_last_through_every_link_and_button(browser, address, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, java_script_enabled=False)
    page.goto(f"{address}?q={quote(QUERY)}")
    docnos, marks = page.locator(".results bdi"), page.locator(".marked li")
    page.get_by_label(f"Mark {DOCNO} as not relevant", exact=True).press("Enter")
    expect(marks).to_have_count(1)
    expect(docnos.filter(has_text=DOCNO)).to_have_count(0)
    liked = docnos.last.inner_text()
    button = page.get_by_label(f"Mark {liked} as relevant", exact=True)
    assert button.bounding_box()["height"] >= 24
    button.click()
    expect(page.locator(".results li:has(.set) bdi")).to_have_text(liked)

    page.get_by_role("link", name="Next").click()
    expect(page.locator(".results")).to_have_attribute("start", "11")
    page.get_by_label("Beside").select_option("bm25")
    search(page)
    expect(page.locator(".results").last).to_have_attribute("start", "11")
    expect(page.get_by_role("status")).to_contain_text("BM25: This method does not learn")
    last = page.locator(".results").last.locator("li").last
    opened = last.locator("bdi").inner_text()
    last.locator("a").first.click()
    page.get_by_label(f"Mark {opened} as relevant", exact=True).click()
    expect(page.locator("article .set")).to_be_visible()
    page.get_by_role("link", name="Back to the results").click()
    expect(page.locator("li:target bdi")).to_have_text(opened)
    expect(page.locator("li:target .set")).to_be_in_viewport()
    expect(marks).to_have_count(3)

    search(page, QUERY.upper())
    expect(page.get_by_role("status")).to_contain_text("The query has changed, and they still")
    page.get_by_label(f"Take back the mark of {DOCNO}").click()
    expect(marks).to_have_count(2)
    assert_text_stayed_text(page)
    page.get_by_role("link", name="Clear all marks").click()
    expect(marks).to_have_count(0)


def test_any_button_sends_every_change(browser, address):
    page = browser.new_page()
    best = next(docno for docno, grade in QRELS["3"].items() if grade)
    for button in ("Search", "Redraw", "Use these"):
        page.goto(f"{address}?q={TOPICS['4']}&relevant=d4")
        page.get_by_text("Other ways to say it").click()
        changes = {"Query": TOPICS["3"], "Rewrites": f"{TEXTS[best]}\n{MARKUP}", "Depth": "2"}
        for label, value in changes.items():
            page.get_by_label(label, exact=True).fill(value)
        page.get_by_role("button", name=button, exact=True).click()
        expect(page.locator(".trusts b").first).to_have_text(re.compile(r"1\.00|0\.[3-9]"))
        for label, value in changes.items():
            expect(page.get_by_label(label, exact=True)).to_have_value(value)
        expect(page.locator(".marked li")).to_have_count(1)
        assert_text_stayed_text(page)
    page.locator(".weighted code").first.click()
    selected = page.evaluate("getSelection().toString()").strip()
    assert selected == page.locator(".weighted code").first.inner_text()


def test_back_shows_the_query_of_its_results_and_a_long_paste_is_not_cut(browser, address):
    page = browser.new_page()
    page.goto(f"{address}?q={TOPICS['3']}")
    search(page, TOPICS["4"])
    expect(page).to_have_title(f"{TOPICS['4']} - pqr")
    page.go_back(wait_until="commit")
    expect(page).to_have_title(f"{TOPICS['3']} - pqr")
    expect(page.get_by_role("searchbox")).to_have_value(TOPICS["3"])
    page.get_by_role("searchbox").clear()
    page.keyboard.insert_text("word " * 900)
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("4,000 characters")
    expect(page.get_by_role("searchbox")).to_have_value("word " * 900)


def test_on_a_phone_the_graph_is_a_link_away_and_fits_at_any_depth(browser, address):
    page = browser.new_page(viewport={"width": 375, "height": 700})
    page.goto(f"{address}?q={TOPICS['3']}&depth=8&breadth=1")
    page.get_by_role("link", name="↓ The search graph").click()
    expect(page.get_by_role("heading", name="The search graph")).to_be_in_viewport()
    rights = page.locator("a.node").evaluate_all(
        "all => all.map(a => a.getBoundingClientRect().right)"
    )
    assert len(rights) > 6 and max(rights) <= 375
    page.locator("a.node").last.click()
    expect(page.locator(".opened h2")).to_be_in_viewport()
    page.get_by_role("link", name="Back to the graph").click()
    expect(page.locator("a.node[aria-current]")).to_be_in_viewport()


def test_a_topics_judgments_are_named_and_none_keeps_the_query(browser, address):
    page = browser.new_page()
    page.goto(f"{address}?topic=4")
    expect(page.get_by_text("not this query's")).to_have_count(0)
    search(page, TOPICS["5"])
    expect(page.get_by_role("status")).to_contain_text(f"those of topic 4: “{TOPICS['4']}”")
    expect(page.locator(".ranking h2")).to_contain_text("on topic 4")
    for topic, query in (("", TOPICS["5"]), ("4", TOPICS["4"])):
        page.get_by_label("Topic").select_option(topic)
        page.get_by_role("button", name="Pick").click()
        expect(page.locator(".ranking h2", has_text="nDCG")).to_have_count(1 if topic else 0)
        expect(page.get_by_role("searchbox")).to_have_value(query)


@pytest.mark.parametrize("depth", ["5", "8"])
def test_an_error_keeps_every_control(browser, address, depth):
    page = browser.new_page()
    page.goto(f"{address}?topic=4&versus=bm25&variant=paper&breadth=6&depth={depth}")
    expect(page.get_by_role("alert")).to_contain_text("over 20,000 queries")
    expect(page.locator(".ranking h2")).to_contain_text("BM25")  # the other column stands
    kept = {"Beside": "bm25", "Topic": "4", "Variant": "paper", "Breadth": "6", "Depth": depth}
    for label, value in kept.items():
        expect(page.get_by_label(label)).to_have_value(value)
    page.get_by_label("Depth").fill("1")
    page.get_by_role("button", name="Redraw").click()
    expect(page.locator(".ranking h2").first).to_contain_text("PQR (paper) nDCG@30")
    assert page.url.endswith("#graph")
    search(page)
    page.wait_for_url(lambda url: "#" not in url)
    assert page.evaluate("scrollY") == 0


def test_as_typed_lasts_until_the_query_changes(browser, toy):
    with serving("--index", toy) as server:
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{server.port}/?q=wind+turbnies")
        page.get_by_role("link", name="as typed").click()
        page.get_by_label("Beside").select_option("bm25")
        search(page)
        expect(page.locator(".legend").first).to_contain_text("▲ ranks higher here than in BM25")
        expect(page.get_by_text("Corrected")).to_have_count(0)
        search(page, "tidal turbnies")
        expect(page.get_by_text("Corrected")).to_have_count(1)
