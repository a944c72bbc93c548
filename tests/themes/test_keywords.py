import polars as pl
import pytest

from trisent.errors import InputError
from trisent.text.tokenizer import tokenize
from trisent.themes.keywords import Keywords, Searchable


def finds(term, text):
    return Keywords([term]).found_in(pl.DataFrame({"text": [text]})).item()


@pytest.mark.parametrize(
    ("term", "text"),
    [
        ("tram", "The TRAM is late"),
        ("tram", "#Tram"),
        ("tram", "#SaveTheTram"),
        ("tram", "the tram's driver"),
        ("tram", "I do not like the tram"),
        ("tranvía", "el tranvia"),
        ("tranvia", "el #tranvía"),
        ("#tram", "Go #TRAM"),
        ("light rail", "no light-rail here"),
        ("light rail", "#lightrail"),
        ("light rail", "#LightRailNow"),
        ("not good", "this is not good"),
        ("@metro", "thanks @Metro!"),
        ("@metro.bsky.social", "ask @metro.bsky.social"),
        ("🚋", "here it comes 🚋"),
        ("東京", "明日東京に行く"),
    ],
)
def test_a_keyword_is_found(term, text):
    assert finds(term, text)


@pytest.mark.parametrize(
    ("term", "text"),
    [
        ("tram", "trampoline #trampoline"),
        ("tram", "see https://example.org/tram"),
        ("tram", "@tram hello"),
        ("tram", ""),
        ("#tram", "the tram"),
        ("light rail", "a rail light"),
        ("@metro", "the metro, says @metrobus"),
        ("AT&T", "#at home"),
        ("東京", "京都の東"),
    ],
)
def test_a_keyword_is_not_found(term, text):
    assert not finds(term, text)


def test_an_account_is_found_as_author_or_reposted_by_name_or_id():
    tweets = pl.DataFrame(
        {
            "text": ["a", "b", "c", "d"],
            "user": ["metro", "ana", None, "ben"],
            "user_id": [None, None, "did:plc:Abc", None],
            "retweet_user": [None, "metro", None, None],
        }
    )
    found = Keywords(["@Metro", "@did:plc:abc"]).found_in(tweets)
    assert found.tolist() == [True, True, True, False]


def test_a_phrase_does_not_run_from_one_tweet_into_the_next():
    tweets = pl.DataFrame({"text": ["a light", "rail now", None, "light rail"] * 100})
    assert Keywords(["light rail"]).found_in(tweets).tolist() == [False, False, False, True] * 100


def test_tokenised_tweets_are_searched_alike_in_any_language():
    texts = pl.Series(["no me gusta el tranvía de esta ciudad", "me gusta el metro"])
    batch = Searchable.of(pl.DataFrame({"words": tokenize(texts, "es", mark=True)}))
    assert Keywords(["tranvía"]).found_in(batch).tolist() == [True, False]


def test_no_keywords_or_no_tweets_find_nothing():
    assert Keywords([]).found_in(pl.DataFrame({"text": ["tram"]})).tolist() == [False]
    assert Keywords(["tram"]).found_in(pl.DataFrame(schema={"text": pl.String})).tolist() == []


def test_a_keyword_without_a_word_is_refused():
    with pytest.raises(InputError, match="the keyword '--' holds no word"):
        Keywords(["tram", "--"])
