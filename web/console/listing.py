"""Long lists, a page at a time. Each function returns the values that a list's template takes."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, Protocol

from fastapi import Query

ROWS_A_PAGE = 50
PageNumber = Annotated[int, Query(ge=1, le=10**6)]


class _HasStatus(Protocol):
    @property
    def status(self) -> str: ...


def paged(rows: Sequence[object], number: int) -> dict[str, Any]:
    last = max(1, -(-len(rows) // ROWS_A_PAGE))
    number = min(number, last)
    shown = rows[(number - 1) * ROWS_A_PAGE : number * ROWS_A_PAGE]
    return {"rows": shown, "total": len(rows), "page": number, "last_page": last}


def by_status(rows: Sequence[_HasStatus], status: str, number: int) -> dict[str, Any]:
    """With no `status`, all of them."""
    chosen = [each for each in rows if status in ("", each.status)]
    return {**paged(chosen, number), "counts": Counter(each.status for each in rows), "shown": status}
