"""Hands a scheme out as source code, LaTeX, JSON or a nodepy object."""

import os
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from rkdesign.analysis.accuracy.order import embedded_order
from rkdesign.analysis.accuracy.order_estimate import accuracy_of
from rkdesign.api.inputs import SchemeLike, load_explicit, load_with_citation
from rkdesign.core.errors import InputError, InputWarning
from rkdesign.formats.exporters import to_json
from rkdesign.formats.exporters.source import Source
from rkdesign.formats.exporters.targets import DESCRIPTIVE_TARGETS, render, target_named
from rkdesign.formats.nodepy_bridge import nodepy_method
from rkdesign.formats.readers.text import write_text
from rkdesign.scheme.forms.low_storage import Williamson
from rkdesign.scheme.forms.recognition import find_form
from rkdesign.scheme.tableau import Tableau

VISIBLE_RESIDUAL = 1e-13
"""Order conditions that hold less well than this show as an error floor in a double-precision run."""


def export(scheme: SchemeLike, to: str, *, output: str | Path | None = None, catalog: str | Path | None = None) -> str:
    """The scheme as text for a target, which is also written to the file `output` if that is given.

    `to` is python, c, fortran, sundials, petsc, diffrax, scipy, julia, nodepy, latex or json. Literals have 40 digits.
    A scheme without a valid error estimator is exported for fixed steps.

    >>> "ARKodeButcherTable rk4_table(void)" in export("rk4", "sundials")
    True
    """
    return str(export_document(scheme, to, output=output, catalog=catalog)["text"])


def export_document(
    scheme: SchemeLike, to: str, *, output: str | Path | None = None, catalog: str | Path | None = None
) -> dict[str, Any]:
    """The scheme's JSON form, with the `target` and the exported `text`."""
    target = target_named(to)
    loaded, citation = load_with_citation(scheme, catalog=catalog)
    tableau = loaded.require_explicit("this export")
    source = _source(tableau, citation, target)
    text = render(source, target)
    if output is not None:
        _write(text, Path(output), scheme)
    return to_json.document(source) | {"target": target, "text": text}


def to_nodepy(scheme: SchemeLike, *, catalog: str | Path | None = None) -> Any:
    """The scheme as a nodepy `ExplicitRungeKuttaMethod`, or as a pair if it has a valid error estimator.

    Exact coefficients become sympy's rationals, and rounded ones floats. `load` turns the result back.

    >>> to_nodepy("ssp33").b.tolist()
    [1/6, 1/6, 2/3]
    """
    tableau = load_explicit(scheme, "this export", catalog=catalog)
    b_hat = tableau.b_hat if _estimator_order(tableau) else None
    return nodepy_method(
        Tableau(tableau.A, tableau.b, b_hat, rounded=accuracy_of(tableau).approximate, name=tableau.name)
    )


def _source(tableau: Tableau, citation: str, target: str) -> Source:
    accuracy = accuracy_of(tableau)
    if not accuracy.order:
        problem = f"the weights b sum to {float(sum(tableau.b)):.16g}, not 1, so the scheme does not converge"
        if target not in DESCRIPTIVE_TARGETS:
            raise InputError(f"{problem}: `rkdesign analyze` looks for the mistyped coefficient")
        _warn(problem)
    if accuracy.residual > VISIBLE_RESIDUAL:
        _warn(f"the order conditions hold to {accuracy.residual:.0e} only: `rkdesign polish` finds the other digits")
    estimator = _estimator_order(tableau)
    if estimator and estimator < accuracy.order - 1:
        _warn(f"b_hat has order {estimator}, against the scheme's {accuracy.order}: check it for a mistyped entry")
    form = tableau.low_storage or (found if isinstance(found := find_form(tableau), Williamson) else None)
    b_hat = tableau.b_hat if estimator else None
    exported = Tableau(tableau.A, tableau.b, b_hat, rounded=tableau.rounded, low_storage=form, name=tableau.name)
    return Source(exported, accuracy.order, estimator, citation, accuracy.residual)


def _estimator_order(tableau: Tableau) -> int | None:
    """The order of b̂, or None, with a warning, if it is there but cannot estimate the error."""
    if tableau.b_hat is None:
        return None
    if tableau.b_hat == tableau.b:
        problem = "b_hat equals b"
    elif order := embedded_order(tableau):
        return order
    elif 1000 * abs(total := float(sum(tableau.b_hat))) < max(abs(x) for x in tableau.b_hat):
        problem = "b_hat sums to 0 and looks like b − b̂, which belongs under the key b_error"
    else:
        problem = f"b_hat sums to {total:.16g}, not 1"
    _warn(f"{problem}: it is no error estimator, and was left out")
    return None


def _write(text: str, path: Path, scheme: SchemeLike) -> None:
    with suppress(OSError):  # a path that cannot be examined cannot be written either, and `write_text` says why
        if isinstance(scheme, str | os.PathLike) and path.exists() and Path(scheme).resolve() == path.resolve():
            raise InputError(f"{path} is the scheme's own file: choose another output")
    write_text(path, text)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
