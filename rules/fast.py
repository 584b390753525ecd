"""Two stand-ins for the standard library, on the paths that every event takes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

__all__ = ["Fraction", "cached_property"]

if TYPE_CHECKING:
    from fractions import Fraction
    from functools import cached_property
else:
    # The same class, compiled. It mixes with the standard one, but is no subclass of it.
    from quicktions import Fraction

    class cached_property:
        """Without the lock that Python 3.11 takes at each first use."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self._name, self.__doc__ = compute, compute.__name__, compute.__doc__

        def __get__(self, instance: object, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._name] = self._compute(instance)
            return value
