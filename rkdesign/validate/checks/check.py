"""The outcome of one check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """`detail` says what was tested and what came out."""

    name: str
    passed: bool
    detail: str
