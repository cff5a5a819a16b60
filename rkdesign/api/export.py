"""Hands a scheme out as source code, LaTeX, JSON or a nodepy object."""

import warnings
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from rkdesign.analysis.accuracy.order import embedded_order
from rkdesign.analysis.accuracy.order_estimate import accuracy_of
from rkdesign.api.export_output import check_interpolation, output_formula, without_output_stages
from rkdesign.api.inputs import SchemeLike, load, load_with_citation
from rkdesign.core.decimals import as_printed
from rkdesign.core.errors import InputError, InputWarning, known, whole
from rkdesign.core.outputs import output_path, protecting_inputs, write_output
from rkdesign.formats.exporters import to_json
from rkdesign.formats.exporters.code_text import DIGITS
from rkdesign.formats.exporters.source import ControlLaw, Source, Twins
from rkdesign.formats.exporters.targets import TARGETS, Retry, render, require_taken
from rkdesign.formats.nodepy_bridge import nodepy_method
from rkdesign.scheme.low_storage import Williamson
from rkdesign.scheme.recognition import find_form
from rkdesign.scheme.tableau import Scheme, Tableau, Vector

VISIBLE_RESIDUAL = 1e-13
"""Order conditions that hold less well than this show as an error floor in a double-precision run."""


def export(
    scheme: SchemeLike,
    to: str,
    *,
    output: str | Path | None = None,
    catalog: str | Path | None = None,
    digits: int | None = None,
) -> str:
    """The scheme as text for a target, which is also written to the file `output` if that is given.

    `to` is python, c, fortran, sundials, petsc, diffrax, scipy, julia, nodepy, latex or json. Literals have 40 digits;
    `digits` rounds the numbers of a LaTeX table. A scheme without a valid error estimator is exported for fixed steps.
    Raises `NotApplicable` if the target cannot take an implicit scheme, an additive pair or a multirate family.

    >>> "ARKodeButcherTable rk4_table(void)" in export("rk4", "sundials")
    True
    """
    return str(export_document(scheme, to, output=output, catalog=catalog, digits=digits)["text"])


@protecting_inputs()
def export_document(
    scheme: SchemeLike,
    to: str,
    *,
    output: str | Path | None = None,
    catalog: str | Path | None = None,
    digits: int | None = None,
) -> dict[str, Any]:
    """The scheme's JSON form, with the `target` and the exported `text`."""
    from rkdesign.catalog.store import user_directory

    target = known("export target", to, TARGETS)
    if digits is not None:
        digits = whole(digits, "digits", 1, DIGITS)
        if target != "latex":
            raise InputError(f"digits is for the latex target: a {target} export keeps every digit, or loses its order")
    loaded, citation = load_with_citation(scheme, catalog=catalog)
    require_taken(loaded, target)
    if output is not None:
        output_path(output, catalog=user_directory(catalog))
    described = _checked(loaded, citation, target)
    text = render(described if target == "json" else _for_target(described, target, digits), target)
    if output is not None:
        write_output(output, text)
    return to_json.document(described) | {"target": target, "text": text}


def to_nodepy(scheme: SchemeLike, *, catalog: str | Path | None = None) -> Any:
    """The scheme as a nodepy method, or as a pair if it is explicit and has a valid error estimator.

    Exact coefficients become sympy's rationals, and rounded ones floats. `load` turns the result back.

    >>> to_nodepy("ssp33").b.tolist()
    [1/6, 1/6, 2/3]
    """
    tableau = load(scheme, catalog=catalog).require_tableau("a nodepy method")
    b_hat = tableau.b_hat if _estimator_order(tableau) else None
    return nodepy_method(
        Tableau(tableau.A, tableau.b, b_hat, rounded=accuracy_of(tableau).approximate, name=tableau.name)
    )


def _checked(scheme: Scheme, citation: str, target: str) -> Source:
    """The scheme with its orders, without an estimator that is none, and with its 2N form if it has one."""
    accuracy = accuracy_of(scheme)
    if not accuracy.order:
        total = sum(_least_consistent([part.b for part in scheme.parts]))
        problem = f"the weights b sum to {float(total):.16g}, not 1, so the scheme does not converge"
        if TARGETS[target].runs:
            raise InputError(f"{problem}: `rkdesign analyze` looks for the mistyped coefficient")
        _warn(problem)
    if accuracy.residual > VISIBLE_RESIDUAL:
        _warn(f"the order conditions hold to {accuracy.residual:.0e} only: `rkdesign polish` finds the other digits")
    estimator = _estimator_order(scheme)
    if estimator and estimator < accuracy.order - 1:
        _warn(f"b_hat has order {estimator}, against the scheme's {accuracy.order}: check it for a mistyped entry")
    if not estimator:
        scheme = scheme.map_parts(lambda part: part.replace(b_hat=None))
    if not scheme.low_storage and isinstance(form := find_form(scheme), Williamson):
        scheme = scheme.replace(low_storage=form)
    return Source(scheme, accuracy.order, estimator, citation, accuracy.residual)


def _for_target(source: Source, name: str, digits: int | None) -> Source:
    """The source with what this target uses besides the tableau."""
    target, scheme = TARGETS[name], source.scheme
    if scheme.splits_unknowns:
        return replace(source, digits=digits)
    output = output_formula(scheme, source.order, target.output) if target.output else None
    if target.interpolation_order:
        check_interpolation(source.order, name, target.interpolation_order)
    control, twins = None, Twins()
    if isinstance(scheme, Tableau) and target.runs:
        scheme = without_output_stages(scheme)
        if target.steps and not scheme.low_storage:
            scheme = scheme.replace(low_storage=find_form(scheme))
        control = _control_law(scheme, target.retry) if target.retry else None
        twins = _twins(scheme) if target.reports_twins else twins
    facts = source.order, source.embedded_order, source.citation, source.residual
    return Source(scheme, *facts, output, control, twins, digits)


def _control_law(tableau: Tableau, retry: Retry) -> ControlLaw | None:
    """An explicit pair's gains for a target's rule. Where stability cannot choose them, they are the I controller's."""
    from rkdesign.analysis.pairs.control import I_GAINS, controller_exponent, retrying_controller, step_control

    if not (tableau.has_estimator and tableau.is_explicit):
        return None
    control = step_control(tableau)
    found = control.pid if control and retry is Retry.I_CONTROLLER else retrying_controller(tableau)
    if found is None:
        _warn("the error estimate vanishes at the edge of the stability region: an adaptive run may miss instability")
    gains = tuple(map(as_printed, found.gains if found else I_GAINS))
    return ControlLaw(gains, controller_exponent(tableau), stable=found is not None and found.radius < 1)


def _twins(tableau: Tableau) -> Twins:
    from rkdesign.analysis.nonlinear.radius import nonlinear_radius, pairs_with_one_node

    if not (pairs := pairs_with_one_node(tableau)):
        return Twins()
    radius = nonlinear_radius(tableau).radius
    return Twins(pairs, as_printed(radius) if radius else Fraction(0))


def _estimator_order(scheme: Scheme) -> int | None:
    """The order of b̂, or None, with a warning, if it is there but cannot estimate the error."""
    embedded = [part.b_hat for part in scheme.parts if part.b_hat is not None]
    if not embedded:
        return None
    b_hat = _least_consistent(embedded)
    if embedded == [part.b for part in scheme.parts]:
        problem = "b_hat equals b"
    elif order := embedded_order(scheme):
        return order
    elif 1000 * abs(total := float(sum(b_hat))) < max(abs(x) for x in b_hat):
        problem = "b_hat sums to 0 and looks like b − b̂, which belongs under the key b_error"
    else:
        problem = f"b_hat sums to {total:.16g}, not 1"
    _warn(f"{problem}: it is no error estimator, and was left out")
    return None


def _least_consistent(weights: list[Vector]) -> Vector:
    """Of the parts' weights, those whose sum is farthest from 1."""
    return max(weights, key=lambda vector: abs(float(sum(vector)) - 1))


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
