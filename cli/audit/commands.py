"""The `subasta audit` group."""

from cli.audit.checks import replay, report, verify
from cli.audit.fetching import checkpoints, export
from cli.audit.questions import events, explain, state, what_if
from cli.client.groups import plain_group

app = plain_group("audit", "Verify, replay and question a log, without trusting whoever ran it.")

for _command in (export, checkpoints, verify, replay, report, events, state, explain, what_if):
    app.command()(_command)
