"""Fills the templates, which escape everything that they are given."""

from collections.abc import Sequence
from functools import cache
from inspect import getmembers, isfunction
from pathlib import Path
from typing import TYPE_CHECKING

from trisent.errors import InputError
from trisent.files import replacing
from trisent.records.table import DEFAULT_SUBJECT
from trisent.report import wording
from trisent.report.findings import SUBJECTS_SHOWN, Findings, busiest_first
from trisent.report.legend import ON_DARK, ON_LIGHT
from trisent.report.options import PageOptions
from trisent.report.section import Section
from trisent.version import VERSION

if TYPE_CHECKING:
    import jinja2

MAX_BYTES = 2_900_000
_LEAST_ROOM = 0.002
_SUBJECTS_IN_A_NOTEBOOK = 4


class ReportUnavailable(InputError):
    """The `report` extra is not installed."""


def require_extra() -> None:
    """Fail before a long analysis, and not after it."""
    try:
        import jinja2  # noqa: F401
    except ModuleNotFoundError as error:
        raise ReportUnavailable(
            f"A report needs {error.name}, which is not installed (pip install 'trisent[report]')"
        ) from None


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters.update(getmembers(wording, isfunction), number="{:,}".format)
    environment.tests["wide"] = wording.is_wide
    return environment


def _fill(
    template: str, subjects: Sequence[Findings], options: PageOptions, shown: int, room: float = 1
) -> str:
    require_extra()
    page = _environment().get_template(template)
    html = page.render(
        sections=[Section(findings, options, room) for findings in busiest_first(subjects)[:shown]],
        left_out=len(subjects[shown:]),
        every_tweet=sum(findings.tweets for findings in subjects),
        version=VERSION,
        options=options,
        unnamed=DEFAULT_SUBJECT,
        palette=list(zip(ON_LIGHT, ON_DARK, strict=True)),
    )
    return "".join(f"{line}\n" for line in map(str.strip, html.split("\n")) if line)


def render(subjects: Sequence[Findings], options: PageOptions) -> str:
    """The page for the busiest of `subjects`. It says how many it leaves out.

    A page that would be too large to mail shows fewer posts and a shorter table.
    """
    room = 1.0
    while True:
        html = _fill("page.html", subjects, options, SUBJECTS_SHOWN, room)
        excess = len(html.encode(errors="replace")) / MAX_BYTES
        if excess <= 1 or room < _LEAST_ROOM:
            return html
        room *= min(0.6, excess**-0.7)


def render_excerpt(subjects: Sequence[Findings]) -> str:
    """The headline and the main chart, as an element to put in someone else's page."""
    return _fill("excerpt.html", subjects, PageOptions(), _SUBJECTS_IN_A_NOTEBOOK)


def write_page(subjects: Sequence[Findings], options: PageOptions, page: Path) -> None:
    html = render(subjects, options)
    with replacing(page) as file:
        file.write(html.encode(errors="replace"))
