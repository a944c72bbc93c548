"""Seeds as a command or a configuration to paste. Whatever they hold stays text."""

import json
from collections.abc import Iterator, Sequence

from trisent.model.params import Camp, ModelParams
from trisent.seeds.schema import CheckedCamp, SeedCheck, Suggestions
from trisent.text.shell import quoted

SEED_FIELDS = ("positive", "negative", "positive_users", "negative_users", "camp", "camp_users")


def suggested_seeds(found: Suggestions) -> ModelParams:
    """No seeds where there is no divide, which leaves sentiment."""
    camps = [] if found.divide.verdict == "none" else found.camps
    return ModelParams(camp=tuple(Camp(camp.name, tuple(camp.seeds)) for camp in camps))


def mended_seeds(found: SeedCheck, given: ModelParams) -> ModelParams:
    """The sound seeds, with the candidates if more is wrong than that a seed never occurs."""
    if not found.warnings or found.divide.verdict == "none":
        return given
    absent = sum(seed.fault == "absent" for camp in found.camps for seed in camp.checks)
    needs_more = len(found.warnings) > absent
    words, accounts = zip(*(_mended(camp, needs_more) for camp in found.camps), strict=True)
    if names := given.camp_names:
        camp, camp_users = (tuple(map(Camp, names, seeds)) for seeds in (words, accounts))
        return ModelParams(camp=camp, camp_users=camp_users)
    return ModelParams.model_validate(dict(zip(SEED_FIELDS, words + accounts, strict=False)))


def _mended(camp: CheckedCamp, needs_more: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
    sound = [seed for seed in camp.checks if seed.fault in (None, "rare")]
    kept = sound if sound or camp.candidates else camp.checks
    words = [seed.seed for seed in kept if not seed.is_account]
    words += camp.candidates if needs_more else []
    return tuple(words), tuple(seed.seed for seed in kept if seed.is_account)


def command_line(arguments: Sequence[str], seeds: ModelParams) -> str:
    """`trisent report` with these arguments and seeds, on one line, for a POSIX shell."""
    return " ".join(map(quoted, ["trisent", "report", *arguments, *_flags(seeds)]))


def _flags(seeds: ModelParams) -> Iterator[str]:
    for field in SEED_FIELDS:
        given = getattr(seeds, field)
        if field.startswith("camp"):
            values = [f"{camp.name}={','.join(camp.seeds)}" for camp in given if camp.seeds]
        else:
            values = [",".join(given)] if given else []
        for value in values:
            yield from (f"--{field.replace('_', '-')}", value)


def toml_table(subject: str, seeds: ModelParams) -> str:
    """A subject's table for `--config`."""
    lines = [f"[subjects.{_string(subject)}]"]
    for field in SEED_FIELDS:
        given = getattr(seeds, field)
        if field.startswith("camp"):
            lines += [f"{field}.{_string(c.name)} = {_array(c.seeds)}" for c in given if c.seeds]
        elif given:
            lines.append(f"{field} = {_array(given)}")
    return "\n".join(lines)


def _array(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(_string, texts))}]"


def _string(text: str) -> str:
    escaped = json.dumps(text, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped)
