"""Workflow histories, and the stored ones that every later version must replay."""

import gzip
import os
import re
from pathlib import Path

STORED = Path(__file__).parent / "histories"


async def runs_of(client, workflow_id):
    """Every run of a continue-as-new chain, oldest first."""
    runs = [await client.get_workflow_handle(workflow_id).fetch_history()]
    while earlier := runs[0].events[0].workflow_execution_started_event_attributes.continued_execution_run_id:
        runs.insert(0, await client.get_workflow_handle(workflow_id, run_id=earlier).fetch_history())
    return runs


def keep(history, name):
    """With KEEP_HISTORIES=LABEL, store it under that label. A stored history is never replaced."""
    label = os.environ.get("KEEP_HISTORIES")
    path = STORED / f"{label}-{name}.json.gz"
    if label and not path.exists():
        # Identities and sticky queues name the machine.
        text = re.sub(r'"\d+@[^"]*"', '"worker"', history.to_json())
        STORED.mkdir(exist_ok=True)
        path.write_bytes(gzip.compress(text.encode(), mtime=0))
