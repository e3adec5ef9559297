"""Results that are worked out once and kept."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def once(method: F) -> F:
    """Keeps a method's result for each tuple of positional arguments, in the object's `_memo`."""

    @wraps(method)
    def remembered(self: Any, *arguments: object) -> Any:
        key = (method.__name__, *arguments)
        if key not in self._memo:
            self._memo[key] = method(self, *arguments)
        return self._memo[key]

    return cast(F, remembered)
