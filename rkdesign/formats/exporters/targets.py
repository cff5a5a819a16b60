"""The list of targets."""

from importlib import import_module

from rkdesign.core.errors import unknown
from rkdesign.formats.exporters.source import Source

TARGETS = ("python", "c", "fortran", "sundials", "petsc", "diffrax", "scipy", "julia", "nodepy", "latex", "json")
"""Each has a module `to_<target>` in this package."""

DESCRIPTIVE_TARGETS = ("nodepy", "latex", "json")
"""These describe a scheme rather than run it, so they take an inconsistent one too."""


def target_named(name: str) -> str:
    """The target of this name, in any letter case."""
    target = str(name).strip().lower()
    if target not in TARGETS:
        raise unknown("export target", str(name), TARGETS)
    return target


def render(source: Source, target: str) -> str:
    """The text of `source` for one of `TARGETS`."""
    return str(import_module(f"rkdesign.formats.exporters.to_{target}").render(source))
