import json
from typing import NamedTuple

import pytest

from cli.main import exit_status


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def subasta(capsys):
    def run(*arguments):
        return Run(exit_status([str(argument) for argument in arguments]), *capsys.readouterr())

    return run
