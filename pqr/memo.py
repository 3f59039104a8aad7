"""Remembering what was worked out for an object, for as long as that object lives."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Protocol, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")


class HasMemo(Protocol):
    """An index, a need, a batch or a shortlist."""

    memo: dict[Any, Any]


def memoized(function: Function) -> Function:
    """Keep a function's results in the `memo` of its first argument."""

    @wraps(function)
    def remembering(owner: HasMemo, *arguments: Hashable) -> Any:
        key = (function, *arguments)
        if key not in owner.memo:
            owner.memo[key] = function(owner, *arguments)
        return owner.memo[key]

    return cast(Function, remembering)


def recent(
    owner: HasMemo, most: int, function: Callable[..., Value], *arguments: Hashable
) -> Value:
    """function(owner, *arguments), of which only the `most` last used results are kept.

    Threads may share the owner. At worst, two of them work out the same result.
    """
    results = owner.memo.setdefault(function, {})
    result = results.pop(arguments, None)
    if result is None:
        result = function(owner, *arguments)
    results[arguments] = result  # which makes it the newest
    for old in list(results)[:-most]:
        results.pop(old, None)
    return result
