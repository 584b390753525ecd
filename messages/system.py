"""The operating system's errors in the reader's words."""

import errno

from messages.catalog import names
from messages.text import Message, Named, Words


def system_cause(error: OSError | ValueError) -> Words:
    """By the error's number, since the system's own wording does not follow the reader's language."""
    code = errno.errorcode.get(getattr(error, "errno", None) or errno.EINVAL, "?")
    return (
        Named(code, "file_error")
        if code in names()["file_error"]
        else Message("system error {code}", code=code)
    )
