"""`rkdesign.polynomial`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from rkdesign.analysis.linear import cfl_number
from rkdesign.api.coq import coq_path, write_proof
from rkdesign.api.inputs import SpectrumLike, load_spectrum
from rkdesign.certificates.optimality import OptimalityCertificate
from rkdesign.core.decimals import as_printed
from rkdesign.core.errors import InputError, NotApplicable, known
from rkdesign.core.limits import MAX_CONSTRAINED_STAGES, MAX_SPECTRUM_EXPONENT
from rkdesign.core.outputs import protecting_inputs
from rkdesign.core.progress import Progress, silent
from rkdesign.design.polynomial import OptimalPolynomial, check_stages_and_order
from rkdesign.design.polynomial.bounds import PolynomialDesign
from rkdesign.design.polynomial.constraints import CoefficientConstraints
from rkdesign.design.polynomial.optimality import TIGHT, WIDENING, bound_above
from rkdesign.design.polynomial.result import FIGURES
from rkdesign.numerics.literals import read_number
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.user.pseudospectrum import widened, widening_notes
from rkdesign.scheme.polynomial import Polynomial


@protecting_inputs()
def polynomial(
    stages: int,
    order: int,
    spectrum: SpectrumLike | None = None,
    *,
    maximize: str = "cfl",
    at_least: Mapping[str, float | Fraction | str] | None = None,
    constraints: Callable[[Any], Iterable[Any]] | None = None,
    coq: str | Path | None = None,
    progress: Progress = silent,
) -> OptimalPolynomial:
    """The best stability polynomial of this degree and order: the limit for every scheme with so many stages.

    `maximize` is `cfl` (on `spectrum`), `ssp` (the linear threshold) or `strong-radius`, and `at_least` bounds the
    other two. Every figure returned was checked on the exact coefficients. Raises `NoSchemeFound` if there is none.
    The result's `optimality` proves that no polynomial does 0.1% better, and `check_certificate` checks it.

    `constraints(tau)` returns a list of convex cvxpy constraints on the coefficients, where `tau[k]` is that of zᵏ.
    `coq` names a file, such as "proof.v", for a proof of the bound on the CFL number that Coq checks.

    >>> round(polynomial(10, 1, "real-axis").step), polynomial(10, 4, maximize="ssp").step
    (200, 6.0)
    """
    objective, bounds = _figure_name(maximize), _bounds(at_least or {})
    if objective in bounds:
        raise InputError(f"{objective} is the objective already: at-least bounds the other figures")
    if spectrum is None and "cfl" in (objective, *bounds):
        raise InputError("a CFL number needs a spectrum: add one, such as --spectrum weno5")
    loaded = None if spectrum is None else load_spectrum(spectrum)
    check_stages_and_order(stages, order)
    if coq is not None and objective != "cfl":
        raise InputError(f"Coq checks the bound on a CFL number, but not that on {objective}: leave out --coq")
    path = None if coq is None else coq_path(coq)
    design = PolynomialDesign(int(stages), int(order), loaded, progress)
    if constraints is None:
        found = design.best(objective, {name: value for name, value in bounds.items() if value})
    elif not callable(constraints):
        raise InputError("constraints must be a function of tau, as in constraints=lambda tau: [tau[4] <= 0.02]")
    elif objective != "cfl" or bounds.get("strong-radius"):
        raise InputError("constraints go with maximize='cfl', and with no bound on the strong radius: use `search`")
    elif stages > MAX_CONSTRAINED_STAGES:
        raise InputError(f"constraints go with at most {MAX_CONSTRAINED_STAGES} stages, as τₖ must fit in a double")
    else:
        own = CoefficientConstraints(constraints, design.stages, design.order)
        found = design.best_under(own, bounds.get("ssp", 0))
    coefficients, wanted = design.padded(found), {*bounds, *([] if loaded is None else ["cfl"])} - {objective}
    figures = {name: design.figure(name, coefficients) for name in wanted}
    gaps = TIGHT if constraints or any(bounds.values()) else WIDENING
    prove = partial(bound_above, objective, design.stages, design.order, loaded, found.step, gaps)
    result = replace(
        found,
        optimality=found.optimality or prove,
        notes=partial(_with_widening, found.notes, coefficients, loaded),
        coefficients=coefficients,
        objective=objective,
        spectrum=None if loaded is None else loaded.name,
        cfl=figures.get("cfl"),
        ssp_threshold=figures.get("ssp"),
        strong_radius=figures.get("strong-radius"),
    )
    return result if path is None or loaded is None else _with_coq_proof(result, loaded, path)


def _with_coq_proof(result: OptimalPolynomial, spectrum: Spectrum, path: Path) -> OptimalPolynomial:
    from rkdesign.formats.coq.optimality import polynomial_proof

    if not isinstance(result.optimality, OptimalityCertificate):
        raise NotApplicable("no bound just above this step is proved, so there is no theorem for Coq: leave out --coq")
    text = polynomial_proof(result.optimality, spectrum, result.coefficients, as_printed(result.step))
    return replace(result, notes=(*result.notes, write_proof(path, text)))


def _with_widening(notes: tuple[str, ...], coefficients: Polynomial, spectrum: Spectrum | None) -> tuple[str, ...]:
    if spectrum is None or spectrum.points is None:
        return notes
    return (*notes, *widening_notes(cfl_number(coefficients, widened(spectrum))))


def _figure_name(text: object) -> str:
    return known("figure of a polynomial", text, FIGURES)


def _bounds(at_least: Mapping[str, object]) -> dict[str, float]:
    if not isinstance(at_least, Mapping):
        raise InputError("at_least maps figures to numbers, as in {'strong-radius': 2}")
    bounds = {}
    for key, given in at_least.items():
        name = _figure_name(key)
        try:
            value = read_number(given).value
        except InputError as error:
            raise InputError(f"at-least {name}: {error}") from None
        if name in bounds:
            raise InputError(f"at-least gives {name} twice: keep one")
        if not 0 <= value <= 10**MAX_SPECTRUM_EXPONENT:
            raise InputError(f"at-least {name} must be from 0 to 1e{MAX_SPECTRUM_EXPONENT}")
        bounds[name] = float(value)
    return bounds
