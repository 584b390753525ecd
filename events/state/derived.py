"""A cache beside the facts that it was derived from."""

from typing import Any


class Derived(dict[str, Any]):
    """A copy or a snapshot of the state gets an empty one, since what it holds is bound to the original."""

    __slots__ = ()

    def __reduce__(self) -> tuple[type["Derived"], tuple[()]]:
        return Derived, ()
