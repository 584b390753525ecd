"""What a caller can do, whether through the API or the console. Roles are enforced here and in the views.

Start with `commands`. Failures are exceptions, which `web.problems` turns into a status and safe words.
"""

from dataclasses import dataclass

from temporalio.client import Client

from web.service.audit import Audit
from web.service.commands import Commands
from web.service.reading import Reading
from worker.installation import Installation


@dataclass(frozen=True)
class Service:
    installation: Installation
    temporal: Client
    commands: Commands
    reading: Reading
    audit: Audit

    @classmethod
    def of(cls, installation: Installation, temporal: Client) -> "Service":
        commands, reading = Commands(installation.command_handler), Reading(installation.ledger)
        return cls(installation, temporal, commands, reading, Audit(installation))
