"""Who causes an event."""

from enum import StrEnum

from rules.exact import Frozen
from rules.prequalification import Side


class Role(StrEnum):
    ADMINISTRATOR = "administrator"
    REVIEWER = "reviewer"
    SELLER = "seller"
    BUYER = "buyer"
    AUDITOR = "auditor"
    OPERATOR = "operator"
    CUSTODIAN = "custodian"
    SYSTEM = "system"


ADMINISTRATOR = frozenset({Role.ADMINISTRATOR})
PARTICIPANTS = frozenset({Role.SELLER, Role.BUYER})


class Actor(Frozen):
    """`party` is the company for which a seller or a buyer acts."""

    name: str
    role: Role
    party: str | None = None

    @property
    def side(self) -> Side:
        """Of a participant."""
        return "seller" if self.role == Role.SELLER else "buyer"


SYSTEM = Actor(name="subasta", role=Role.SYSTEM)
