"""Turns settings models into flags, each also a TRISENT_* variable and a key of a TOML file."""

import functools
import tomllib
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

import click
from pydantic import BaseModel, SecretStr, ValidationError
from pydantic.fields import FieldInfo

from trisent.errors import InputError
from trisent.model.params import Camp, split_camps
from trisent.settings import Keyword, Subjects, SubjectSettings, bearer_token

Model = TypeVar("Model", bound=BaseModel)
Action = Callable[..., None]

_SUBJECT_TABLES, _ARGUMENTS = "trisent.subjects", "trisent.arguments"
CONFIG_PATH = "trisent.config"
"""The key of `--config`'s path in the context's `meta`."""


class Command(click.Command):
    """A command whose every flag can also come from the environment or from `--config`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.params.append(
            click.Option(
                ["--config"],
                type=click.Path(exists=True, dir_okay=False, path_type=Path),
                is_eager=True,
                expose_value=False,
                callback=_load_config,
                help="A TOML file of these flags, with a [subjects.NAME] table for each subject.",
            )
        )
        for option in self.params:
            if isinstance(option, click.Option):
                option.envvar = f"TRISENT_{config_key(option).upper()}"

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_ARGUMENTS] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        _protect_settings_files(ctx)
        return super().invoke(ctx)


def _protect_settings_files(context: click.Context) -> None:
    tables = (context.params, *context.meta.get(_SUBJECT_TABLES, {}).values())
    read = [("--config", context.meta.get(CONFIG_PATH))]
    read += [("--lexicon", table.get("lexicon")) for table in tables]
    for option in context.command.params:
        target = context.params.get(str(option.name))
        if isinstance(option.type, click.Path) and not option.type.exists and target:
            for flag, source in read:
                with suppress(OSError, TypeError):  # either may be missing, or be no path
                    if source and Path(source).samefile(target):
                        raise InputError(f"{target} is the {flag} file; write to another")


def read_again(context: click.Context) -> dict[str, Any]:
    """By argument, the settings that the command would get if it were started now."""
    root, command = click.Context(context.find_root().command), context.command
    try:
        with command.make_context(context.info_name, context.meta[_ARGUMENTS][:], root) as fresh:
            values = dict(fresh.params)
            gatherers = getattr(command.callback, "gatherers", {})
            return {argument: gather(values) for argument, gather in gatherers.items()}
    except click.ClickException as error:
        raise InputError(error.format_message()) from None


def config_key(option: click.Parameter) -> str:
    return max(option.opts, key=len).lstrip("-").replace("-", "_")


def _underscored(table: dict[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}


def _load_config(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is None:
        return
    try:
        table = _underscored(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}") from None
    context.meta[CONFIG_PATH] = path
    subjects = table.pop("subjects", {})
    if not isinstance(subjects, dict) or not all(isinstance(t, dict) for t in subjects.values()):
        raise InputError(f"{path}: give each subject a table, like [subjects.prop37]")
    context.meta[_SUBJECT_TABLES] = {name: _underscored(t) for name, t in subjects.items()}
    options = {config_key(option): option for option in context.command.params}
    if unknown := table.keys() - options.keys():
        unknown -= _keys_of(context.find_root().command, context)
    if unknown:
        raise InputError(f"{path}: no command has a flag for {', '.join(sorted(unknown))}")
    context.default_map = {
        str(options[key].name): _as_given(value) if options[key].multiple else value
        for key, value in table.items()
        if key in options
    }


def _as_given(value: object) -> object:
    """A TOML value in the form of a repeated flag: a table of camps is a list of pairs."""
    if isinstance(value, str):
        return split_camps(value)
    return list(value.items()) if isinstance(value, dict) else value


def _keys_of(command: click.Command, context: click.Context) -> set[str]:
    keys = {config_key(option) for option in command.params}
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            if child := command.get_command(context, name):
                keys |= _keys_of(child, context)
    return keys


def shown_default(default: object) -> str:
    """As it would be typed."""
    match default:
        case None | ():
            return ""
        case timedelta(seconds=0):
            return f"{default.days}d"
        case timedelta():
            return f"{default.total_seconds():g}s"
        case SecretStr():
            return default.get_secret_value()
        case bool():
            return str(default).lower()
    return str(default)


class _CampText(click.types.UnprocessedParamType):
    """NAME=a,b. A variable holds several, with semicolons between them."""

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return "NAME=A,B"

    def split_envvar_value(self, rv: str) -> list[str]:
        return split_camps(rv)


class _KeywordText(click.types.UnprocessedParamType):
    """A,B. A variable is not split at spaces, as a keyword may be a phrase."""

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return "A,B"

    def split_envvar_value(self, rv: str) -> list[str]:
        return [rv]


_REPEATABLE: dict[object, Any] = {
    tuple[Camp, ...]: _CampText(),
    tuple[Keyword, ...]: _KeywordText(),
}


def _none_if_empty(_: click.Context, __: click.Parameter, value: object) -> object:
    return value or None


def _option(name: str, field: FieldInfo) -> Callable[[Action], Action]:
    flag = name.replace("_", "-")
    shown = shown_default(field.default)
    text = f"{field.description}  [default: {shown}]" if shown else field.description
    if field.annotation is bool:
        return click.option(f"--{flag}/--no-{flag}", name, default=None, help=text)
    if kind := _REPEATABLE.get(field.annotation):
        return click.option(
            f"--{flag}", name, type=kind, multiple=True, callback=_none_if_empty, help=text
        )
    metavar = "VALUE"
    if get_origin(field.annotation) is Literal:
        metavar = "|".join(map(str, get_args(field.annotation)))
    elif get_origin(field.annotation) is tuple:
        metavar = "A,B"
    return click.option(f"--{flag}", name, type=click.UNPROCESSED, metavar=metavar, help=text)


def validated(model: type[Model], values: dict[str, Any], where: str = "") -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # The rejected value is left out: it may be a secret.
        problems = [
            "".join(f"--{str(name).replace('_', '-')}: " for name in problem["loc"][:1])
            + problem["msg"].removeprefix("Value error, ")
            for problem in error.errors()
        ]
        raise InputError(where + "; ".join(problems)) from None


def _flags(
    model: type[BaseModel], argument: str, build: Callable[[dict[str, Any]], object]
) -> Callable[[Action], Action]:
    def gather(values: dict[str, Any]) -> object:
        given = {name: values.pop(name) for name in model.model_fields}
        return build({name: value for name, value in given.items() if value is not None})

    def decorate(action: Action) -> Action:
        @functools.wraps(action)
        def gathered(**values: Any) -> None:
            built = gather(values)
            action(**values, **{argument: built})

        vars(gathered)["gatherers"] = getattr(action, "gatherers", {}) | {argument: gather}
        decorated: Action = gathered
        for name, field in reversed(model.model_fields.items()):
            decorated = _option(name, field)(decorated)
        return decorated

    return decorate


def settings_flags(model: type[BaseModel], argument: str) -> Callable[[Action], Action]:
    """Add a flag for each field of `model`, and pass the validated model as `argument`."""
    return _flags(model, argument, functools.partial(validated, model))


def _overridden(given: dict[str, Any], table: dict[str, Any]) -> dict[str, Any]:
    """A subject's camps replace the general sides, and its sides the general camps."""
    sides = {"positive", "negative", "positive_users", "negative_users"}
    camps = {"camp", "camp_users"}
    replaced = sides if camps & table.keys() else camps if sides & table.keys() else set()
    own = {name: value for name, value in table.items() if name != "api_token"}
    return {name: value for name, value in given.items() if name not in replaced} | own


def _token(subject: str, given: object) -> SecretStr:
    try:
        return bearer_token(SecretStr(given if isinstance(given, str) else ""))
    except ValueError as error:
        raise InputError(f"[subjects.{subject}] api_token {error}") from None


def _subjects(given: dict[str, Any]) -> Subjects:
    tables = click.get_current_context().meta.get(_SUBJECT_TABLES, {})
    return Subjects(
        validated(SubjectSettings, given),
        {
            name: validated(SubjectSettings, _overridden(given, table), f"[subjects.{name}] ")
            for name, table in tables.items()
        },
        {name: _token(name, t["api_token"]) for name, t in tables.items() if "api_token" in t},
    )


subject_flags = _flags(SubjectSettings, "subjects", _subjects)
"""Add the window and model flags, and pass them as `subjects`."""
