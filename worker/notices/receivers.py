"""Who gets notices: the file that SUBASTA_NOTICES_FILE names. It holds no secret, only paths to them."""

import re
import tomllib
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal, Self

import httpx
from pydantic import AfterValidator, Field, StrictBool, StrictInt, ValidationError, model_validator

from events.actors import PARTICIPANTS, Actor, Role
from events.catalog import CATALOG, may_read
from events.record import Event
from events.state.log import LIVE_LOG
from events.steps.guarantees.instruments import ReviewInstrument
from messages import Message, _
from messages.system import system_cause
from messages.validation import causes
from rules.exact import Frozen, Name
from sheets.faults import BadInput, Fault
from sheets.season.toml_errors import syntax_error

NOTICE_TYPES = sorted({name for (name, _), payload in CATALOG.items() if payload.NOTICE})
LOOPBACK_HOSTS = ("127.0.0.1", "::1", "localhost")
_MAX_BYTES = 1_000_000


def _mail_address(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_%+'-]+(\.[A-Za-z0-9_%+'-]+)*@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*", text):
        raise ValueError(Message("must be one plain address, such as name@example.org"))
    return text


def _webhook_address(text: str) -> str:
    try:
        url = httpx.URL(text)
    except httpx.InvalidURL:
        raise ValueError(Message("is not a web address")) from None
    secure = url.scheme == "https" or (url.scheme == "http" and url.host in LOOPBACK_HOSTS)
    if not url.host or not secure or not 0 < (url.port or 443) < 65536:
        raise ValueError(Message("must be an https:// address, or http:// on loopback"))
    return text


def _notice_type(text: str) -> str:
    if text not in NOTICE_TYPES:
        raise ValueError(Message("is not one of {types}", types=NOTICE_TYPES))
    return text


_MailAddress = Annotated[str, AfterValidator(_mail_address)]


class MailServer(Frozen):
    host: str = Field(pattern=r"^[A-Za-z0-9.:-]{1,253}$")
    port: StrictInt = Field(default=587, ge=1, le=65535)
    security: Literal["starttls", "tls", "none"] = "starttls"
    sender: _MailAddress
    username: str | None = None
    password_file: Path | None = None
    connections: StrictInt = Field(default=2, ge=1, le=100)

    @model_validator(mode="after")
    def _is_safe(self) -> Self:
        if (self.username is None) != (self.password_file is None):
            raise ValueError(Message("username and password_file go together"))
        if self.security == "none" and self.host not in LOOPBACK_HOSTS:
            raise ValueError(Message('security = "none" is for a server on loopback only'))
        return self


class Receiver(Frozen):
    name: str = Field(pattern=r"^[a-z0-9][a-z0-9_.-]{0,63}$")
    role: Literal["administrator", "reviewer", "seller", "buyer", "auditor", "operator", "custodian"]
    party: Name | None = None
    email: _MailAddress | None = None
    language: Literal["es", "en"] = "es"
    webhook: Annotated[str, AfterValidator(_webhook_address)] | None = None
    secret_file: Path | None = None
    types: tuple[Annotated[str, AfterValidator(_notice_type)], ...] | None = Field(default=None, min_length=1)
    rehearsals: StrictBool = False

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.role in PARTICIPANTS) != (self.party is not None):
            raise ValueError(Message("a seller or a buyer needs a party, and no other role has one"))
        if (self.email is None) == (self.webhook is None):
            raise ValueError(Message("give either email or webhook"))
        if (self.webhook is None) != (self.secret_file is None):
            raise ValueError(Message("webhook and secret_file go together"))
        readable = {name for (name, _), payload in CATALOG.items() if self.role in payload.ACCESS.value}
        if not self.party and (never := sorted(set(self.types or ()) - readable)):
            raise ValueError(
                Message(
                    "the role {role} cannot read {type}, so it would never be sent",
                    role=self.role,
                    type=never[0],
                )
            )
        return self

    @property
    def follower(self) -> str:
        return f"notices:{self.name}"

    def follows(self, log: str) -> bool:
        return log == LIVE_LOG or self.rehearsals

    def wants(self, notice: Event) -> bool:
        reader = Actor(name=self.name, role=Role(self.role), party=self.party)
        chosen = self.types is None or notice.type in self.types
        # A plain acceptance asks nothing of anyone. One that undoes a rejection has a reason.
        routine = (
            notice.type == ReviewInstrument.TYPE and notice.data["accepted"] and not notice.data.get("reason")
        )
        return self.follows(notice.log) and chosen and not routine and may_read(reader, notice)


class Receivers(Frozen):
    smtp: MailServer | None = None
    receiver: tuple[Receiver, ...] = ()

    @model_validator(mode="after")
    def _can_all_be_reached(self) -> Self:
        names = [each.name for each in self.receiver]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(Message("two receivers are named {name}", name=twice[0]))
        if self.smtp is None and any(each.email for each in self.receiver):
            raise ValueError(Message("a receiver with an email needs the [smtp] table"))
        return self


def _place(location: tuple[int | str, ...]) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")


class _TooLarge(Exception):
    pass


@lru_cache(maxsize=1)
def _parse(content: bytes) -> Receivers:
    """The file is read every second, and seldom changes."""
    if len(content) > _MAX_BYTES:
        raise _TooLarge
    return Receivers.model_validate(tomllib.loads(content.decode("utf-8-sig")))


def read_receivers(path: Path | None) -> Receivers:
    if path is None:
        return Receivers()
    try:
        with path.open("rb") as file:
            return _parse(file.read(_MAX_BYTES + 1))
    except ValidationError as error:
        found = [f"{_place(place)}: {cause}".removeprefix(": ") for place, cause in causes(error.errors())]
    except OSError as error:
        found = [_("cannot be read: {cause}", cause=system_cause(error))]
    except _TooLarge:
        found = [_("is too large: the limit is {size} MB", size=_MAX_BYTES // 1_000_000)]
    except UnicodeError:
        found = [_("is not text in UTF-8")]
    except (ValueError, RecursionError) as error:
        found = [syntax_error(error).cause]
    raise BadInput([Fault(str(path), None, None, None, cause) for cause in found])
