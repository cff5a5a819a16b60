"""Design Runge-Kutta schemes, prove or break their stability, and keep the good ones."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.1.0"

_STUB = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: module for module, name in re.findall(r"^from (\S+) import (\w+) as", _STUB, re.MULTILINE)}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    """Import each name of `__init__.pyi` on first use, so that a command pays only for what it needs."""
    if name == "strategies":
        return import_module("rkdesign.strategies")
    if name not in _HOMES:
        raise AttributeError(f"module 'rkdesign' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "strategies"]
