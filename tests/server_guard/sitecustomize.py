"""Stops a quick test from starting a server or a browser, and notes the attempt in a file.

tests/conftest.py imports this, and puts its folder on PYTHONPATH so that a test's children load it too.
"""

import os
import sys

ATTEMPTS = "QUICK_TEST_ATTEMPTS"
_PROGRAMS = ("embedded/launcher.py", "playwright/driver")


def refuse(program):
    if attempts := os.environ.get(ATTEMPTS):
        with open(attempts, "a") as file:  # noqa: PTH123 (pathlib would slow every child's start)
            print(program, file=file)
        raise RuntimeError(f"A quick test may not start {program}.")


def _watch(event, arguments):
    if event == "subprocess.Popen":
        for program in _PROGRAMS:
            if program in str(arguments[1]):
                refuse(program)


sys.addaudithook(_watch)
