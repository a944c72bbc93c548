"""How well themes match what tweets are about: `python -m benchmarks.themes`."""

import polars as pl
from sklearn.metrics import normalized_mutual_info_score

import trisent
from benchmarks.markdown import heading, row
from benchmarks.quality_sets import DATA, folder_of

THEMES = 12
TOPIC_SETS = ("airline", "gop_debate")
MIXTURES = (
    ("airline", "gop_debate"),
    ("gop_debate", "airline"),
    ("climate2015", "brexit2016"),
    ("congress_barrett", "hcr2010"),
    ("us2020", "climate2015"),
)
FOREIGN_SHARE = 0.15
_JOKE = "like a man on tinder"
_MUSIC = r"(?i)spotify|billboard|\bstream|\bcharts?\b|\balbums?\b|\bkst\b|music show"
_APPS = r"(?i)\bapps?\b|abortion|\broe\b|menstru"


def posts(name: str) -> pl.DataFrame:
    folder = "crowds" if name == "trackers2022" else folder_of(name)
    schema = {"id": pl.String, "text": pl.String}
    return pl.read_ndjson(DATA / folder / f"{name}.jsonl", schema=schema).unique(
        "id", maintain_order=True
    )


def themed(tweets: pl.DataFrame) -> pl.DataFrame:
    """With each one's `theme`, or 0. They all have one time, so only the texts can tell."""
    given = tweets.select("id", "text", created_at=pl.lit("2024-01-01T00:00:00Z"))
    found = trisent.analyze(given, hindsight=True, themes=THEMES).tweets
    return tweets.join(found.select("id", pl.col("theme").fill_null(0)), "id")


def agreement(name: str) -> float:
    """Normalised mutual information with people's topics. No theme counts as one more theme."""
    topics = pl.read_csv(DATA / "topics" / f"{name}.csv", infer_schema=False).unique("id")
    both = themed(posts(name)).join(topics, "id")
    return float(normalized_mutual_info_score(both["topic"], both["theme"]))


def apart(tweets: pl.DataFrame, is_wanted: pl.Expr) -> float:
    """The F1 with which the themes that are mostly of the wanted tweets pick those out."""
    is_picked = is_wanted.mean().over("theme").gt(0.5) & pl.col("theme").ne(0)
    f1 = 2 * (is_picked & is_wanted).sum() / (is_picked.sum() + is_wanted.sum())
    return float(tweets.select(f1).item())


def foreign_found(name: str, other: str) -> float:
    own = posts(name)
    count = round(own.height * FOREIGN_SHARE / (1 - FOREIGN_SHARE))
    foreign = posts(other).sample(count, seed=0).with_columns(id="foreign " + pl.col("id"))
    return apart(themed(pl.concat([own, foreign])), pl.col("id").str.starts_with("foreign"))


def trackers() -> dict[str, float]:
    """Keywords stand in for labels: music is set against the posts that are plainly about apps."""
    tweets, text = themed(posts("trackers2022")), pl.col("text")
    plain = tweets.filter(text.str.contains(_MUSIC) != text.str.contains(_APPS))
    return {
        "joke": apart(tweets, text.str.contains(_JOKE)),
        "music": apart(plain, text.str.contains(_MUSIC)),
    }


def main() -> None:
    heading(f"With {THEMES} themes", "Measure", "Figure")
    for name in TOPIC_SETS:
        row(f"{name}, against its topics", "NMI", agreement(name))
    for name, other in MIXTURES:
        row(f"{name}, with {FOREIGN_SHARE:.0%} of {other}", "F1", foreign_found(name, other))
    for what, figure in trackers().items():
        row(f"trackers2022, the {what}", "F1", figure)
    print()


if __name__ == "__main__":
    main()
