import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.data import shared
from trisent.text.tokenizer import tokenize

SYNTHETIC = {
    "en": [
        *("lol", "omg yasss", "smh fr fr", "u r so dumb", "bruh", "ya ok", "no", "meh", "nah fam"),
        *("ikr lmaooo", "da best", "no no no", "tbh idk", "so mad rn", "no cap", "die hard", "ha!"),
        *("Off to Los Angeles", "Trip to San Jose", "a bit of déjà vu", "ugh ¯\\_(ツ)_/¯"),
        *(
            "@juan_de_la_cruz #vamos",
            "😂😂",
            "12:30",
            "yeet",
            "sus af",
            "gonna b lit 2nite",
            "me too",
        ),
        *(
            "dis sum bs",
            "wot u on about m8",
            "Love Αθήνα in the spring",
            "𝐆𝐫𝐞𝐚𝐭 𝐧𝐞𝐰𝐬",
            "nope",
            "mid",
        ),
    ],
    "es": ["muchas gracias", "NO ME GUSTA NADA", "el tren llega tarde otra vez"],
    "pt": ["muito bom", "não gostei", "o trem atrasou de novo"],
    "fr": ["c'est nul", "J'adore l'été", "le train est encore en retard"],
    "de": ["Guten Morgen", "das ist doch scheiße", "Zugverspätung schon wieder"],
    "it": ["che schifo", "grazie mille", "il treno è di nuovo in ritardo"],
    "ar": ["القطار متأخر مرة أخرى", "#صباح_الخير"],
    "tr": ["Bu film çok güzel", "tren yine gecikti", "berbat bir hizmet"],
    "nl": ["De trein is weer te laat", "Ik vind dit niet leuk", "wat een mooie dag"],
    "id": ["Saya suka film ini", "keretanya telat lagi", "pelayanan sangat buruk"],
    "pl": ["Pociąg znowu się spóźnia", "bardzo dobry film", "to jest okropne"],
    "sv": ["Tåget är sent igen", "jag älskar den här filmen", "vilken härlig dag"],
    "ro": ["Trenul a întârziat din nou și sunt foarte supărat"],
    "ca": ["Aquest tren sempre arriba tard i això no pot ser"],
    "fi": ["Juna on taas myöhässä"],
    "tl": ["ang ganda naman ng pelikula"],
    "vi": ["Tôi rất thích bộ phim này"],
    "fa": ["این فیلم خیلی خوب است"],
    "el": ["Καλημέρα", "Το νέο iPhone είναι χάλια"],
    "cyrl": ["Поезд опять опаздывает"],
    "deva": ["यह फिल्म अच्छी है"],
    "ja": ["この映画は最高です"],
    "zh": ["我喜欢这部电影"],
    "ko": ["이 영화 정말 좋아요"],
    "th": ["ดีมาก"],
    "und": ["Asante sana rafiki yangu, nimefurahi kukuona nyumbani jioni hii"],
}


def languages(texts, payloads=None):
    named = None if payloads is None else pl.Series(payloads, dtype=pl.String)
    words = tokenize(pl.Series(texts, dtype=pl.String), "auto", named, mark=True)
    return words.str.extract(r"^§(\w+)").fill_null("en").to_list()


def test_short_texts_get_their_language_and_slang_stays_english():
    expected = {text: code for code, texts in SYNTHETIC.items() for text in texts}
    found = dict(zip(expected, languages(list(expected)), strict=True))
    assert {text: code for text, code in found.items() if code != expected[text]} == {}


def test_a_payload_is_believed_unless_the_script_disproves_it():
    texts = ["super", "super", "super", "muchas gracias", "Καλημέρα", "Привет", "صباح الخير"]
    payloads = ["de", None, "sw", None, "en", "uk", "en"]
    assert languages(texts, payloads) == ["de", "en", "sw", "es", "el", "uk", "ar"]


def test_plain_words_disprove_a_payload():
    texts = ["Me encanta el nuevo tranvía", *["The new tram is late again and I hate it"] * 2]
    assert languages(texts, ["en", "es", "ja"]) == ["es", "en", "en"]


def test_a_text_without_tokens_gets_no_marker_and_no_text_can_spell_one():
    texts = pl.Series(["", "https://t.co/x", None, "§es hello there"])
    marked = tokenize(texts, "auto", pl.Series(["es", "es", "es", "en"]), mark=True)
    assert marked.to_list() == ["", "", "", "es hello there"]


@settings(max_examples=25)
@given(
    st.lists(st.text() | st.sampled_from([t for ts in SYNTHETIC.values() for t in ts]), max_size=5)
)
def test_a_language_does_not_depend_on_the_batch(texts):
    assert languages(texts) == [languages([text])[0] for text in texts]


@pytest.mark.parametrize(
    ("name", "code", "least"),
    [
        ("sets/airline", "en", 0.998),
        ("sets/gop_debate", "en", 0.998),
        ("debates/chile2018", "es", 0.95),
        ("debates/germany2021", "de", 0.93),
        ("debates/macron2017", "fr", 0.95),
    ],
)
def test_real_streams_are_read_in_their_language(name, code, least):
    texts = pl.read_ndjson(shared(f"{name}.jsonl"), schema={"text": pl.String})["text"][:4000]
    assert languages(texts).count(code) / len(texts) >= least
