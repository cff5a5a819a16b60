"""Design explicit Runge-Kutta schemes, prove or break their stability, and keep the good ones."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "NoSchemeFound": "errors",
    "Verdict": "results",
    "Tableau": "scheme.tableau",
    "load": "inputs",
    "load_spectrum": "inputs",
    "analyze": "api.analyze",
    "analyze_operator": "api.operator",
    "attack": "api.attack",
    "certify": "api.certify",
    "export": "api.export",
    "plot": "api.plot",
    "polish": "api.polish",
    "polynomial": "api.polynomial",
    "run": "api.run",
    "search": "search",
}


class _LazyPackage(ModuleType):
    """Imports each public name on first use, so that a command pays only for what it needs."""

    def __getattr__(self, name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'rkdesign' has no attribute {name!r}")
        return getattr(import_module(f"rkdesign.{_HOMES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the module rkdesign.search must not hide the function rkdesign.search.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _LazyPackage
