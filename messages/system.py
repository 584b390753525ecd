"""The operating system's errors in the reader's words."""

import errno

from messages.catalog import names
from messages.text import Named, Words


def system_cause(error: OSError) -> Words:
    """A rare one keeps the system's own English."""
    code = errno.errorcode.get(error.errno or 0, "")
    return Named(code, "file_error") if code in names()["file_error"] else error.strerror or str(error)
