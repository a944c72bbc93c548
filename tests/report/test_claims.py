"""What the page says, and what it must not say."""

import re

import pytest

from tests.report.samples import (
    as_released,
    old_window,
    page_of,
    shares,
    story,
    user,
    window,
    words,
)

NOBODY = {"positive": 0, "negative": 0, "unknown": 50}


def standing(positive, reach=0.04):
    return shares({"positive": positive, "negative": 100 - positive}, reach)


def notice(code, tweets=None):
    return [{"code": code, "message": f"The remedy for {code}.", "tweets": tweets}]


def test_the_standing_share_leads_with_its_interval_and_its_band(tmp_path):
    html = page_of(tmp_path, [window(0, standing=standing(40)), window(1, standing=standing(66))])
    text = words(html)
    assert "By 2 Mar, 66% of people and 30% of tweets were in favour." in text
    assert "a 90% interval of 62–70%, and is up 26 points since 1 Mar." in text
    assert '<path class="band side0" d="M25,56 75,30 75,38 25,64"/>' in html


def test_a_change_within_the_intervals_is_not_claimed(tmp_path):
    records = [window(0, standing=standing(60)), window(1, standing=standing(66))]
    assert not re.search(r"\d (points|pts)", words(page_of(tmp_path, records)))


def test_a_change_since_a_window_with_weak_seeds_is_not_claimed(tmp_path):
    first = window(0, standing=standing(90), notices=notice("weak_seeds"))
    records = [first, window(1, standing=standing(50)), window(2, standing=standing(60))]
    assert "is up 10 points since 2 Mar" in words(page_of(tmp_path, records))


def test_a_thin_last_window_gives_no_figure(tmp_path):
    few = {"positive": 0, "negative": 3}
    records = [window(0), window(1), window(2, users=few, tweets=few, standing=standing(59))]
    text = words(page_of(tmp_path, records))
    assert "By 3 Mar, 59% of people" in text
    assert "Share of people 2 Mar Those active in a day, each once. For 60%" in text
    assert "On 2 Mar, 60% of people were positive." in words(
        page_of(tmp_path, as_released(records))
    )


def test_a_stray_date_by_which_everyone_is_forgotten_does_not_lead(tmp_path):
    one = {"positive": 0, "negative": 1}
    records = [window(0), window(1), window(250, users=one, tweets=one, standing=standing(0, 0.7))]
    text = words(page_of(tmp_path, records))
    assert "By 2 Mar, 60% of people" in text
    assert "What came after 2 Mar is too thin to lead with." in text


def test_the_mode_and_the_zone_of_the_records_outrank_the_flags(tmp_path):
    records = [window(0, mode="sentiment", timezone="Asia/Tokyo", window="2024-02-29T15:00:00Z")]
    text = words(page_of(tmp_path, records, "--stance", "--timezone", "Europe/Paris"))
    assert "1 Mar 2024 (Asia/Tokyo)" in text
    assert "were positive." in text


def test_while_everything_is_unknown_the_page_says_why(tmp_path):
    first = window(0, users=NOBODY, tweets=NOBODY, notices=notice("undecided"))
    text = words(page_of(tmp_path, [first]))
    assert "No tweet or person has been given a side yet." in text
    assert "cannot tell the sides apart yet, so it says unknown. The remedy for undecided." in text
    html = page_of(tmp_path, [first, window(1)])
    assert "could not tell the sides apart" in words(html)
    assert 'class="shaded" style="left:0.0%;width:50.0%"' in html


def test_tweets_with_no_lexicon_are_counted_over_all_windows(tmp_path):
    records = [window(n, notices=notice("no_lexicon", count)) for n, count in enumerate((30, 15))]
    text = words(page_of(tmp_path, [*records, window(2, notices=notice("weak_seeds"))]))
    assert "45 tweets (15.0%) were in a language with no lexicon." in text
    assert "The remedy for no_lexicon." in text
    assert "With weak seeds, the sides may be wrong. The remedy for weak_seeds." in text


def test_a_sample_replaces_the_warning_of_bias(tmp_path):
    assert "are the model's, and may be biased" in words(page_of(tmp_path, [window(0)]))
    accuracy = {"estimate": 0.71, "low": 0.65, "high": 0.76}
    sample = {"labels": 200, "accuracy": accuracy, "tweets": 100, "shares": standing(37)}
    text = words(page_of(tmp_path, [window(0, sample=sample)]))
    assert "200 labelled tweets, the model's accuracy was 71% (90% interval 65–76%)" in text
    assert "37% of tweets" in text
    assert "may be biased" not in text


def test_a_change_of_mind_comes_with_its_evidence(tmp_path):
    text = words(page_of(tmp_path, story()))
    assert "@ana turned for, 2 Mar Before: against tax After: for #yes" in text


def test_a_revised_label_is_no_change_of_mind(tmp_path):
    records = [
        user(0, "cy", "negative", 1),
        user(1, "cy", "positive", 0, previous_label="negative"),
    ]
    text = words(page_of(tmp_path, [*records, window(0), window(1)]))
    assert "Nobody's later tweets contradicted" in text
    assert "@cy" not in text


def test_results_of_release_0_1_are_drawn_without_claims_that_they_cannot_bear(tmp_path):
    html = page_of(tmp_path, as_released(story()), "--stance", "--timezone", "Asia/Tokyo")
    text = words(html)
    assert "In the window from 3 Mar, 09:00, 1 of 2 people were in favour." in text
    assert "are not counted as changes of mind" in text
    assert "@ana was labelled for" in text
    assert "turned" not in text.lower()
    assert 'class="band' not in html


def test_one_window_with_no_authors_and_no_words_is_drawn(tmp_path):
    text = words(page_of(tmp_path, [old_window(0, users={}, top_words={})]))
    assert "70% of tweets were negative." in text
    assert "Share of people" not in text


@pytest.mark.parametrize("count", [2, 4, 12])
def test_camps_keep_their_names(tmp_path, count):
    camps = ("neutral", "^a.*$", *(f"camp {n}" for n in range(count - 2)))
    text = words(page_of(tmp_path, story(sides=camps)))
    assert "of people were with neutral and 50% with ^a.*$." in text
    assert "@ana turned to neutral, 2 Mar Before: ^a.*$ tax" in text
    assert all(camp in text for camp in camps)
    assert "Against" not in text
