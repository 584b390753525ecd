"""What an audit has to say."""

from pydantic import Field

from rules.exact import Frozen


class Finding(Frozen):
    code: str = Field(description="It keeps its meaning. The wording of `detail` may change")
    position: int | None = Field(description="The event concerned, if one can be named")
    detail: str

    def __str__(self) -> str:
        return f"Event {self.position}: {self.detail}" if self.position else self.detail


class Broken(Exception):
    """A check failed, and whoever catches this knows at which event."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code, self.detail = code, detail

    def at(self, position: int | None) -> Finding:
        return Finding(code=self.code, position=position, detail=self.detail)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
