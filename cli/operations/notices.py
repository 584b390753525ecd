"""`subasta notices`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.client.tables import Column, named, print_rows, yes_or_no
from cli.output import JsonFlag, print_json
from messages import _


def notices(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", envvar="SUBASTA_NOTICES_FILE", help="The receivers.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Check a file of receivers and the secrets that it names, and list them. Nothing is sent."""
    from sheets.faults import BadInput, Fault
    from worker.notices.channels import channel_of
    from worker.notices.receivers import read_receivers

    listed = read_receivers(file)
    faults: list[Fault] = []
    for receiver in listed.receiver:
        try:
            channel_of(receiver, listed.smtp, file.parent)
        except BadInput as error:
            faults += error.faults
    if faults:
        raise BadInput(dict.fromkeys(faults))
    rows = [
        {
            "name": each.name,
            "role": each.role,
            "party": each.party,
            "channel": "email" if each.email else "webhook",
            "rehearsals": each.rehearsals,
        }
        for each in listed.receiver
    ]
    columns = [
        Column(_("Name"), "name"),
        Column(_("Role"), "role", named("role")),
        Column(_("Company"), "party"),
        Column(_("Channel"), "channel", named("channel")),
        Column(_("Rehearsals"), "rehearsals", yes_or_no),
    ]
    if as_json:
        print_json({"receivers": rows})
    else:
        print_rows(_("Receivers"), rows, columns)
