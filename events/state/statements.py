"""A retailer's statements of G, by month."""

from collections.abc import Iterator, Mapping

import orjson

from rules.pass_through import ContractMonth, Statement

_COLUMNS = tuple(ContractMonth.model_fields)


class Statements(Mapping[str, Statement]):
    """Their contract lines are kept as bytes. As objects they would be most of a log's memory."""

    def __init__(self) -> None:
        # Each statement without its lines.
        self.summaries: dict[str, Statement] = {}
        self._lines: dict[str, bytes] = {}

    def __setitem__(self, month: str, statement: Statement) -> None:
        self.summaries[month] = statement.model_copy(update={"contracts": ()})
        rows = [tuple(vars(line).values()) for line in statement.contracts]
        # Copied, because orjson's buffer is never under a kilobyte.
        self._lines[month] = bytes(memoryview(orjson.dumps(rows, default="{:f}".format)))

    def __getitem__(self, month: str) -> Statement:
        rows = orjson.loads(self._lines[month])
        lines = tuple(ContractMonth.model_validate(dict(zip(_COLUMNS, row, strict=True))) for row in rows)
        return self.summaries[month].model_copy(update={"contracts": lines})

    def __contains__(self, month: object) -> bool:
        return month in self.summaries

    def __iter__(self) -> Iterator[str]:
        return iter(self.summaries)

    def __len__(self) -> int:
        return len(self.summaries)
