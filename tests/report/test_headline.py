"""The headline says what the results support, on the page and in the terminal."""

import re
import shlex
import subprocess
import sys
from html import unescape

import pytest

import trisent as library
from tests.report.samples import day, page_of, shares, story, trisent, window, words, write
from trisent.report.wording import portion

GOOD, BAD, PLAIN = "I love this wonderful tram", "I hate this awful tram", "The tram is at a stop"


def standing(positive, reach):
    return shares({"positive": positive, "negative": 100 - positive}, reach)


def lead(html):
    return words(re.search(r'(?s)<p class="lead">.*?</p>', html)[0])


def command(html):
    return unescape(re.sub("</?span>", "", re.search(r'(?s)class="command">(.*?)</code>', html)[1]))


def tweet(number, at, text, **fields):
    return {"id": f"t{number}", "user": f"u{number}", "created_at": day(at), "text": text} | fields


def test_a_wide_interval_names_no_side_and_no_single_figure(tmp_path):
    html = page_of(tmp_path, [window(0, standing=standing(45, 0.3))])
    assert lead(html) == (
        "It is not settled which side is larger: anywhere from 15% to 75% of people were in favour."
    )
    assert "45%" not in words(html).partition("Share of people")[0]
    assert command(html) == "trisent label FILE --people --out people.csv"


def test_a_settled_share_needs_no_command_and_a_close_one_is_called_close(tmp_path):
    assert "trisent label FILE" not in page_of(tmp_path, [window(0, standing=standing(60, 0.04))])
    close = page_of(tmp_path, [window(0, standing=standing(52, 0.04))])
    assert lead(close).endswith(
        "52% of people were in favour and 48% against. That is too close to call."
    )


@pytest.mark.parametrize(
    ("negative", "doubt"),
    [
        (50, "More tweets were negative (50%) than positive (20%), but among people it is not"),
        (37, "It is not"),
        (10, "It is not"),
    ],
)
def test_what_the_tweets_settle_is_said_if_the_people_lean_the_same_way(tmp_path, negative, doubt):
    people = shares({"positive": 28, "negative": 46, "neutral": 26}, 0.15)
    tweets = {"positive": 70 - negative, "negative": negative, "neutral": 30}
    html = page_of(tmp_path, [window(0, standing=people, tweets=tweets, mode="sentiment")])
    assert lead(html).endswith(f"26% neutral. {doubt} settled which side is larger.")


@pytest.mark.parametrize(
    ("mode", "basis", "reach", "is_settled"),
    [
        ("stance", "labels", 0.055, True),
        ("sentiment", "model", 0.055, True),
        ("stance", "labels", 0.06, False),
        ("stance", "model", 0.055, False),
    ],
)
def test_a_lead_is_set_against_the_margin_of_the_difference(
    tmp_path, mode, basis, reach, is_settled
):
    counts = {"positive": 36, "negative": 26, "neutral": 38}
    fields = {"users": counts, "mode": mode, "evidence": {"sources": [], "people": basis}}
    said = lead(page_of(tmp_path, [window(0, standing=shares(counts, reach), **fields)]))
    assert ("not settled" not in said) == is_settled


def test_ranges_are_not_mixed_with_single_figures(tmp_path):
    counts = {"positive": 60, "negative": 35, "neutral": 5}
    record = window(0, standing=shares(counts, 0.25), users=counts, mode="sentiment")
    assert lead(page_of(tmp_path, [record])).endswith("10–60% negative and 0–30% neutral.")


def test_one_window_promises_no_course_and_denies_no_change_of_mind(tmp_path):
    one, two = (words(page_of(tmp_path, list(map(window, range(n))))) for n in (1, 2))
    for said in ("Who changed their mind", "others may have changed unseen", "since the start"):
        assert said in two
        assert said not in one


def test_tweets_that_keywords_leave_out_are_counted_once(tmp_path):
    rows = [tweet(n, n % 2, ("red", "blue", "green")[n % 3]) for n in range(30)]
    source, page = write(tmp_path / "t.jsonl", rows), tmp_path / "page.html"
    trisent("report", source, "--split-by", "red,blue", "--out", page)
    assert "Keywords left 10 tweets in no subject." in words(page.read_text())
    trisent("report", source, "--match", "red", "--out", page)
    assert re.findall(r"\w+ dropped \d+", words(page.read_text())) == ["Keywords dropped 20"]


@pytest.mark.parametrize(("part", "said"), [(0.0004, "<0.1%"), (0.004, "0.4%"), (0.4, "40%")])
def test_a_small_part_does_not_read_as_none(part, said):
    assert portion(part) == said


def test_a_neutral_majority_leads(tmp_path):
    counts = {"positive": 25, "negative": 10, "neutral": 65}
    html = page_of(tmp_path, [window(0, users=counts, tweets=counts)])
    assert lead(html) == "By 1 Mar, 65% of people were neutral, 25% in favour and 10% against."


def test_neutral_is_not_shown_where_it_was_not_measured(tmp_path):
    record = window(0, top_words={"positive": [], "negative": [], "neutral": []})
    for level in record["shares"].values():
        level["neutral"] = {"estimate": 0, "low": 0, "high": 0}
    assert "eutral" not in words(page_of(tmp_path, [record]))


def test_an_unreadable_majority_leads(tmp_path):
    counts = {"positive": 24, "negative": 6, "unknown": 70}
    html = page_of(tmp_path, [window(0, users=counts, tweets=counts, mode="sentiment")])
    assert lead(html).startswith("Most people (70%) could not be given a side. Of the rest, 80%")
    assert "This rests on 100 people, 70% of them unknown" in words(html)


def test_people_who_were_forgotten_still_count(tmp_path):
    rows = [tweet(n, n / 100, f"{GOOD} {n}") for n in range(90)]
    rows += [tweet(100 + n, 200 + 2 * n, f"{BAD} {n}") for n in range(30)]
    source, page = write(tmp_path / "t.jsonl", rows), tmp_path / "page.html"
    printed = trisent("report", source, "--window", "1d", "--classes", 2, "--out", page).stdout
    said = lead(page.read_text())
    assert re.match(r"Over the whole period, (75|\d\d–\d\d)% of people .*were positive\.$", said)
    assert said in printed
    assert "This rests on 120 people" in printed
    results = trisent("analyze", source, "--classes", 2, "--hindsight").stdout
    trisent("report", "-", "--out", page, input=results)
    assert lead(page.read_text()) == said


def test_the_evidence_is_named(tmp_path):
    accuracy = {"estimate": 0.8, "low": 0.7, "high": 0.9}
    evidence = {"sources": ["seeds", "language_model"], "language_model": "<m>"}
    evidence |= dict.fromkeys(("tweets", "people"), "language_model")
    notices = [{"code": "unrelated", "message": "Left out.", "tweets": 7}]
    records = [window(n, evidence=evidence, notices=notices, question="A tram?") for n in (0, 1)]
    text = words(page_of(tmp_path, records))
    assert "A tram?" in text
    assert "read with the seeds and the answers of the language model <m>." in text
    assert "The shares are as <m> reads the posts. They leave out 14 unrelated posts." in text
    sample = {"labels": 200, "accuracy": accuracy, "people": 900, "shares": standing(60, 0.04)}
    evidence = {"sources": ["seeds", "people_labels"], "people": "labels"}
    text = words(page_of(tmp_path, [window(0, evidence=evidence, people_sample=sample)]))
    assert "read with the seeds and 200 labelled people." in text
    assert "may be biased" not in text


def test_the_next_command_runs_as_it_is_given_whatever_the_names_hold(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, seed = "-it's $(touch x) <b>.csv", 'it\'s "on"; now'
    (tmp_path / name).write_text("who,when,body\na,2024-03-01,#yes\nb,2024-03-01,#no\n")
    flags = ["--positive", f"#yes,{seed}", "--negative", "#no", "--user-column", "who"]
    printed = trisent("report", *flags, "--", name).stdout
    given = command((tmp_path / "trisent-report.html").read_text())
    assert given in printed
    assert shlex.split(given)[:9] == ["trisent", "label", f"./{name}", *flags]
    assert trisent(*shlex.split(given)[1:]).exit_code == 0
    assert (tmp_path / "people.csv").read_text(encoding="utf-8-sig").startswith("user,")


def test_the_library_writes_the_commands_page_without_being_told_of_hindsight(tmp_path):
    sides = ("#yes trams are quick", "#no trams cost money", "trams are quick", "trams cost money")
    rows = [tweet(n, n / 40, sides[n % 2 + 2 * (n < 80)], user=f"u{n % 20}") for n in range(160)]
    source, page = write(tmp_path / "t.jsonl", rows), tmp_path / "page.html"
    trisent("report", source, "--positive", "#yes", "--negative", "#no", "--out", page)
    analysis = library.analyze(source, positive=["#yes"], negative=["#no"])
    assert analysis.report(tmp_path / "library.html").read_text() == page.read_text()
    assert (
        analysis.report(page, hindsight=False).read_text()
        != (tmp_path / "library.html").read_text()
    )


@pytest.mark.parametrize(("chance", "named"), [(0.01, True), (0.3, False)])
def test_nobody_is_named_if_chance_explains_the_changes(tmp_path, chance, named):
    records = story()
    records[-1]["changed_minds_by_chance"] = chance
    changes = words(page_of(tmp_path, records)).partition("Who changed")[2].partition("loudest")[0]
    assert ("@ana" in changes) == named
    assert f"chance alone would give {'fewer than 0.1' if named else 'about 0.3'}" in changes


def test_a_gap_is_marked_where_it_was(tmp_path):
    gap = {"code": "gap", "message": "Lost.", "start": day(1.5), "end": day(2)}
    html = page_of(tmp_path, [window(n, notices=[gap] * (n == 1)) for n in range(4)])
    assert '<i class="gap" style="left:37.5%;width:12.5%">' in html
    assert "were not quiet. Lost. 2 Mar, 12:00 to 3 Mar, 00:00" in words(html)
    assert "2 Mar partly collected" in words(html)


@pytest.mark.parametrize(
    "code", ["share_moved", "volume_spike", "seeds_changed", "from_a_later_release"]
)
def test_every_notice_is_shown_by_its_message(tmp_path, code):
    records = [window(0), window(1, notices=[{"code": code, "message": "look <here>"}])]
    assert "Look <here>." in words(page_of(tmp_path, records)).partition("Where everyone")[0]


@pytest.mark.parametrize(
    ("length", "starts", "span", "said"),
    [
        ("1w", ("03-04", "03-11", "03-18"), "4 Mar to 24 Mar 2024", "By the week of 18 Mar, "),
        ("1mo", ("01-01", "02-01", "03-01"), "Jan 2024 to Mar 2024", "By Mar 2024, "),
    ],
)
def test_weeks_and_months_are_called_so(tmp_path, length, starts, span, said):
    records = [window(0, window=f"2024-{start}T00:00:00Z", length=length) for start in starts]
    html = page_of(tmp_path, records)
    assert span in words(html)
    assert lead(html).startswith(said)
    assert "shortened" not in html


def test_the_page_says_how_the_file_was_read_and_what_made_it(tmp_path):
    rows = "".join(f"{n},{day(7 * n)},u{n},{GOOD}\n" for n in range(40))
    (source := tmp_path / "t.csv").write_text(f"id,date,user,<body>\n{rows}99,<never>,u,x\n")
    trisent("report", source, "--text-column", "<body>", "--out", page := tmp_path / "page.html")
    top, _, reading = words(page.read_text()).partition("How the input was read")
    assert "1 rejected row" in top
    assert re.search(r"Windows are \d+(w|mo) long", reading)
    assert "text from <body>" in reading
    assert re.search(r"1 row rejected as \S+, first line 42: .*<never>", reading)
    assert f"Made by trisent {library.__version__}." in reading


@pytest.mark.full
def test_a_closed_pipe_does_not_lose_the_page(tmp_path):
    source = write(tmp_path / "t.jsonl", [tweet(n, n, GOOD) for n in range(5)])
    arguments = [sys.executable, "-m", "trisent", "report", source]
    pipe = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(arguments, cwd=tmp_path, **pipe) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert "</html>" in (tmp_path / "trisent-report.html").read_text()
