"""The `subasta` command, run in a thread of this process against a server on loopback."""

import asyncio
import json
import shlex

from cli.main import exit_status


class Terminal:
    def __init__(self, capsys, monkeypatch):
        self.tokens = {}
        self._capsys, self._monkeypatch = capsys, monkeypatch

    async def run(self, who, line, status=0):
        """Returns standard output, or standard error for a failure."""
        self._monkeypatch.setenv("SUBASTA_TOKEN", self.tokens.get(who, ""))
        self._capsys.readouterr()
        code = await asyncio.to_thread(exit_status, shlex.split(line))
        out, err = self._capsys.readouterr()
        # The server logs to the same stream.
        err = "\n".join(each for each in err.splitlines() if not each.startswith("{"))
        assert code == status, f"{line}\n{out}\n{err}"
        return out if status == 0 or "--json" in line else out + err

    async def json(self, who, line, status=0):
        return json.loads(await self.run(who, f"{line} --json", status))
