"""How kernels are compiled. Their arithmetic is strict, so that a run gives the same bits every time."""

from collections.abc import Callable
from typing import Any

from numba import float64, njit
from numba.extending import intrinsic


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """numba's `njit`, cached beside the source, else in the user's cache directory, else not at all.

    numba renews a cache only when the function's own file changes, so kernels that call each other share a file.
    """
    options = {"error_model": "numpy", "fastmath": False, **options}

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # no directory can be written
            return njit(**options)(function)

    return decorate


def _fused(context: Any, x: Any, y: Any, z: Any) -> Any:
    return float64(float64, float64, float64), lambda _, builder, __, arguments: builder.fma(*arguments)


fma: Callable[[float, float, float], float] = intrinsic(_fused)
"""xy + z with one rounding, inside a kernel. A compiler left to fuse by itself does not always do so alike."""
