"""The server's answers, for people or as JSON."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import Any

import typer

from cli.client.connection import Api, Json
from cli.client.tables import Column, field_column, print_rows
from cli.output import CHECK_FAILED, print_json, say
from messages import _, moment, name_of
from messages.stored import recognised

_WHOLE_KWH = frozenset(
    {"energy", "maximum", "minimum", "target", "awarded", "complementary_awarded", "complementary_energy"}
)


def energy_as_text(value: Any, key: str = "") -> Any:
    """The API gives whole kWh as integers. On the command line every figure is a decimal string."""
    if isinstance(value, dict):
        return {name: energy_as_text(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [energy_as_text(item) for item in value]
    return str(value) if key in _WHOLE_KWH and isinstance(value, int) else value


def product_of(api: Api) -> str:
    """It tells the unit of the season's energy. Ask before a command, so that no answer is lost to it."""
    product: str = api.get(api.public("/rules"))["rules"]["product"]["kind"]
    return product


def kwh_unit(unit: str) -> str:
    """From the API's `kWh-day` or `kWh-year`."""
    return str(recognised(unit, "kwh_unit"))


def show_list(api: Api, title: str, rows: Iterable[Json], columns: Sequence[Column]) -> None:
    if api.as_json:
        print_json({"items": list(rows)})
    else:
        print_rows(title, rows, columns)


def _recorded(outcome: Json) -> str:
    event, position, at = name_of(outcome["type"], "event"), outcome["position"], moment(outcome["at"])
    values = {"event": event, "position": position, "at": at}
    if outcome["repeated"]:
        return _(
            "Recorded earlier, under this key: {event}, at position {position}, {at} (Bogotá).", **values
        )
    return _("Recorded: {event}, at position {position}, {at} (Bogotá).", **values)


def show_outcome(api: Api, outcome: Json) -> None:
    """A dry run that the rules would refuse is a failed check."""
    if api.as_json:
        print_json(outcome)
    elif not api.dry_run:
        say(_recorded(outcome))
    elif reasons := " ".join(each["detail"] for each in outcome["refusals"]):
        say(_("Dry run: it would be refused. {reasons}", reasons=reasons))
    else:
        say(_("Dry run: it is valid. Nothing was recorded."))
    for each in () if api.as_json else outcome.get("warnings", ()):
        say(_("Warning: {detail}", detail=each["detail"]), "yellow")
    if outcome.get("refusals"):
        raise typer.Exit(CHECK_FAILED)


def record(api: Api, path: str, /, **body: object) -> None:
    """Give a command with the fields that have a value, and say what came of it."""
    show_outcome(api, api.submit(path, {name: value for name, value in body.items() if value is not None}))


def save_files(api: Api, files: Iterable[tuple[Path, bytes]]) -> None:
    from cli.calculators.options import write_file

    saved = []
    for path, content in files:
        write_file(path, content)
        saved.append({"file": str(path), "sha256": sha256(content).hexdigest()})
    show_list(api, _("Saved"), saved, [field_column("file"), field_column("sha256")])


def save_workbook(api: Api, path: str, out: Path, **query: object) -> None:
    if out.suffix.lower() != ".xlsx":
        raise typer.BadParameter(_("the file's name must end in .xlsx"), param_hint="--out")
    save_files(api, [(out, api.download(path, **query))])
