"""The rule that every view applies: staff see by role, and a participant sees what is its company's."""

from collections.abc import Collection

from events.actors import PARTICIPANTS, Actor, Role
from events.payload import Access
from messages import Message, Named


class Forbidden(Exception):
    def __init__(self, role: Role, allowed: Collection[Role]) -> None:
        super().__init__(
            Message(
                "The role {role} cannot do this. It is for: {roles}.",
                role=Named(role, "role"),
                roles=[Named(each, "role") for each in sorted(allowed)],
            )
        )


class NotFound(Exception):
    """Also for what is someone else's, whose existence is not the reader's to learn."""

    def __init__(self, what: str, **values: object) -> None:
        super().__init__(Named(what, "not_found", **values))


def require(reader: Actor, roles: Collection[Role]) -> None:
    if reader.role not in roles:
        raise Forbidden(reader.role, roles)


def require_staff_or_party(reader: Actor, access: Access) -> None:
    require(reader, access.value | PARTICIPANTS)


def sees(reader: Actor, access: Access, *parties: str) -> bool:
    return reader.role in access.value or reader.party in parties
