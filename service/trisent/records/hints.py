"""Labels: a hint as the columns that the model reads, and ground truth in its standard form."""

import json
from collections.abc import Mapping

from trisent.labels import CLASSES, UNKNOWN
from trisent.records.fields import whole_characters
from trisent.records.validation import BadRecord, shown

HintColumns = tuple[float | None, float | None, float | None, str | None]
"""`hint_positive`, `hint_negative`, `hint_neutral` and `hint_camps`."""

NO_HINT: HintColumns = (None, None, None, None)

_CLASS_NAMES = {name: full for full in CLASSES for name in (full, full[:3])}


def clean_label(value: object, camps: frozenset[str] = frozenset()) -> str | None:
    """A camp's name as it was given; else in lower case, with `pos`, `neg`, `neu` spelled out."""
    if not isinstance(value, str | int | float) or value != value:
        return None
    if (given := whole_characters(str(value)).strip()) in camps:
        return given
    label = given.lower()
    alike = [camp for camp in camps if camp.lower() == label]
    return alike[0] if len(alike) == 1 else _CLASS_NAMES.get(label, label) or None


def hint_columns(label: object, scores: object, camps: frozenset[str]) -> HintColumns:
    """A known label outranks scores. A name that is both a class and a camp counts as both."""
    name, is_camp = clean_label(label), isinstance(label, str) and label in camps
    if name in CLASSES or is_camp:
        scores = {label: 1}
    elif label is not None and not (isinstance(label, str) and name in (None, UNKNOWN)):
        raise BadRecord("invalid_hint", f"{shown(label)} is not {_choices(camps)}")
    if scores is None:
        return NO_HINT
    if not isinstance(scores, dict):
        raise BadRecord("invalid_hint", f"scores must be an object, not {shown(scores)}")
    given = {clean_label(key): score for key, score in scores.items()}
    of_classes = _shares({name: given.get(name, 0) for name in CLASSES})
    of_camps = _shares({name: scores[name] for name in sorted(camps.intersection(scores))})
    if not (of_classes or of_camps):
        raise BadRecord("invalid_hint", f"no score above 0 for {_choices(camps)}")
    weights = {name: share for name, share in of_camps.items() if share}
    positive, negative, neutral = map(of_classes.get, CLASSES)
    return positive, negative, neutral, json.dumps(weights, ensure_ascii=False) if weights else None


def author_hint(label: object, camps: frozenset[str]) -> str | None:
    """`hint_author`: a class, a camp, or UNKNOWN for a sampled account that fits none."""
    name = clean_label(label, camps)
    if label is None or (isinstance(label, str) and name in (None, UNKNOWN, *CLASSES, *camps)):
        return name
    raise BadRecord("invalid_hint", f"the author's label {shown(label)} is not {_choices(camps)}")


def _shares(scores: Mapping[str, float]) -> dict[str, float]:
    """Empty if no score is above 0."""
    for score in scores.values():
        if type(score) not in (int, float) or not 0 <= score < 1e300:
            raise BadRecord("invalid_hint", f"a score must be 0 or more, not {shown(score)}")
    if not (total := sum(scores.values())):
        return {}
    # Shares that already sum to 1 are left alone, so that a hint sent again stays the same.
    scale = 1.0 if abs(total - 1) < 1e-6 else total
    return {name: score / scale for name, score in scores.items()}


def _choices(camps: frozenset[str]) -> str:
    if not camps:
        return "positive, negative or neutral"
    names = ", ".join(map(shown, sorted(camps)[:12]))
    return f"positive, negative, neutral or a camp ({names})"
