"""The linear theory on a user's own matrix."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from rkdesign.analysis.operator.report import OperatorAnalysis
from rkdesign.analysis.operator.study import study_scheme
from rkdesign.analysis.strong.energy_identity import checked_steps
from rkdesign.api.inputs import SchemeLike, load
from rkdesign.formats.readers.matrices import read_matrix
from rkdesign.formats.readers.text import is_file
from rkdesign.operators.linear.registry import LINEAR_NAMES, linear_operator

EUCLIDEAN = "euclidean"


def analyze_operator(
    scheme: SchemeLike,
    operator: Any,
    *,
    inner_product: Any = None,
    steps: int = 1,
    catalog: str | Path | None = None,
) -> OperatorAnalysis:
    """Whether u′ = Lu loses energy, and the steps at which `scheme` does too.

    `operator` is a real or complex array or sparse matrix, a file, or the name of a linear problem of `run`, which
    may carry options as in `dg-wave:cells=100,degree=3`. `inner_product` is a Hermitian positive definite matrix or
    a vector of weights, or a file of either. A named operator brings its own, unless you give one or `"euclidean"`.
    In the Euclidean one, a symmetrizer is sought if L is not semi-negative. `steps` is the N in ‖R(τL)ᴺ‖ ≤ 1.

    >>> result = analyze_operator("rk4", [[-1, -2, -2], [0, -1, -2], [0, 0, -1]])
    >>> result.semi_negative, result.largest_step, result.certified_steps, round(result.certified_step, 3)
    (True, 0.0, 2, 0.431)
    """
    tableau = load(scheme, catalog=catalog).require_explicit("the theory of operators")
    matrix, weights, own = given_operator(operator, inner_product)
    result = study_scheme(tableau, matrix, weights, checked_steps(steps))
    return replace(result, inner_product=own or result.inner_product)


def given_operator(operator: Any, inner_product: Any) -> tuple[Any, Any, str | None]:
    """The matrix and its inner product, from names or files. The text names an inner product that came with it."""
    own = None
    if isinstance(operator, str) and _is_name(operator):
        discretisation = linear_operator(operator)
        operator = discretisation.matrix
        if inner_product is None:
            inner_product, own = discretisation.inner_product, f"that of {discretisation.problem.name}"
    if isinstance(inner_product, str) and inner_product.lower() == EUCLIDEAN:
        inner_product = None
    return _read(operator), _read(inner_product, weights=True), own


def _is_name(text: str) -> bool:
    """Whether `text` is meant as a name. A file that exists comes first."""
    if is_file(text):
        return False
    return text.partition(":")[0].strip().lower() in LINEAR_NAMES or not set(text) & set("./\\")


def _read(matrix: Any, weights: bool = False) -> Any:
    return read_matrix(os.fspath(matrix), weights=weights) if isinstance(matrix, str | os.PathLike) else matrix
