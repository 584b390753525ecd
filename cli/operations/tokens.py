"""`subasta token`: by database access, which is how the first administrator gets in, or through the API."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from cli.client.connection import Api, Json, segment
from cli.client.groups import plain_group
from cli.client.showing import (
    show_list,
)
from cli.client.tables import Column, named, print_fields
from cli.output import JsonFlag, fail, note, print_json, say
from cli.running import DataOption, invalid_values, refuse_default_folder, run_command
from messages import _, moment, name_of

if TYPE_CHECKING:
    from worker.installation import Installation
    from worker.settings import Settings

_Result = TypeVar("_Result")
RoleName = Literal["administrator", "reviewer", "seller", "buyer", "auditor", "operator", "custodian"]
ThroughApi = Annotated[
    bool, typer.Option("--api", help="Go through SUBASTA_URL with SUBASTA_TOKEN, not to the database.")
]

app = plain_group("token", "Issue, list and revoke tokens.")


def in_database(
    data: Path | None, work: Callable[["Installation"], Awaitable[_Result]], *, may_create: bool = False
) -> _Result:
    """A mistyped folder must not quietly become a second installation."""
    from events.store.queries import StoreError
    from worker.installation import open_installation

    async def connected(settings: "Settings") -> _Result:
        refuse_default_folder(settings)
        if settings.database_url is None and not (settings.data_dir / "postgres").exists():
            if not may_create:
                raise StoreError(
                    _(
                        "There is no installation in {folder}. Name its folder with --data.",
                        folder=settings.data_dir,
                    )
                )
            note(_("starting a new installation in {folder}.", folder=settings.data_dir))
        async with open_installation(settings, temporal=False) as installation:
            return await work(installation)

    return run_command(data, connected)


@app.command("issue")
def issue_token(
    role: Annotated[RoleName, typer.Option(help="What its holder may do.")],
    name: Annotated[str, typer.Option(help="Who holds it. A custodian's is the name given at the ceremony.")],
    party: Annotated[str | None, typer.Option(help="The company, for a seller or a buyer.")] = None,
    days: Annotated[int, typer.Option(min=1, max=366, help="Until it expires.")] = 30,
    data: DataOption = None,
    api: ThroughApi = False,
    as_json: JsonFlag = False,
) -> None:
    """Print a new token, alone on standard output. Only its hash is kept."""
    asked: Json = {"role": role, "name": name, "party": party, "days": days}
    issued = (
        Api(as_json).request("POST", "/v1/tokens", {}, asked).json() if api else _issue(data, asked, as_json)
    )
    if as_json:
        return print_json(issued)
    holder = {"id": issued["id"], "name": issued["name"], "role": name_of(role, "role")}
    say(
        _("Token {id} for {name}, {role}, until {at}:", **holder, at=moment(issued["expires_at"])),
        stderr=True,
    )
    say(issued["token"])


def _issue(data: Path | None, asked: Json, as_json: bool) -> Json:
    from pydantic import ValidationError

    from events.intake import InvalidContent
    from web.service.tokens import TokenRequest, issue

    try:
        request = TokenRequest(**asked)
    except ValidationError as error:
        fail(invalid_values(error, lambda name: f"--{name}"), as_json=as_json)
    try:
        issued = in_database(data, lambda installation: issue(installation.pool, request), may_create=True)
    except InvalidContent as error:
        fail(f"--{error}", as_json=as_json)
    return issued.model_dump(mode="json")


def _holder_columns() -> list[Column]:
    return [
        Column(_("Name"), "name"),
        Column(_("Role"), "role", named("role")),
        Column(_("Company"), "party"),
    ]


@app.command("list")
def show_tokens(data: DataOption = None, api: ThroughApi = False, as_json: JsonFlag = False) -> None:
    """Every token ever issued."""

    async def stored(installation: "Installation") -> list[Json]:
        from web.service.tokens import list_tokens

        return [each.model_dump(mode="json") for each in await list_tokens(installation.pool)]

    client = Api(as_json)
    columns = [
        Column(_("Id"), "id", typed_next=True),
        *_holder_columns(),
        Column(_("Issued by"), "issued_by"),
        Column(_("Expires"), "expires_at", moment),
        Column(_("Revoked"), "revoked_at", moment),
    ]
    rows = client.items("/v1/tokens") if api else in_database(data, stored)
    show_list(client, _("Tokens (Bogotá time)"), rows, columns)


@app.command("revoke")
def revoke_token(
    token_id: Annotated[str, typer.Argument(metavar="ID", help="As in `subasta token list`.")],
    data: DataOption = None,
    api: ThroughApi = False,
    as_json: JsonFlag = False,
) -> None:
    """Stop a token at once, in every process."""

    async def stored(installation: "Installation") -> Json:
        from events.store.queries import StoreError
        from events.views.policy import NotFound
        from web.service.tokens import revoke

        try:
            return (await revoke(installation.pool, token_id)).model_dump(mode="json")
        except NotFound:
            raise StoreError(_("There is no token with that id. See `subasta token list`.")) from None

    path = f"/v1/tokens/{segment(token_id)}"
    revoked = Api(as_json).request("DELETE", path, {}).json() if api else in_database(data, stored)
    if as_json:
        return print_json(revoked)
    say(_("Token {id} of {name} is revoked.", id=revoked["id"], name=revoked["name"]))


@app.command("whoami")
def whoami(as_json: JsonFlag = False) -> None:
    """Ask the server who SUBASTA_TOKEN is."""
    identity = Api(as_json).get("/v1/me")
    if as_json:
        return print_json(identity)
    print_fields(_("Token {id}", id=identity["token_id"]), identity["actor"], _holder_columns())
