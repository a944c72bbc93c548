"""The page as a real browser lays it out."""

import html
import json
import random
import re
import subprocess

import pytest

from tests.report.browser import ENTER, ESCAPE, TAB, chromium, driven, flags
from tests.report.samples import day, page_of, story, trisent, write

MARKUP = '"><img src=x onerror=alert(1)></style></title><script>alert(1)</script>'
TEMPLATE = r"{{ 7*7 }} $\frac{$ &amp;"
LONG = "w" * 200
CAMPS = (MARKUP, TEMPLATE, "W" * 100, *(f"camp {number}" for number in range(9)))
PHONE, DESKTOP = 360, 1200

# The page forbids scripts, so it is measured from outside, in a frame of each width.
MEASURE = """
onload = () => {
  const facts = [...document.querySelectorAll("iframe")].map(frame => {
    const page = frame.contentDocument, all = what => [...page.querySelectorAll(what)];
    all("details").forEach(details => details.open = true);
    return {
      width: page.documentElement.scrollWidth,
      title: page.title,
      names: all("bdi").map(name => name.textContent),
      active: all("script, img, link, iframe, object, [src], [onerror]").length,
      links: all("[href]").map(link => link.getAttribute("href")),
      ids: all("[id]").map(element => element.id),
      charts: all("svg").map(chart => chart.getBoundingClientRect().toJSON()),
      smallestLabel: Math.min(...all(".chart small").map(
        text => parseFloat(getComputedStyle(text).fontSize))),
      fills: all("svg .band").map(shape => getComputedStyle(shape).fill),
      campKeys: all(".camps dt .key").map(key => getComputedStyle(key)).map(
        style => [style.backgroundColor, style.clipPath]),
      keys: all(".brand .key").map(key => getComputedStyle(key).backgroundColor),
    };
  });
  document.body.replaceChildren(JSON.stringify(facts));
};
"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    directory = tmp_path_factory.mktemp("browser")
    records = story(MARKUP, MARKUP, TEMPLATE) + story(LONG, LONG, LONG)
    records += story("z", sides=CAMPS)
    page = html.escape(page_of(directory, records, "--title", MARKUP, "--note", MARKUP))
    frames = "".join(f'<iframe width={w} srcdoc="{page}"></iframe>' for w in (PHONE, DESKTOP))
    harness = directory / "harness.html"
    harness.write_text(f"<meta charset=utf-8><script>{MEASURE}</script><body>{frames}")
    command = [chromium(), *flags(directory), "--dump-dom", harness.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    facts = json.loads(html.unescape(re.search(r"(?s)<body>(.*)</body>", dom)[1]))
    return dict(zip((PHONE, DESKTOP), facts, strict=True))


@pytest.mark.full
def test_users_text_stays_text(seen):
    page = seen[DESKTOP]
    assert page["active"] == 0
    assert page["title"] == f"{MARKUP} · trisent"
    assert {MARKUP, f"@{MARKUP}", TEMPLATE, *CAMPS} <= set(page["names"])


def test_the_page_refers_only_to_itself(seen):
    page = seen[DESKTOP]
    assert {"#subject-3", "#peak-3-1"} <= set(page["links"]) <= {f"#{x}" for x in page["ids"]}
    assert len(set(page["ids"])) == len(page["ids"])


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_nothing_runs_off_the_side_and_labels_can_be_read(seen, width):
    assert seen[width]["width"] == width
    assert seen[width]["smallestLabel"] >= 10


def test_the_two_shares_are_side_by_side_where_there_is_room(seen):
    _, people, _, tweets = seen[DESKTOP]["charts"][:4]
    assert tweets["top"] == people["top"] and people["right"] <= tweets["left"]
    _, people, _, tweets = seen[PHONE]["charts"][:4]
    assert people["bottom"] <= tweets["top"]


def test_each_of_twelve_camps_has_its_own_colour_and_its_own_shape(seen):
    colours, shapes = zip(*seen[DESKTOP]["campKeys"], strict=True)
    assert len(set(colours)) == len(set(shapes)) == 12


def luminance(colour):
    channels = (int(channel) / 255 for channel in re.findall(r"\d+", colour))
    linear = [((channel + 0.055) / 1.055) ** 2.4 for channel in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def test_the_charts_sides_differ_even_in_grey(seen):
    page = seen[DESKTOP]
    assert set(page["keys"]) <= set(page["fills"])
    dark, light = sorted(map(luminance, page["keys"]))
    assert (light + 0.05) / (dark + 0.05) > 2.5


@pytest.fixture(scope="module")
def browsing(tmp_path_factory):
    """A browser, and a page of posts that try to be markup, on two subjects of talk."""
    directory = tmp_path_factory.mktemp("posts")
    endings = [a + b for a in "bdgkmp" for b in ("ar", "or", "ix", "un", "el")]
    talk = [
        (tone, [stem + x for x in endings]) for tone, stem in (("I love", "pie"), ("I hate", "dep"))
    ]
    rng, markup, rows = random.Random(1), html.escape(MARKUP), []  # escaped as X gives it
    for n in range(160):
        tone, topic = talk[n % 2]
        text = f"{tone} {' '.join(rng.sample(topic, 12))} day{n // 40} {markup} {LONG[: n // 2]}"
        rows.append({"id": f"{n}", "user": f"u{n}", "created_at": day(n / 40), "text": text})
    source, page = write(directory / "t.jsonl", rows), directory / "page.html"
    assert trisent("report", source, "--language", "en", "--out", page).exit_code == 0
    with driven(directory) as browser:
        yield browser, page


OPEN = "document.querySelector(':popover-open')"


@pytest.mark.full
@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_a_day_a_side_and_a_theme_each_open_their_posts_as_text(browsing, width):
    browser, page = browsing
    browser.open(page, width)
    browser.click(".theme summary")
    for button, wanted, unwanted in (
        (".tall button:nth-of-type(3)", "day2", "day1"),
        (".choose button", "I love", "I hate"),
        (".theme button", "I ", "no such text"),
    ):
        assert browser.value(OPEN) is None
        browser.click(button)
        shown = browser.value(f"{OPEN}.innerText")
        assert MARKUP in shown and wanted in shown and unwanted not in shown
        assert browser.value(f"{OPEN}.scrollWidth <= {OPEN}.clientWidth")
        browser.click(":popover-open header button")
    assert browser.value("document.documentElement.scrollWidth") == width
    assert browser.value("document.querySelectorAll('script, img, [onerror]').length") == 0


@pytest.mark.full
def test_the_keyboard_reaches_each_days_posts_and_comes_back(browsing):
    browser, page = browsing
    browser.open(page)
    browser.value("document.querySelector('details.card summary').focus()")
    for key in (ENTER, TAB, TAB, TAB, ENTER):
        browser.press(key)
    assert "day1" in browser.value(f"{OPEN}.innerText")
    assert browser.value(f"{OPEN}.contains(document.activeElement)")
    browser.press(ESCAPE)
    assert browser.value(f"[{OPEN}, document.activeElement.innerText]") == [None, "2 Mar"]


@pytest.mark.full
def test_print_has_each_themes_posts_and_no_buttons(browsing):
    browser, page = browsing
    browser.open(page)
    visible = "[...document.querySelectorAll('{}')].map(x => x.checkVisibility())".format
    assert set(browser.value(visible(".theme blockquote"))) == {False}
    browser.devtools("Emulation.setEmulatedMedia", media="print")
    try:
        assert set(browser.value(visible(".theme blockquote"))) == {True}
        assert set(browser.value(visible("p > button, .plot button"))) == {False}
    finally:
        browser.devtools("Emulation.setEmulatedMedia", media="")
