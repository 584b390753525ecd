"""A file that a participant handed in. The log holds its hash."""

from dataclasses import dataclass

from rules.prequalification import DocumentStatus


@dataclass(slots=True)
class Document:
    sha256: str
    filename: str
    status: DocumentStatus = "unreviewed"
    reason: str | None = None
