"""Loopback ports that a server keeps from one start to the next."""

import random
import socket
from contextlib import suppress
from pathlib import Path

from messages import Message
from worker.embedded.errors import ServerError
from worker.embedded.files import write_private

LOOPBACK = "127.0.0.1"
# Below the ports that systems give to outgoing connections, which could take one during a restart.
_PORTS = range(15000, 32000)


def choose_port(memory: Path) -> int:
    """The port noted in the file if it is still free, or else a new one, which is noted there."""
    with suppress(FileNotFoundError, ValueError):
        if (port := int(memory.read_text())) in _PORTS and _is_free(port):
            return port
    for port in random.SystemRandom().sample(_PORTS, 100):
        if _is_free(port):
            write_private(memory, str(port))
            return port
    raise ServerError(Message("No free port was found on {host}.", host=LOOPBACK))


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(1)
        return probe.connect_ex((LOOPBACK, port)) == 0


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except OSError:
            return False
    return True
