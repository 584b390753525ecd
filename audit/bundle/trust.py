"""What an auditor got by another way than the bundle: keys, and earlier checkpoints and receipts."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import orjson
from pydantic import TypeAdapter, ValidationError

from audit.bundle.format import MAX_MANIFEST, MIB, open_bundle, unusable
from events.crypto.sealing import Revealed
from events.crypto.signing import Checkpoint, KeyRecord, Receipt, Signed
from messages import _, name_of
from messages.system import system_cause
from messages.validation import cause_of

_KEY = re.compile("[0-9a-fA-F]{64}")
_SEALED = TypeAdapter(dict[str, Revealed])
_Statement = TypeVar("_Statement", bound=Signed)


class KeptReceipt(NamedTuple):
    """`sealed` is the bidder's own copy of its envelopes, with their salts, by commitment."""

    receipt: Receipt
    sealed: dict[str, Revealed]


@dataclass(frozen=True)
class Trust:
    keys: Sequence[str] = ()
    checkpoints: Sequence[Checkpoint] = ()
    receipts: Sequence[KeptReceipt] = ()


NO_TRUST = Trust()


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_MANIFEST + 1)
    except (OSError, ValueError) as error:
        raise unusable(path, _("cannot be read: {cause}", cause=system_cause(error))) from None
    if len(content) > MAX_MANIFEST and not content.startswith(b"PK"):
        raise unusable(path, _("is too large: it is over {most} MiB", most=MAX_MANIFEST // MIB))
    return content


def _text(content: bytes) -> str:
    # Windows tools write UTF-16, or UTF-8 with a mark, when output is sent to a file.
    encoding = "utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    return content.decode(encoding, "replace").strip()


def _document(path: Path, content: bytes) -> Any:
    if content.startswith(b"PK"):
        with open_bundle(path) as earlier:
            return earlier.manifest.model_dump(mode="json")
    try:
        return orjson.loads(_text(content))
    except orjson.JSONDecodeError as error:
        raise unusable(
            path, _("is not JSON, at line {line}, column {column}", line=error.lineno, column=error.colno)
        ) from None


def _search(document: Any, kind: str) -> Iterator[tuple[dict[str, Any], Any]]:
    """Each object of that kind, with what holds it. So any answer of the API can be given as it came."""
    stack: list[tuple[Any, Any]] = [(document, None)]
    while stack:
        value, holder = stack.pop()
        if isinstance(value, dict) and value.get("kind") == kind:
            yield value, holder
        elif isinstance(value, dict | list):
            inside = list(value.values()) if isinstance(value, dict) else value
            stack += [(each, value) for each in reversed(inside)]


def _statements(path: Path, content: bytes, model: type[_Statement]) -> list[tuple[_Statement, Any]]:
    """One that is not validly signed proves nothing about the log, so it is bad input and no finding."""
    kind, found = model.model_fields["kind"].default, []
    title = name_of(kind, "signed_statement")
    for value, holder in _search(_document(path, content), kind):
        try:
            statement = model.model_validate(value)
        except ValidationError as error:
            first = error.errors()[0]
            raise unusable(
                path,
                _(
                    "holds a damaged {kind}: `{field}`: {cause}",
                    kind=title,
                    field=first["loc"][0],
                    cause=cause_of(first),
                ),
            ) from None
        if not statement.signature_holds():
            raise unusable(
                path, _("holds a {kind} whose signature does not hold: it was changed or damaged", kind=title)
            )
        found.append((statement, holder))
    if not found:
        raise unusable(path, _("holds no {kind}", kind=title))
    return found


def read_keys(given: str) -> list[str]:
    """64 hex digits, or a file with those or with key records."""
    if _KEY.fullmatch(given.strip()):
        return [given.strip().lower()]
    path = Path(given)
    if re.fullmatch("[0-9a-fA-F]+", given) and not os.path.lexists(given):
        raise unusable(
            path, _("is no public key: it has {count} hex digits, and a key has 64", count=len(given))
        )
    content = _read(path)
    if _KEY.fullmatch(_text(content)):
        return [_text(content).lower()]
    return [record.public_key for record, _holder in _statements(path, content, KeyRecord)]


def read_checkpoints(path: Path) -> list[Checkpoint]:
    """From any JSON that holds them, or from an earlier bundle."""
    return [checkpoint for checkpoint, _holder in _statements(path, _read(path), Checkpoint)]


def read_receipts(path: Path) -> list[KeptReceipt]:
    kept = []
    for receipt, holder in _statements(path, _read(path), Receipt):
        try:
            sealed = _SEALED.validate_python(holder.get("sealed", {}) if isinstance(holder, dict) else {})
        except ValidationError:
            raise unusable(
                path, _("is damaged: `sealed` must give each commitment's salt and content")
            ) from None
        kept.append(KeptReceipt(receipt, sealed))
    return kept


def read_trust(keys: Sequence[str], checkpoints: Sequence[Path], receipts: Sequence[Path]) -> Trust:
    return Trust(
        keys=list(dict.fromkeys(key for given in keys for key in read_keys(given))),
        checkpoints=list(dict.fromkeys(each for path in checkpoints for each in read_checkpoints(path))),
        receipts=[each for path in receipts for each in read_receipts(path)],
    )
