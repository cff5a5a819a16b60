"""The problems that `run` knows by name."""

from collections.abc import Mapping
from dataclasses import replace

from rkdesign.core.errors import InputError, finite_number, known, whole_number
from rkdesign.operators.graded import GRADED_PROBLEMS
from rkdesign.operators.linear.registry import DG_SHORTHANDS, LINEAR_PROBLEMS
from rkdesign.operators.problem import Problem, ProblemFamily
from rkdesign.operators.skew.problems import SKEW_PROBLEMS
from rkdesign.operators.stiff import STIFF_PROBLEMS
from rkdesign.operators.weno5.euler import EULER_PROBLEMS
from rkdesign.operators.weno5.gas_family import GAS_PROBLEMS
from rkdesign.operators.weno5.problems import WENO5_PROBLEMS

FAMILIES = {
    family.name: family
    for family in (
        *WENO5_PROBLEMS,
        EULER_PROBLEMS,
        GAS_PROBLEMS,
        *LINEAR_PROBLEMS,
        *GRADED_PROBLEMS,
        *SKEW_PROBLEMS,
        *STIFF_PROBLEMS,
    )
}


def family_of(name: str) -> ProblemFamily:
    """The family with this name, in any letter case."""
    if shorthand := DG_SHORTHANDS.get(str(name).strip().lower()):
        family, degree = FAMILIES[shorthand[0]], shorthand[1]
        return replace(family, options={**family.options, "degree": degree})
    return FAMILIES[known("problem", name, FAMILIES)]


def named_problem(name: str, options: Mapping[str, object] | None = None) -> Problem:
    """A problem, with the default of each option that is not given. Values may be text.

    >>> named_problem("weno5-advection", {"cells": "50"}).unit_step
    0.04
    """
    family = family_of(name)
    given = {key: _option(family, key, value) for key, value in (options or {}).items()}
    return family.build(**{**family.options, **given})


def _option(family: ProblemFamily, key: str, value: object) -> object:
    if key not in family.options:
        takes = f"it takes {', '.join(family.options)}" if family.options else "it takes none"
        raise InputError(f"{family.name} has no option {str(key)[:40]!r}: {takes}")
    if key in family.choices:
        return known(key, value, family.choices[key])
    if isinstance(family.options[key], str):
        return value
    return whole_number(key, value) if isinstance(family.options[key], int) else finite_number(key, value)
