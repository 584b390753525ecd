"""Templates. They word everything in the language of the request."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import cycle
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from messages import _, month, name_of, subjects
from messages.catalog import names
from messages.templates import for_each_reader
from sheets.account import in_words
from web.console import formats
from web.console.forms.actions import ACTIONS, offered

# The pages have no script, and load nothing from elsewhere.
PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
}


def link(path: str, /, **query: object) -> str:
    """Names travel in the query, because a company's or a project's may hold a slash."""
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given)}" if given else path


def labelled(rows: Markup, headings: Sequence[str]) -> Markup:
    """Give each cell its column's heading, which a phone shows when it stacks a row. `rows` is escaped."""
    labels = cycle(escape(each.removeprefix(">")) for each in headings)
    return Markup(re.sub("<td", lambda cell: f'<td data-label="{next(labels)}"', str(rows)))


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("web.console"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(_=_, link=link, codes=names(), actions=ACTIONS, offered=offered)
    environment.filters |= for_each_reader(
        figure=formats.figure,
        labelled=labelled,
        in_words=in_words,
        energy=formats.energy,
        day=formats.day,
        moment=formats.moment,
        month=month,
        relative=formats.relative,
        named=name_of,
        guarantee_title=subjects.guarantee_title,
        subject_title=subjects.subject_title,
        missing_input=subjects.missing_input,
    )
    return environment
