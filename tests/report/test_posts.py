"""The posts and words behind the numbers, and the page without them."""

import random
import re
from datetime import timedelta

import pytest

from tests.report.samples import START, day, page_of, shares, trisent, window, words, write
from trisent.records.results import WindowResult
from trisent.report import page as pages
from trisent.report.findings import Findings, Post
from trisent.report.options import PageOptions
from trisent.report.peaks import find_peaks
from trisent.report.posts import source_of

JOKE = "The tram goes past the zoo at noon"
SIDES = ("positive", "negative")


def snowflake(at):
    return str(int((START + timedelta(days=at)).timestamp() * 1000 - 1288834974657) << 22)


def crowd():
    """Four days of 40 people, three in four pleased. On the third, 120 more repost one text."""
    for n in range(160):
        text = "I love this wonderful tram" if n % 4 else "I hate this awful tram"
        text += f" {n} @friend" + " depot" * (n >= 120)
        yield {"id": snowflake(n / 40), "user": f"fan{n}", "created_at": day(n / 40), "text": text}
    yield {"id": "joke", "user": "comic", "created_at": day(2), "text": f"{JOKE} https://t.co/a"}
    for n in range(119):
        repost = {"text": f"RT @comic: {JOKE} https://t.co/{n}"}
        if n % 2:
            repost = {"text": "", "retweet_of": {"id": "joke", "user": "comic"}}
        yield {"id": f"r{n}", "user": f"echo{n}", "created_at": day(2.5)} | repost


def reported(directory, rows, *flags):
    page = directory / "page.html"
    result = trisent("report", write(directory / "t.jsonl", rows), "--out", page, *flags)
    assert result.exit_code == 0, result.output
    return page.read_text(), result.output


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return reported(tmp_path_factory.mktemp("crowd"), crowd())


def test_the_most_shared_text_is_counted_with_all_its_kinds_of_copy(made):
    shared = words(made[0]).partition("The most shared posts")[2]
    assert f"43% 120 times {JOKE} [link] @comic · neutral · 3 Mar" in shared


def test_the_share_without_a_deciding_text_is_given_for_the_headline_and_the_day(made):
    rest = "(about|the best guess is that) 7[45]% of {} were positive, 25% negative"
    for text in (words(made[0]), made[1]):
        assert re.search(
            r"One text is 43% of all tweets\. Without it, " + rest.format("people"), text
        )
    moved = words(made[0]).partition("What moved")[2]
    assert re.search(
        r"3 Mar .* 75% of this day's tweets\. Without it, " + rest.format("tweets"), moved
    )


def test_top_words_are_those_that_rose(made):
    lines = re.findall(r"^2024-03-0\d.*", made[1], re.MULTILINE)
    assert lines[3].endswith("█ depot  ░ depot")
    assert not re.search("love|hate|wonderful|awful|friend", "".join(lines))


def test_seeds_and_their_parts_are_no_top_words(tmp_path):
    texts = ["trams are quick", "trams cost money", "#YesOnTram harbour", "#NoOnTram taxes"]
    rows = [
        {
            "id": str(n),
            "user": f"u{n % 40}",
            "created_at": day(n / 40),
            "text": texts[n % 2 + 2 * (n >= 80)],
        }
        for n in range(120)
    ]
    _, printed = reported(tmp_path, rows, "--positive", "#yesontram", "--negative", "#noontram")
    assert re.search(r"(?m)^2024-03-03.*█ harbour  ░ taxes$", printed)


def test_a_days_sample_holds_that_days_posts_with_their_links(made):
    sample = re.search(r'(?s)<div popover id="posts-1-window-1".*?</div>', made[0])[0]
    numbers = [int(n) for n in re.findall(r"@fan(\d+)", sample)]
    assert len(numbers) == 6
    assert all(40 <= n < 80 and f"/status/{snowflake(n / 40)}" in sample for n in numbers)


@pytest.mark.parametrize(
    ("post_id", "link"),
    [
        (snowflake(0.5), f"https://x.com/i/status/{snowflake(0.5)}"),
        ("at://did:plc:ab/app.bsky.feed.post/3k", "https://bsky.app/profile/did:plc:ab/post/3k"),
        ("https://a.example/users/bo/statuses/12", "https://a.example/users/bo/statuses/12"),
        (str(int(START.timestamp() * 1000) << 16), None),  # Mastodon's, which names no server
        ("2024030100001", None),
        ("javascript:alert(1)//a.example/@bo/12", None),
        ('https://a.example/@bo/12"onclick="x', None),
        ("at://did:plc:ab/app.bsky.feed.repost/3k", None),
    ],
)
def test_only_an_id_that_tells_its_source_is_linked(post_id, link):
    assert source_of(post_id, START, timedelta(days=1)) == link


def test_aggregates_only_leaves_no_post_id_or_account(tmp_path):
    rows = [*crowd(), {"id": "bad", "user": "fan0", "created_at": "@friend", "text": "zoo"}]
    html, printed = reported(tmp_path, rows, "--aggregates-only")
    private = r"fan\d|echo\d|comic|friend|x\.com|past the zoo|wonderful tram|" + snowflake(1)
    assert not re.search(private, html)
    assert not re.search(private, printed.partition("tweets scored")[2])
    assert "One text is 43% of all tweets" in words(html)


def test_a_change_of_mind_has_a_post_from_before_and_one_from_after(tmp_path):
    page = tmp_path / "page.html"
    trisent(
        "report",
        "examples/tram.csv",
        "--positive",
        "#YesOnTram",
        "--negative",
        "#NoOnTram",
        "--out",
        page,
    )
    people = re.findall(r"(?s)<li>\s*<div>\s*<p><strong><bdi>(@\w+)(.*?)</li>", page.read_text())
    assert people
    for name, told in people:
        days = re.findall(rf"<bdi>{name}</bdi> · <bdi>\w+</bdi> · (\d+) May", told)
        turned = re.search(r"(\d+) May", told)[1]
        assert int(days[0]) < int(turned) <= int(days[1])


def test_a_day_of_four_times_the_tweets_outranks_a_quiet_days_wobble():
    rng, windows = random.Random(1), []
    for number in range(40):
        size = {10: 4000, 25: 9000}.get(number, rng.randint(800, 1200))
        part = 0.5 + rng.gauss(0, 0.04)
        if number in (4, 16, 20, 31, 36):
            size, part = 300, 0.62
        counts = {"positive": round(size * part), "negative": round(size * (1 - part))}
        windows.append(WindowResult(**window(number, tweets=counts, users=counts)))
    assert {10, 25} <= {peak.index for peak in find_peaks(windows, SIDES)}


def test_a_theme_has_its_words_size_split_and_flag(tmp_path):
    theme = {"id": 1, "words": ["lost bag", "<claim>"], "tweets": {"positive": 5, "negative": 15}}
    theme |= {"exclude": ["lost bag", "it's"], "excluded": 18, "excluded_others": 1}
    dropped = [{"code": "filtered", "message": "Dropped.", "tweets": 6}]
    text = words(page_of(tmp_path, [window(n, themes=[theme], notices=dropped) for n in (0, 1)]))
    assert "lost bag, <claim> 20% 40" in text
    assert "25% for, 75% against." in text
    assert """drops 90% of it, and 2 other tweets: --exclude 'lost bag,it'"'"'s'""" in text
    assert "dropped 12 tweets" in text


def test_several_subjects_open_with_one_comparison(tmp_path):
    small = window(
        0,
        "bus",
        tweets={"positive": 10, "negative": 15},
        standing=shares({"positive": 1, "negative": 4}),
    )
    text = words(page_of(tmp_path, [window(0), small])).partition("By 1 Mar")[0]
    assert "tram 80% of voice, 100 tweets For 60% 56–64% Against 40% 36–44%" in text
    assert "bus 20% of voice, 25 tweets For 20% 16–24%" in text


@pytest.mark.parametrize(("only", "shown"), [("a, b", "a, b"), ("depot", "40 tweets")])
def test_only_chooses_a_subject_or_else_keywords(tmp_path, only, shown):
    rows = [row | {"subject": "a, b" if row["id"] == "joke" else "c"} for row in crowd()]
    html, _ = reported(tmp_path, rows, "--only", only)
    assert shown in words(html)[:120]
    assert "side by side" not in html


@pytest.mark.full
def test_a_page_of_long_posts_stays_under_three_megabytes():
    windows = [WindowResult(**window(number)) for number in range(400)]
    posts = [
        Post("u" * 60, '"' * 500, side, START, 9, "https://x.com/" + "1" * 30) for side in SIDES
    ]
    samples = dict.fromkeys([*SIDES, *(w.window for w in windows)], posts * 3)
    subjects = [Findings(f"s{n}", windows, samples=samples) for n in range(3)]
    html = pages.render(subjects, PageOptions())
    assert len(html.encode()) < 3_000_000
    assert 'id="posts-3-window-399"' in html
