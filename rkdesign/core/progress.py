"""How long computations report progress. The library never prints; the command line draws a bar."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with the name of the current phase, the units done and the units in all."""


def silent(phase: str, done: int, total: int) -> None:
    """The default `Progress`, which shows nothing."""
