"""What the anchored solver says, on streams where the right answer is plain."""

from tests.model.streams import STANCE, Subject, Tweet, camps, labels, word

PRO, CON = (" ".join(word(camp, n) for n in range(12)) for camp in ("pro", "con"))
RIGHT = {f"pro{n}": "positive" for n in range(20)} | {f"con{n}": "negative" for n in range(20)}


def test_no_sides_are_given_until_both_sides_seeds_are_seen():
    subject = Subject(**STANCE).after(3, seeds=("", ""))
    fit = subject.fit(camps(3, seeds=("", "")))
    assert set(subject.labels.values()) == {"unknown"} and not fit.tweet_known.any()
    assert fit.unseen_seeds == ["#yes", "#no"] and subject.score(PRO) == ["unknown"]
    fit = subject.fit(camps(4, seeds=("#yes", "")))
    assert fit.unseen_seeds == ["#no"] and set(subject.labels.values()) == {"unknown"}
    (notice,) = fit.notices
    assert notice.code == "undecided" and "seeds of negative" in notice.message
    assert not subject.fit(camps(5)).notices and subject.labels == RIGHT


def test_a_side_that_is_given_no_seeds_is_everyone_else():
    assert Subject(classes=2, positive="#yes").after(3).labels == RIGHT


def test_in_a_handful_of_users_a_seed_alone_gives_a_side():
    subject = Subject(**STANCE)
    subject.fit([Tweet("ana", "#yes"), Tweet("bo", "#no"), Tweet("cy", "hello")])
    assert subject.labels == {"ana": "positive", "bo": "negative", "cy": "unknown"}


def test_a_crowd_on_one_side_is_not_split_by_a_few_who_quote_the_other():
    subject = Subject(**STANCE)
    for day in range(4):
        tweets = camps(day, size=80)[:80]
        for quoting in (1, 2, 3):
            tweets[quoting].text += " #no"
        subject.fit(tweets)
    assert "negative" not in subject.labels.values()


def test_people_who_talk_of_something_else_are_in_no_camp():
    subject = Subject(**STANCE)
    for day in range(4):
        recipes = [
            " ".join(word("soup", (n + 3 * i + day) % 30) for i in range(8)) for n in range(15)
        ]
        subject.fit(camps(day) + [Tweet(f"cook{n}", text) for n, text in enumerate(recipes)])
    assert subject.labels == RIGHT | {f"cook{n}": "unknown" for n in range(15)}


def test_tweets_without_authors_are_told_apart_too():
    tweets = [Tweet(None, tweet.text) for tweet in camps(0, size=60) if not tweet.retweeted]
    fit = Subject(**STANCE).fit(tweets)
    assert labels(fit.tweet_scores, fit.tweet_known) == ["positive"] * 60 + ["negative"] * 60


def test_seed_accounts_stand_in_for_seed_words():
    subject = Subject(classes=2, positive_users="@Pro0,pro5", negative_users="con0,con5,absent")
    assert subject.after(2, seeds=("", "")).fit(camps(2, seeds=("", ""))).unseen_seeds == [
        "@absent"
    ]
    assert subject.labels == RIGHT
    subject.fit([Tweet("pro0", CON)])
    assert subject.labels["pro0"] == "positive"


def test_hints_teach_sides_where_no_seed_occurs():
    tweets = camps(0, seeds=("", ""))
    for row in range(4):
        tweets[row].hint, tweets[23 + row].hint = (1, 0, 0), (0.1, 0.9, 0)
    subject = Subject(**STANCE)
    subject.fit(tweets)
    assert subject.labels == RIGHT


def test_balanced_evidence_is_unknown_and_never_neutral():
    subject = Subject(**STANCE | {"classes": 3}).after(3)
    subject.fit([*camps(3), Tweet("torn", f"{PRO} {CON}")])
    assert subject.labels == RIGHT | {"torn": "unknown"}


def test_a_lasting_change_of_mind_is_followed_and_a_stray_word_is_not():
    subject = Subject(**STANCE).after(10)
    for day in range(10, 13):
        others = [t for t in camps(day) if t.user not in ("pro0", "pro6")]
        stray = f"{PRO} {word('con', day)}"
        subject.fit([*others, Tweet("pro0", CON), Tweet("pro6", stray)])
    assert subject.labels == RIGHT | {"pro0": "negative"}


def test_a_wordless_repost_carries_the_side_of_the_account_reposted():
    subject = Subject(**STANCE).after(2)
    fit = subject.fit([Tweet("fan", "", retweeted="con19"), Tweet("mute", "")])
    assert labels(fit.tweet_scores, fit.tweet_known) == ["negative", "unknown"]
    assert (subject.labels["fan"], subject.labels["mute"]) == ("negative", "unknown")


def test_the_scorer_reads_with_what_has_been_learned():
    subject = Subject(**STANCE)
    assert subject.score(PRO, "#no") == ["unknown", "negative"]
    assert subject.after(2).score(PRO, CON, "qzx") == ["positive", "negative", "unknown"]


def test_sentiment_learns_a_new_word_from_the_company_it_keeps():
    subject = Subject()
    assert subject.score("qzx") == ["unknown"]
    tweets = [Tweet(None, f"awful horrible qzx {word('a', n)}") for n in range(30)]
    subject.fit(tweets + [Tweet(None, f"wonderful day {word('b', n)}") for n in range(30)])
    assert subject.score("qzx") == ["negative"]


def test_hints_correct_the_lexicon_for_other_texts():
    subject = Subject(classes=2)
    assert subject.score("so sick") == ["negative"]
    slang = [Tweet(None, f"sick {word('a', n)}", hint=(1, 0, 0)) for n in range(60)]
    subject.fit(slang + [Tweet(None, f"bad {word('b', n)}", hint=(0, 1, 0)) for n in range(60)])
    assert subject.score("so sick", "so bad") == ["positive", "negative"]


def test_top_words_and_reasons_are_telling_and_name_nobody():
    tweets = camps(0, seeds=("#yes #BuildIt", "#no"), size=60)
    for tweet in tweets[:60]:
        tweet.text += " and @mayor"
    fit = Subject(**STANCE).fit(tweets, reasons=True)
    assert all(w.startswith(("pro", "#yes", "#buildit")) for w in fit.top_words["positive"][:8])
    assert all(w.startswith(("con", "#no")) for w in fit.top_words["negative"][:5])
    assert len(fit.top_words["positive"]) == 10
    assert all(found and "@mayor" not in found for found in fit.tweet_reasons + fit.user_reasons)
    assert fit.user_reasons[1][0].startswith(("con", "#no"))


def test_sentiment_reasons_are_readable():
    fit = Subject().fit([Tweet("ana", "the food is not good")], reasons=True)
    assert "not good" in fit.tweet_reasons[0] and "not good" in fit.user_reasons[0]
