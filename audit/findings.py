"""What an audit has to say."""

from pydantic import Field, ValidationError

from events.catalog import UnknownEventType
from rules.exact import Frozen


def one_line(text: str) -> str:
    """Text from a log must not be able to pass for a line of the verdict."""
    return " ".join(text.split())


class Finding(Frozen):
    code: str = Field(description="It keeps its meaning. The wording of `detail` may change")
    position: int | None = Field(description="The event concerned, if one can be named")
    detail: str

    def __str__(self) -> str:
        return one_line(f"Event {self.position}: {self.detail}" if self.position else self.detail)


class Broken(Exception):
    """A check failed, and whoever catches this knows at which event."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code, self.detail = code, detail

    def at(self, position: int | None) -> Finding:
        return Finding(code=self.code, position=position, detail=self.detail)


def as_broken(error: Exception) -> Broken:
    """A dishonest log can hold anything, so whatever the rules raise on it is a finding and no crash."""
    if isinstance(error, Broken):
        return error
    if isinstance(error, UnknownEventType):
        return Broken("unknown_event", f"it cannot be replayed. {error}")
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return Broken(
            "malformed", f"its data is not valid: {'.'.join(map(str, first['loc']))}: {first['msg']}."
        )
    return Broken("impossible", f"the rules cannot take it ({type(error).__name__}: {error}).")


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
