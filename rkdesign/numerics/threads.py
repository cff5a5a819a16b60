"""Cores, and one thread for BLAS. Small matrices gain nothing from more, and their number changes the last bits."""

import sys
from contextlib import AbstractContextManager
from functools import cache, lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


def one_thread() -> AbstractContextManager[Any]:
    """A block in which BLAS has one thread."""
    limit: AbstractContextManager[Any] = _controller(len(sys.modules)).limit(limits=1)
    return limit


@lru_cache(maxsize=1)
def _controller(modules: int) -> Any:
    """Finding the libraries takes milliseconds, so it is done again only once more `modules` are loaded."""
    return ThreadpoolController()


@cache
def available_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    from loky import cpu_count

    return int(cpu_count())
