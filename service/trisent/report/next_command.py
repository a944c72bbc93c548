"""The command that draws a sample to label, as the headline suggests it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pydantic import BaseModel

from trisent.model.params import Camp
from trisent.readers.options import FileOptions
from trisent.seeds.command import SEED_FIELDS
from trisent.settings import SubjectSettings
from trisent.text.shell import quoted

_CHOOSING = ("question", "classes", "only", "exclude", "match", "split_by")
"""Besides the seeds, the settings that say which tweets are meant and what their labels are."""


def label_arguments(
    files: Sequence[str], settings: SubjectSettings, options: FileOptions, config: Path | None
) -> list[str]:
    """No address or key of a language model is among them."""
    return [
        *(f"./{file}" if file.startswith("-") else file for file in files or ["FILE"]),
        *(("--config", str(config)) if config else ()),
        *_flags(settings, (*SEED_FIELDS, *_CHOOSING)),
        *_flags(options, list(FileOptions.model_fields)),
    ]


def _flags(settings: BaseModel, names: Sequence[str]) -> Iterator[str]:
    for name in names:
        value, flag = getattr(settings, name), name.replace("_", "-")
        if value == type(settings).model_fields[name].default:
            continue
        if isinstance(value, bool):
            yield f"--{flag}" if value else f"--no-{flag}"
        elif isinstance(value, tuple) and isinstance(value[0], Camp):
            for each in value:
                yield from (f"--{flag}", f"{each.name}={','.join(each.seeds)}")
        else:
            yield from (f"--{flag}", ",".join(value) if isinstance(value, tuple) else str(value))


def label_command(arguments: Sequence[str], *more: str) -> str:
    """On one line, for a POSIX shell."""
    return " ".join(map(quoted, ["trisent", "label", *(arguments or ["FILE"]), *more]))
