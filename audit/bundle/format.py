"""The bundle: a zip of `events.jsonl` and a signed `manifest.json`. See docs/bundle-format.md."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import orjson
from pydantic import Field, ValidationError

from events.actors import Role
from events.crypto.signing import Checkpoint, KeyRecord, Signed
from events.record import digest
from messages import _, figure
from messages.system import system_cause
from messages.validation import causes
from sheets.faults import BadInput, Fault

FORMAT = 1
EVENTS = "events.jsonl"
MANIFEST = "manifest.json"

MIB = 1024**2
MAX_MANIFEST = 16 * MIB
MAX_LINE = 64 * MIB
MAX_EVENTS_FILE = 16 * 1024 * MIB
# Every line holds hashes, which do not compress, so a real log stays far below this.
MAX_COMPRESSION = 200

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError, OverflowError)


class Manifest(Signed):
    """`audience` is whom it was made for, and `withheld` how many bodies were left out for that reason."""

    kind: Literal["bundle"] = "bundle"
    format: Literal[1] = 1
    log: str
    audience: Role | Literal["public"]
    withheld: int = Field(ge=0, lt=2**53)
    keys: tuple[KeyRecord, ...] = Field(min_length=1)
    checkpoints: tuple[Checkpoint, ...]
    head: Checkpoint


def unusable(path: Path, cause: str) -> BadInput:
    return BadInput([Fault(str(path), None, None, None, cause)])


def line_of(header: bytes, body: bytes | None) -> bytes:
    """Canonical JSON itself, since both parts are and the keys are in order."""
    return b'{"body":%b,"hash":"%b","header":%b}\n' % (body or b"null", digest(header).encode(), header)


class Bundle:
    """An open bundle whose shape is sound. Nothing in it has been verified."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path = path
        self._archive = archive
        self._events = self._member(EVENTS, MAX_EVENTS_FILE)
        self.manifest = self._read_manifest(self._member(MANIFEST, MAX_MANIFEST))

    def lines(self) -> Iterator[bytes]:
        """One at a time, so memory does not grow with the log."""
        with _refusing_damage(self.path), self._archive.open(self._events) as member:
            file = io.BufferedReader(member, 256 * 1024)  # type: ignore[type-var]
            while line := file.readline(MAX_LINE + 1):
                if len(line) > MAX_LINE:
                    raise unusable(
                        self.path, _("is too large: a line is over {most} MiB", most=MAX_LINE // MIB)
                    )
                yield line.removesuffix(b"\n")

    def _member(self, name: str, limit: int) -> zipfile.ZipInfo:
        found = [each for each in self._archive.infolist() if each.filename == name]
        if len(found) != 1:
            # With two of one name, another tool could show the one that was not checked.
            raise unusable(
                self.path,
                _("is not a bundle: it must hold one {name}, and has {count}", name=name, count=len(found)),
            )
        (member,) = found
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise unusable(
                self.path, _("is not a bundle: {name} must be stored or deflated, not encrypted", name=name)
            )
        if member.file_size > limit:
            raise unusable(
                self.path,
                _("is too large: {name} unpacks to over {most} MiB", name=name, most=figure(limit // MIB)),
            )
        if member.file_size > max(MAX_MANIFEST, MAX_COMPRESSION * self.path.stat().st_size):
            raise unusable(
                self.path,
                _(
                    "is too large: {name} unpacks to over {most} times its size",
                    name=name,
                    most=MAX_COMPRESSION,
                ),
            )
        return member

    def _read_manifest(self, member: zipfile.ZipInfo) -> Manifest:
        try:
            with self._archive.open(member) as file:
                content = orjson.loads(file.read(MAX_MANIFEST + 1))
        except orjson.JSONDecodeError:
            raise unusable(self.path, _("is damaged: {name} is not JSON", name=MANIFEST)) from None
        version = content.get("format") if isinstance(content, dict) else None
        if type(version) is not int:
            raise unusable(self.path, _("is not a bundle: {name} states no format", name=MANIFEST))
        if version != FORMAT:
            raise unusable(
                self.path,
                _(
                    "has format {version}, and this Subasta reads format {known}",
                    version=version,
                    known=FORMAT,
                ),
            )
        try:
            return Manifest.model_validate_json(orjson.dumps(content), strict=True)
        except orjson.JSONEncodeError:
            raise unusable(self.path, _("is damaged: {name} is nested too deeply", name=MANIFEST)) from None
        except ValidationError as error:
            path, cause = causes(error.errors())[0]
            field = ".".join(map(str, path))[:200]
            raise unusable(
                self.path, _("is damaged: {name}, {field}: {cause}", name=MANIFEST, field=field, cause=cause)
            ) from None


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.filename:
            raise unusable(path, _("cannot be read: {cause}", cause=system_cause(error))) from None
        raise unusable(path, _("is damaged, or is not a zip file")) from None


@contextmanager
def open_bundle(path: Path) -> Iterator[Bundle]:
    """Raises BadInput for a file that is no bundle, is damaged as a zip, or is too large."""
    with _refusing_damage(path):
        archive = zipfile.ZipFile(path)
    with archive:
        with _refusing_damage(path):
            bundle = Bundle(path, archive)
        yield bundle
