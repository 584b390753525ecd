"""Where PostgreSQL and Temporal are: external, started by this process, or run by another command."""

import asyncio
import json
import os
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

import structlog
from pydantic import SecretStr
from temporalio.client import Client, TLSConfig
from temporalio.contrib.pydantic import pydantic_data_converter

from messages import Message
from messages.system import system_cause
from worker.embedded.errors import ServerError
from worker.embedded.files import try_lock, write_private
from worker.embedded.postgres import PostgresServer, database_answers, postgres_bin_dir
from worker.embedded.processes import running_pid
from worker.embedded.server import START_SECONDS, EmbeddedServer
from worker.embedded.temporal import TemporalServer, temporal_answers, temporal_runtime
from worker.settings import Settings

__all__ = [
    "Endpoints",
    "PostgresServer",
    "ServerError",
    "TemporalServer",
    "connect_temporal",
    "postgres_bin_dir",
    "require_installation",
    "running_servers",
    "server_pids",
]

_POSTGRES = "postgres"
_TEMPORAL = "temporal"
_PUBLISHED = "endpoints.json"
_LOCK = "servers.lock"
_TAKE_OVER_SECONDS = 0.25
_logger = structlog.get_logger()


@dataclass(frozen=True)
class Endpoints:
    database_url: str = field(repr=False)
    database_owner_url: str | None = field(repr=False)
    temporal_address: str | None
    temporal_ui_url: str | None
    attached: bool = False
    """Another command started the embedded servers. If it ends first, this one takes them over."""


@asynccontextmanager
async def running_servers(settings: Settings, temporal: bool = True) -> AsyncIterator[Endpoints]:
    """Have the servers running for the block. With `temporal=False`, no Temporal is started.

    The first command on a data folder owns its embedded servers, and later ones attach to them.
    """
    external = Endpoints(
        database_url=_reveal(settings.database_url) or "",
        database_owner_url=_reveal(settings.database_owner_url),
        temporal_address=settings.temporal_address,
        temporal_ui_url=settings.temporal_ui_url,
    )
    servers: list[EmbeddedServer] = []
    if settings.database_url is None:
        servers.append(PostgresServer(settings.data_dir / _POSTGRES))
    if temporal and settings.temporal_address is None:
        servers.append(TemporalServer(settings.data_dir / _TEMPORAL, namespace=settings.temporal_namespace))
    if not servers:
        yield external
        return

    deadline = time.monotonic() + START_SECONDS
    while (lock := _try_to_own(settings.data_dir)) is None:
        if attached := await _try_to_attach(settings, servers, external):
            heir = asyncio.create_task(_take_over(settings.data_dir, servers))
            try:
                yield attached
            finally:
                heir.cancel()
                await asyncio.wait([heir])
            return
        if time.monotonic() > deadline:
            raise ServerError(
                Message(
                    "Another command holds {folder}, but its servers do not answer.", folder=settings.data_dir
                )
            )
        await asyncio.sleep(0.1)

    async with _owning(settings.data_dir, lock, servers) as addresses:
        yield _combine(external, addresses)


@asynccontextmanager
async def _owning(
    data_dir: Path, lock: BinaryIO, servers: list[EmbeddedServer]
) -> AsyncIterator[list[dict[str, str]]]:
    published = data_dir / _PUBLISHED
    async with AsyncExitStack() as stack:
        stack.enter_context(lock)
        published.unlink(missing_ok=True)
        for server in servers:
            stack.push_async_callback(server.stop)
        await _start_together(servers)
        addresses = {server.name: _addresses(server) for server in servers}
        write_private(published, json.dumps(addresses))
        stack.callback(published.unlink, missing_ok=True)
        yield list(addresses.values())


async def _take_over(data_dir: Path, servers: list[EmbeddedServer]) -> None:
    """When the owner ends, run its servers from here. They keep their ports and passwords."""
    while True:
        await asyncio.sleep(_TAKE_OVER_SECONDS)
        try:
            if lock := try_lock(data_dir / _LOCK):
                async with _owning(data_dir, lock, servers):
                    _logger.info("servers taken over", data_dir=data_dir)
                    await asyncio.Event().wait()
        except (ServerError, OSError) as error:
            _logger.error("servers not taken over", error=error)
            await asyncio.sleep(10 * _TAKE_OVER_SECONDS)


async def connect_temporal(settings: Settings, endpoints: Endpoints, lazy: bool = False) -> Client:
    """A client with the pydantic data converter. A lazy one connects at its first call."""
    if endpoints.temporal_address is None:
        raise ServerError(Message("Temporal was not started for this command."))
    try:
        return await Client.connect(
            endpoints.temporal_address,
            namespace=settings.temporal_namespace,
            api_key=_reveal(settings.temporal_api_key),
            tls=_tls_config(settings) if settings.temporal_uses_tls else False,
            data_converter=pydantic_data_converter,
            lazy=lazy,
            runtime=temporal_runtime(),
        )
    except (RuntimeError, ValueError, OSError) as error:
        raise ServerError(
            Message(
                "Cannot connect to Temporal at {address}: {cause}",
                address=endpoints.temporal_address,
                cause=error,
            )
        ) from error


def server_pids(data_dir: Path) -> dict[str, int]:
    """The main process of "postgres" and of "temporal", for those now running on the folder."""
    return {name: pid for name in (_POSTGRES, _TEMPORAL) if (pid := running_pid(data_dir / name))}


def require_installation(settings: Settings) -> None:
    """For commands that would otherwise make a new, empty one out of a mistyped folder."""
    if settings.database_url is None and not os.path.isdir(settings.data_dir / _POSTGRES):  # noqa: PTH112
        raise ServerError(
            Message(
                "There is no installation in {folder}. Name its folder with --data.", folder=settings.data_dir
            )
        )


def _try_to_own(data_dir: Path) -> BinaryIO | None:
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        return try_lock(data_dir / _LOCK)
    except OSError as error:
        raise ServerError(
            Message(
                "Cannot use {folder} as the data folder: {cause}.", folder=data_dir, cause=system_cause(error)
            )
        ) from error


async def _try_to_attach(
    settings: Settings, needed: list[EmbeddedServer], external: Endpoints
) -> Endpoints | None:
    """None while the owner's servers are starting or stopping."""
    try:
        published = json.loads((settings.data_dir / _PUBLISHED).read_text())
    except FileNotFoundError:
        return None
    # Asking the servers first tells a live owner's file from one that a killed owner left.
    for addresses in published.values():
        if "database_url" in addresses:
            answers = await database_answers(addresses["database_url"], settings.database_timeout)
        else:
            answers = await temporal_answers(addresses["temporal_address"], "default")
        if not answers:
            return None
    for server in needed:
        if server.name not in published:
            raise ServerError(
                Message(
                    "Another command is using {folder} without an embedded {server}, which this one "
                    "needs. Wait for it to end, or give both the same settings.",
                    folder=settings.data_dir,
                    server=server.name,
                )
            )
    return replace(_combine(external, [published[server.name] for server in needed]), attached=True)


async def _start_together(servers: list[EmbeddedServer]) -> None:
    try:
        async with asyncio.TaskGroup() as group:
            for server in servers:
                group.create_task(server.start())
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None


def _addresses(server: EmbeddedServer) -> dict[str, str]:
    if isinstance(server, PostgresServer):
        return {"database_url": server.url, "database_owner_url": server.owner_url}
    assert isinstance(server, TemporalServer)
    return {"temporal_address": server.address, "temporal_ui_url": server.ui_url}


def _combine(external: Endpoints, embedded: list[dict[str, str]]) -> Endpoints:
    values = asdict(external)
    for addresses in embedded:
        # A value from the settings stays: the embedded UI may be published through a proxy.
        values |= {key: address for key, address in addresses.items() if not values[key]}
    return Endpoints(**values)


def _tls_config(settings: Settings) -> TLSConfig:
    def read(path: Path | None) -> bytes | None:
        return path.read_bytes() if path else None

    return TLSConfig(
        server_root_ca_cert=read(settings.temporal_tls_ca),
        client_cert=read(settings.temporal_tls_cert),
        client_private_key=read(settings.temporal_tls_key),
        domain=settings.temporal_tls_server_name,
    )


def _reveal(secret: SecretStr | None) -> str | None:
    return secret.get_secret_value() if secret else None
