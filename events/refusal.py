"""Why a command is refused."""

from typing import Any

from messages import Named, Words, reading_in
from messages.stored import from_json, recognised, to_json
from rules.exact import Frozen


class Refusal(Frozen):
    """Replay compares the code alone, so that the wording can improve."""

    code: str
    detail: str

    def words(self) -> Words:
        return recognised(self.detail, "refusal", self.code)

    def worded(self) -> "Refusal":
        """As an answer gives it: the code, and a sentence in the reader's language."""
        return Refusal(code=self.code, detail=str(self.words()))


class CodedRefusal(Refusal):
    """As the log holds it. `detail` is the English of `reason` and `values`, for programs that read it."""

    reason: str
    values: dict[str, Any]

    def words(self) -> Words:
        return Named(self.reason, "refusal", **{name: from_json(each) for name, each in self.values.items()})


def refuse(reason: str, /, **values: object) -> CodedRefusal:
    """`reason` is a key of messages/names/refusals.toml, and its part before a dot is the code.

    `not_found` is also the answer for what belongs to someone else, whose existence is not theirs to learn.
    """
    with reading_in("en"):
        detail = str(Named(reason, "refusal", **values))
    stored = {name: to_json(each) for name, each in values.items()}
    return CodedRefusal(code=reason.partition(".")[0], detail=detail, reason=reason, values=stored)
