"""What the user says to read as what, and what to leave out."""

from collections.abc import Iterable

from messages import _
from sheets.reader.grid import match_key


def _key(name: str) -> str:
    return ":".join(filter(None, map(match_key, name.split(":"))))


class Choices:
    """A name is a file, a sheet, a header, a label or its cell (H1). `SHEET:` may precede the last three.

    A row is `SHEET:4`. Each of `maps` is `NAME=WHAT IT IS`.
    """

    def __init__(self, maps: Iterable[str] = (), ignores: Iterable[str] = ()) -> None:
        self._typed = {_key(each.rpartition("=")[0] or each): each for each in maps}
        self._targets = {key: match_key(each.rpartition("=")[2]) for key, each in self._typed.items()}
        self._ignores = {_key(name) for name in ignores} - {""}
        self._applied: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._typed or self._ignores)

    def ignores(self, names: Iterable[str]) -> bool:
        return bool(self._ignores) and not self._ignores.isdisjoint(map(_key, names))

    def maps(self, names: Iterable[str], targets: Iterable[str]) -> bool:
        """Whether the user maps one of the names to one of the targets."""
        if not self._targets:
            return False
        wanted = set(map(match_key, targets))
        found = {key for key in map(_key, names) if key and self._targets.get(key) in wanted}
        self._applied |= found
        return bool(found)

    @property
    def unapplied(self) -> list[str]:
        return [typed for key, typed in self._typed.items() if key not in self._applied]


def how_to_ignore(name: str) -> str:
    return _("leave it out with --ignore '{name}'", name=name)


def how_to_settle(name: str, target: str | None) -> str:
    if target is None:
        return how_to_ignore(name)
    return _(
        "read it with --map '{name}={target}', or leave it out with --ignore '{name}'",
        name=name,
        target=target,
    )
