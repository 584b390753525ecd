"""Template filters whose result depends on the reader's language."""

from collections.abc import Callable
from typing import Any

from jinja2 import pass_context


def for_each_reader(**filters: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    """Jinja applies a plain filter to a literal as it compiles, and so in the first reader's language."""

    def when_rendered(apply: Callable[..., Any]) -> Callable[..., Any]:
        return pass_context(lambda _context, *values, **named: apply(*values, **named))

    return {name: when_rendered(each) for name, each in filters.items()}
