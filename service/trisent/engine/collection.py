"""What a collector tells beside its posts: gaps, deleted accounts, and where the posts are from."""

from trisent.settings import SubjectSettings

X_TERMS = (
    "X's terms forbid inferring or storing a person's political beliefs, and allow aggregates. "
    "These posts are from X, and stance gives each account a side: add --aggregates-only."
)


def exposes_beliefs(settings: SubjectSettings) -> bool:
    return settings.is_stance and not settings.aggregates_only
