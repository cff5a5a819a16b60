"""Problems made from a user's function, matrix or stencil, or from a list of eigenvalues."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_CELLS
from rkdesign.numerics.arrays import Array
from rkdesign.operators.linear.differences import circulant
from rkdesign.operators.problem import Problem, Splitting, no_growth, squared_norm
from rkdesign.operators.spectra import Spectrum, point_spectrum, stencil_spectrum

DENSE_UNKNOWNS = 1500
"""Up to this size a matrix's eigenvalues are computed, for its predicted CFL number and its energy bound."""

EXACT_EXPONENT = 1e5
"""exp(tL)u costs about t‖L‖ products, and beyond this is not computed."""

NOISE = 1e-12
"""An eigenvalue of L + Lᵀ below this fraction of L's largest entry is round-off."""

ROUGHNESS = 1e-3
"""Noise of this relative size starts every mode, and is too small for a bounded transient to look like growth."""


CONSERVED = 1e-11
"""f is taken to conserve the weighted sum of u if that of the slope is below this share of its terms."""


def function_problem(f: Callable[[float, Array], Any], initial: Any, inner_product: Any = None) -> Problem:
    """u' = f(t, u), of which nothing else is known. The energy is uᵀHu, on the flattened unknowns.

    Unlike a `UserProblem`, it keeps the shape of u, and the caller of `run` gets f's exceptions as they are.
    """
    if initial is None:
        raise InputError("a function f(t, u) needs its initial data: give initial=")
    u = numbers(initial, "the initial data")
    slope = numbers(f(0.0, u.copy()), "f(0, u)")
    if slope.size != u.size or (slope.shape != u.shape and u.size > 1):
        raise InputError(
            f"f(0, u) has shape {slope.shape} but u has shape {u.shape}: return one slope for each unknown"
        )
    weight = None if inner_product is None else inner_product_matrix(inner_product, (u.size,))
    return Problem(
        name="f(t, u)",
        rhs=lambda time, state: np.asarray(f(time, state)).reshape(u.shape),
        initial=u.astype(np.result_type(u, slope)),
        until=1.0,
        default_step=0.01,
        energy=_energy_in(weight),
        growth=None,
    )


def matrix_problem(matrix: Any, initial: Any = None, inner_product: Any = None) -> Problem:
    """u' = Lu for a dense or sparse L, with energy uᵀHu. Its CFL number is the step. The default data is random."""
    operator = square_matrix(matrix, "the matrix")
    size = operator.shape[0]
    u = np.random.default_rng(0).standard_normal(size) if initial is None else numbers(initial, "the initial data")
    if u.shape != (size,):
        raise InputError(f"the initial data has shape {u.shape}: give a vector of {size} entries, as the matrix has")
    weight = None if inner_product is None else inner_product_matrix(inner_product, (size,))
    small = size <= DENSE_UNKNOWNS

    def exact(time: float) -> Array | None:
        return expm_multiply(time * operator, u) if time * abs(operator).sum(axis=0).max() < EXACT_EXPONENT else None

    return Problem(
        name=f"a {size}×{size} matrix",
        rhs=lambda time, state: operator @ state,
        jacobian=lambda time, state: operator,
        initial=u.astype(np.result_type(u, operator.dtype)),
        until=1.0,
        unit_step=1.0,
        energy=_energy_in(weight),
        growth=no_growth
        if small and _is_semi_negative(_dense(operator if weight is None else weight @ operator))
        else None,
        exact=exact,
        spectrum=(lambda: point_spectrum(np.linalg.eigvals(_dense(operator)))) if small else None,
        linear=True,
    )


def stencil_problem(stencil: Mapping[int, Any], *, cells: int = 200, initial: Any = None) -> Problem:
    """u_j' = Σ coefficient·u_{j+offset} / Δx on (0, 2), periodic, by default from sin πx.

    `exact` is the solution of this system of ODEs, since a stencil does not say which PDE it stands for.
    """
    spectrum = stencil_spectrum(stencil)
    if not 1 < cells <= MAX_CELLS:
        raise InputError(f"a stencil needs from 2 to {MAX_CELLS} cells, not {cells}")
    spacing = 2 / cells
    x, index = spacing * np.arange(cells), np.arange(cells)
    u = np.sin(np.pi * x) if initial is None else numbers(initial(x) if callable(initial) else initial, "the data")
    if u.shape != (cells,):
        raise InputError(f"the initial data has shape {u.shape}: give one value for each of the {cells} cells")
    operator = circulant({offset: float(Fraction(str(value))) / spacing for offset, value in stencil.items()}, cells)

    def exact(time: float) -> Array:
        symbol = np.fft.fft(operator @ (index == 0).astype(float))
        solution = np.fft.ifft(np.exp(time * symbol) * np.fft.fft(u))
        return solution if np.iscomplexobj(u) else solution.real

    return Problem(
        name=spectrum.name,
        rhs=lambda time, state: operator @ state,
        jacobian=lambda time, state: operator,
        initial=u,
        until=2.0,
        unit_step=spacing,
        energy=lambda state: spacing * np.vdot(state, state).real,
        points=(x,),
        periodic=True,
        exact=exact,
        spectrum=lambda: spectrum,
        linear=True,
    )


def eigenvalue_problem(spectrum: Spectrum, count: int) -> Problem:
    """A circulant system with about `count` of a spectrum's eigenvalues, from data that has all modes alike.

    Unlike a diagonal system, it spreads each stage's round-off over all modes, as a real discretisation does.
    """
    from scipy.fft import fft, ifft, next_fast_len

    sample = spectrum.sample(count)
    eigenvalues = np.resize(sample, next_fast_len(len(sample)))
    phases = np.random.default_rng(0).random(len(eigenvalues))
    return Problem(
        name=f"a linear system with the eigenvalues of {spectrum.name}",
        rhs=lambda time, state: ifft(eigenvalues * fft(state)),
        initial=ifft(np.exp(2j * np.pi * phases)),
        until=1.0,
        unit_step=1.0,
        spectrum=lambda: spectrum,
        linear=True,
    )


def with_jacobian(problem: Problem, jacobian: Any) -> Problem:
    """The problem with a user's ∂f/∂u: a dense or sparse matrix, or a function of t and u that returns one."""
    function = jacobian if callable(jacobian) else lambda time, u: jacobian
    size = checked_jacobian(function(0.0, problem.initial.copy()), problem.initial).shape[0]

    def matrix(time: float, u: Array) -> Any:
        value = function(time, u)
        return sparse.csr_array(value) if sparse.issparse(value) else np.asarray(value).reshape(size, size)

    return dataclasses.replace(problem, jacobian=matrix)


def with_nonstiff(problem: Problem, nonstiff: Any) -> Problem:
    """The problem as the stiff part of a sum, whose other part is a function f(t, u) or a matrix."""
    other = (function_problem if callable(nonstiff) else matrix_problem)(nonstiff, problem.initial)
    splitting = Splitting(other.rhs, problem.rhs, problem.jacobian)
    total = function_problem(splitting.total, other.initial)
    name = f"{problem.name} with a non-stiff part"
    return dataclasses.replace(total, name=name, energy=problem.energy, splitting=splitting)


def with_widths(problem: Problem, widths: Any, inner_product: Any = None) -> Problem:
    """The problem with a cell size for each unknown, and with a mass if its first slope conserves one.

    The mass is the sum of u, weighted by the inner product or else by the widths.
    """
    shape = problem.initial.shape
    sizes = checked_widths(widths, shape).reshape(shape)
    weights = [sizes]
    if inner_product is not None:
        weights.insert(0, np.reshape(inner_product_matrix(inner_product, shape) @ np.ones(sizes.size), shape))
    slope = problem.rhs(0.0, problem.initial)
    conserved = (x for x in weights if abs(np.sum(x * slope)) <= CONSERVED * np.abs(x * slope).sum())
    return dataclasses.replace(problem, widths=sizes, mass=next(conserved, None))


def roughened(problem: Problem, seed: int = 0) -> Problem:
    """A linear problem with noise on its data, so that an unstable mode need not grow out of round-off first."""
    noise = np.random.default_rng(seed).standard_normal(problem.initial.shape)
    size = ROUGHNESS * np.sqrt((problem.energy(problem.initial) or 1.0) / problem.energy(noise))
    return dataclasses.replace(problem, initial=problem.initial + size * noise, exact=None)


def numbers(values: Any, what: str) -> Array:
    """A copy of `values` as finite real or complex doubles, with at least one dimension."""
    try:
        array = np.array(values, dtype=complex if np.iscomplexobj(values) else float, ndmin=1)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is not an array of numbers: give a list, or rows of one length") from None
    if not array.size or not np.isfinite(array).all():
        raise InputError(f"{what} is empty, or has an entry that is not a finite number")
    return array


def square_matrix(matrix: Any, what: str) -> Any:
    """`matrix` as a dense or sparse square array of finite doubles."""
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix, dtype=np.result_type(matrix.dtype, float))
        numbers(np.append(matrix.data, 0), what)
    else:
        matrix = numbers(matrix, what)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{what} has shape {matrix.shape}: give a square matrix")
    return matrix


def checked_jacobian(matrix: Any, u: Array) -> Any:
    """A user's ∂f/∂u at u, as a dense or sparse matrix of the right size."""
    if not sparse.issparse(matrix):
        matrix = np.atleast_2d(numbers(matrix, "the Jacobian"))
    matrix = square_matrix(matrix, "the Jacobian")
    if matrix.shape[0] != u.size:
        raise InputError(f"the Jacobian has {matrix.shape[0]} rows but u has {u.size} unknowns")
    if np.iscomplexobj(matrix) and not np.iscomplexobj(u):
        raise InputError("the Jacobian is complex but u is real: give complex initial data")
    return matrix


def checked_widths(given: Any, shape: tuple[int, ...]) -> Array:
    """A positive cell size for each unknown, flat."""
    widths = numbers(given, "widths")
    if np.iscomplexobj(widths) or widths.min() <= 0:
        raise InputError("widths has an entry that is not positive: give the size of each unknown's cell")
    if widths.size == np.prod(shape):
        return widths.ravel()
    try:
        return np.broadcast_to(widths, shape).ravel()
    except ValueError:
        raise InputError(
            f"widths has shape {widths.shape} but u has shape {shape}: give one for each unknown"
        ) from None


def inner_product_matrix(given: Any, shape: tuple[int, ...]) -> Any:
    """H for unknowns of this shape, once they are flattened. It is given as a matrix, or as a weight for each."""
    size = math.prod(shape)
    if not sparse.issparse(given) and (weights := numbers(given, "the inner product")).shape != (size, size):
        with suppress(ValueError):
            weights = weights if weights.size == size else np.broadcast_to(weights, shape)
        if weights.size == size:
            if np.iscomplexobj(weights) or weights.min() <= 0:
                raise InputError("the inner product has a weight that is not positive: check it")
            return sparse.diags_array(weights.ravel(), format="csr")
        if weights.ndim != 2 or weights.shape[0] != weights.shape[1]:
            raise InputError(
                f"the inner product has shape {weights.shape}: give {size} weights, or a square matrix of that size"
            )
    weight = square_matrix(given, "the inner product")
    if weight.shape[0] != size:
        raise InputError(f"the inner product has {weight.shape[0]} rows but there are {size} unknowns")
    symmetric = abs(weight - weight.conj().T).max() <= NOISE * abs(weight).max()
    pivots = np.linalg.eigvalsh(_dense(weight)) if size <= DENSE_UNKNOWNS else weight.diagonal().real
    if not symmetric or pivots.min() <= 0:
        raise InputError("the inner product is not symmetric and positive definite: check H")
    return weight


def _energy_in(weight: Any) -> Callable[[Array], Any]:
    return squared_norm if weight is None else lambda u: np.vdot(u, weight @ u.ravel()).real


def _dense(matrix: Any) -> Array:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def _is_semi_negative(matrix: Array) -> bool:
    return bool(np.linalg.eigvalsh(matrix + matrix.conj().T).max() <= NOISE * abs(matrix).max())
