"""The names by which the columns of each role go, in flat tables and in nested records."""

import re
from functools import lru_cache

# Best first.
_NAMES = {
    "id": "id_str tweet_id_str tweet_id status_id imported_id comment_id post_id id text_id "
    "rest_id message_id msg_id id_tweet item_id uri cid mid mblogid note_id review_id "
    "twitter_id ids guid 微博id 评论id 留言id _id",
    "created_at": "date_unixtime tweet_created_at tweet_created tweetcreatedts post_created_at "
    "created_at created_at_utc date_posted created_utc created datetime date_time_utc timestamp "
    "timestamp_ms timestamp_utc tweet_timestamp tweet_date_utc tweet_date publish_date "
    "published_at published posted_at post_date date_created created_date creation_date tweet_at "
    "pub_date date_utc date tweet_time created_time time_utc time_parsed time create_time taken_at "
    "posted_time comment_date fecha datum data tanggal tarih дата 完整日期 日期 发布时间 评论时间 "
    "创建时间 时间 投稿日時 日時 작성일 날짜 indexed_at",
    "seen_at": "indexed_at indexed_at_utc post_indexed_at indexed_at_timestamp time_us",
    "clock": "time time_utc tweet_time hora heure uhrzeit hour",
    "zone": "timezone tz tz_offset timezone_offset utc_offset offset zone gmt_offset",
    "user": "screen_name user_screen_name author_username user_username handle user_handle "
    "author_handle twitter_handle author_screen_name from_user_name username from_user "
    "account_acct user_acct user_unique_id owner_username user author account influencer vertex_1 "
    "author_name author_display_name sender_username twitter_screen_name twitter_user "
    "twitter_username tweet_author comment_author commenter poster sender by from usuario autor "
    "auteur utilisateur benutzer nutzer utente kullanıcı автор пользователь 用户昵称 用户名 昵称 "
    "博主昵称 发布者 作者 用户 ユーザー名 작성자 nickname user_nickname user_display_name "
    "display_name sender_name writer tweeter name",
    "user_id": "user_id_str user_id author_id from_user_id_str from_user_id account_id "
    "twitter_author_id user_rest_id user_did from_id sender_id owner_id author_channel_id "
    "author_channel_id_value user_value user_user_id did uid 用户id author_steamid facebook_id",
    "text": "full_text text tweet_text tweet_full_text raw_content tweet_content tweet content "
    "post_text sentiment_text original_tweet body message post tweets status_text comment "
    "text_original text_display text_raw raw_text comment_text comment_body comment_content "
    "message_text selftext rendered_content hit_sentence sound_bite_text contents caption desc "
    "texto texte testo tekst tuit contenido conteúdo comentario comentário kommentar komentar "
    "текст 微博正文 正文 微博内容 评论内容 内容 本文 テキスト 내용",
    "long_text": "note_tweet_text extended_tweet_full_text",
    "title": "title post_title headline",
    "url": "tweet_url status_url tweet_link twitter_url permalink url link post_url",
    "address": "uri",
    "retweet_id": "retweet_of_id retweeted_status_id_str retweeted_status_id retweet_status_id "
    "referenced_tweets_retweeted_id retweeted_tweet_id retweet_tweet_id retweeted_id "
    "retweet_id_str retweet_id retweet_rest_id",
    "retweet_user": "retweet_of_user retweet_user retweeted_user retweeted_username "
    "retweet_screen_name retweeted_screen_name retweeted_status_user_screen_name "
    "retweeted_tweet_user_username retweet_user_screen_name retweet_user_username "
    "retweet_user_acct retweet_user_handle retweeted_user_screen_name forwarded_from",
    "retweet_user_id": "retweet_of_user_id retweet_user_id_str retweet_user_id retweeted_user_id "
    "retweeted_status_user_id_str retweeted_status_user_id retweeted_tweet_user_id "
    "retweet_user_rest_id",
    "retweet_url": "twitter_retweet_of x_repost_of retweeted_tweet",
    "retweet_text": "retweet_full_text retweet_text retweet_raw_content retweet_content",
    **{r: r for r in ("reposter", "reposter_id", "reposted_at", "subject", "platform", "revision")},
    "hint": "hint_label hint",
    "hint_positive": "hint_positive hint_scores_positive hint_scores_pos",
    "hint_negative": "hint_negative hint_scores_negative hint_scores_neg",
    "hint_neutral": "hint_neutral hint_scores_neutral hint_scores_neu",
    "hint_camps": "hint_camps hint_scores",
    "hint_author": "hint_author",
    "sampled": "hint_sampled sampled",
    "lang": "lang language langs tweet_lang tweet_language language_code lang_code "
    "iso_language_code",
    "label": "label sentiment airline_sentiment sentiment_label polarity stance class target",
    "user_label": "user_label",
}
ROLES = tuple(_NAMES)
COMPLETING = frozenset(
    " ".join(_NAMES[role] for role in ("retweet_id", "retweet_user", "retweet_user_id")).split()
) | {"full_text", "timezone"}
"""The keys that are read beside the canonical ones of a message, which is judged alone."""


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


AUTHOR_WORDS = word_set(
    "user author account owner from creator sender actor poster profile commenter reviewer"
)
RETWEET_WORDS = word_set("retweet retweeted reblog reblogged repost reposted rt boost boosted")
COMMENT_WORDS = word_set("comment comments commenter review reviewer")
THREAD_WORDS = word_set("post video submission thread article")
"""In a table of comments, these lead to what was commented on."""
OTHER_WORDS = word_set(
    "quote quoted reply replied replies parent root mention mentions mentioned entities media "
    "place card urls embed embeds attachment attachments hashtags to forward fwd like "
    "direct target geo location music poll pinned includes errors"
)
"""Keys that lead to another post or person than the record's own."""
WRAPPER_WORDS = word_set(
    "data tweet post record legacy result results node snippet source doc value item message "
    "comment status object top level core attributes payload content fields json mblog raw"
)

HANDLE_WORDS = word_set("username handle screen screenname acct login nick nickname")
TIME_WORDS = word_set("time date datetime timestamp created epoch unix ts utc posted published")
_ID_WORDS = word_set("id did pk uri str")
_OF_ACCOUNT = AUTHOR_WORDS | HANDLE_WORDS | _ID_WORDS | word_set("name display url link unique")
POST_WORDS = COMMENT_WORDS | word_set("post tweet status message posted tweeted written")
_OF_POST = POST_WORDS | THREAD_WORDS | word_set("twitter by")
_OF_ANYTHING = word_set("id name url uri subject title")
_REPOSTERS = word_set("reposter retweeter booster reblogger")

_NOISE = re.compile(r"[\W_]+")
_REMARK = re.compile(r"(?<=\w) \(\w+ [^()]*\)$")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+")


def folded(name: str) -> str:
    """`Created At`, `createdAt` and `created_at` are one name, but a database's `_id` is not."""
    return "_id" if name.startswith("_id") else _NOISE.sub("", name).casefold() or name.strip()


def words(name: str) -> frozenset[str]:
    return frozenset(word.lower() for word in _WORD.findall(name))


_PLACES = {role: [folded(name) for name in names.split()] for role, names in _NAMES.items()}
_USUAL = {name: role for role, names in reversed(_PLACES.items()) for name in names}
Rank = tuple[int, int, int]
LISTED, BY_WORDS, DOUBTFUL = range(3)
"""How a name came by its role, which is the first part of its rank."""


def is_usual(name: str) -> bool:
    return folded(name) in _USUAL


@lru_cache(maxsize=8192)
def may_lead_to_a_field(key: str) -> bool:
    """Whether an object under this key could hold a column with a usual name."""
    leads = AUTHOR_WORDS | RETWEET_WORDS | WRAPPER_WORDS | _REPOSTERS
    leads |= word_set("reason by note extended referenced hint")
    return bool(words(key) & leads) and not words(key) & OTHER_WORDS


@lru_cache(maxsize=8192)
def ranks(name: str) -> dict[str, Rank]:
    """The roles that a column may have by its name, each with a key that sorts the best first.

    A nested name goes by its last key and by whose it is, so that
    `data.core.user_results.result.legacy.screen_name` is a `user_screen_name`.
    """
    name = _REMARK.sub("", name)
    *parents, leaf = re.split("[./]", name)
    path, said = words(" ".join(parents)), words(name)
    if role := _of_repost_beside(said):
        return {role: (BY_WORDS, not said & HANDLE_WORDS, len(said))}
    spellings = [(LISTED, folded(name), 0)]
    if parents and not (path & OTHER_WORDS or "reason" in path or any(map(str.isdigit, path))):
        whose = "retweet" * bool(path & RETWEET_WORDS) + "user" * bool(path & AUTHOR_WORDS)
        if path & {"note", "extended"} and folded(leaf) in ("text", "fulltext"):
            role = {"": "long_text", "retweet": "retweet_text"}.get(whose)
            return {role: (LISTED, -1, len(parents))} if role else {}
        # An author under a key of unknown meaning may be another post's.
        is_own = whose and words(parents[0]) & (AUTHOR_WORDS | RETWEET_WORDS | WRAPPER_WORDS)
        how = LISTED if (is_own or path <= WRAPPER_WORDS) and "original" not in path else DOUBTFUL
        if whose or how == LISTED or folded(leaf) not in _OF_ANYTHING:
            spellings.append((how, whose + folded(leaf), len(parents)))
    listed = {
        role: (how, usual.index(spelling), depth)
        for how, spelling, depth in reversed(spellings)
        if spelling in _USUAL
        for role, usual in _PLACES.items()
        if spelling in usual
    }
    role = None if listed else _by_words(said)
    return {role: (BY_WORDS, not said & HANDLE_WORDS, len(said))} if role else listed


def _by_words(said: frozenset[str]) -> str | None:
    """The role of a name like `comment_user`, `Profile ID` or `reposted_from_handle`."""
    is_id, is_of_account = said & _ID_WORDS - {"str"}, said & (AUTHOR_WORDS | HANDLE_WORDS)
    said -= {"channel"} if said & COMMENT_WORDS else set()
    if said & RETWEET_WORDS or ("original" in said and is_of_account):
        if said - RETWEET_WORDS <= _OF_ACCOUNT - {"url", "link"} | _OF_POST | {"of", "original"}:
            account = "retweet_user_id" if is_id else "retweet_user"
            return account if is_of_account else "retweet_id" if is_id else None
    elif (is_of_account or "by" in said) and said <= _OF_ACCOUNT | _OF_POST:
        return "user_id" if is_id else "user"
    elif said & TIME_WORDS and said & _OF_POST and said <= TIME_WORDS | _OF_POST | {"at"}:
        return "created_at"
    return None


def _of_repost_beside(said: frozenset[str]) -> str | None:
    """A feed gives the original post, and beside it who reposted it and when."""
    marks = RETWEET_WORDS | _REPOSTERS | {"reason", "shared"}
    rest = said - marks - WRAPPER_WORDS - {"by", "feed"}
    if not said & marks:
        return None
    if rest and rest <= TIME_WORDS | {"at", "indexed"} and not said & {"status", "shared"}:
        return "reposted_at"
    if ("by" in said or said & _REPOSTERS) and rest <= _OF_ACCOUNT - {"url", "link"}:
        return "reposter_id" if rest & _ID_WORDS else "reposter"
    return None
