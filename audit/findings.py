"""What an audit has to say."""

from pydantic import Field, ValidationError

from events.catalog import UnknownEventType
from messages import _
from messages.validation import causes
from rules.exact import Frozen


def one_line(text: str) -> str:
    """Text from a log must not be able to pass for a line of the verdict."""
    return " ".join(text.split())


class Finding(Frozen):
    code: str = Field(description="It keeps its meaning. The wording of `detail` may change")
    position: int | None = Field(description="The event concerned, if one can be named")
    detail: str

    def __str__(self) -> str:
        if not self.position:
            return one_line(self.detail)
        return one_line(_("Event {position}: {detail}", position=self.position, detail=self.detail))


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
        return Broken("unknown_event", _("it cannot be replayed. {cause}", cause=error))
    if isinstance(error, ValidationError):
        path, cause = causes(error.errors())[0]
        field = ".".join(map(str, path))
        return Broken("malformed", _("its data is not valid: `{field}`: {cause}.", field=field, cause=cause))
    raised = f"{type(error).__name__}: {error}"
    return Broken("impossible", _("the rules cannot take it (`{error}`).", error=raised))
