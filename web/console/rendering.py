"""Templates, with one environment for each language."""

import re
from collections.abc import Sequence
from functools import cache, partial
from itertools import cycle
from urllib.parse import urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from messages import Language
from web.console import formats
from web.console.words import CODES, REFUSALS, name_of, translate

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
    return Markup(re.sub("<td", lambda _: f'<td data-label="{next(labels)}"', str(rows)))


@cache
def templates(language: Language) -> Environment:
    environment = Environment(
        loader=PackageLoader("web.console"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(
        _=partial(translate, language), language=language, link=link, codes=CODES, spanish_refusals=REFUSALS
    )
    environment.filters.update(
        figure=formats.figure,
        labelled=labelled,
        colombian=formats.colombian,
        energy=formats.energy,
        day=formats.day,
        moment=formats.moment,
        month=partial(formats.month, language),
        relative=partial(formats.relative, language),
        named=partial(name_of, language),
    )
    return environment
