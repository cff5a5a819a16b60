"""The polynomials of a given degree and order, in coordinates that are well conditioned on a spectrum."""

from collections.abc import Mapping
from copy import copy
from fractions import Fraction
from math import ceil, comb, factorial, lgamma, log10
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq

from rkdesign.numerics.arnoldi import arnoldi
from rkdesign.numerics.exact_linear import float_matrix
from rkdesign.numerics.precision import working_bits
from rkdesign.numerics.rationals import from_flint, to_flint
from rkdesign.operators.spectra.curves import Complexes, Floats
from rkdesign.scheme.polynomial import Polynomial, taylor_polynomial

LARGEST_VALUE = 1000.0
"""Polynomials that are orthonormal on some points are still well conditioned where they stay below this."""


class Basis:
    """R(hλ) = Σ c_k q_k(λ), where Arnoldi's process makes the q_k orthonormal on `points`, of modulus at most 1.

    The order conditions are eliminated: c = particular(h) + null·y, with y free. Powers of λ cancel so badly at high
    degree that everything to do with them is computed in extended precision.
    """

    def __init__(self, points: Complexes, stages: int, order: int) -> None:
        self.stages, self.order = stages, order
        self._bits = 200 + 4 * stages + 8 * order
        self.polynomials, self.values = arnoldi(points, stages)
        with working_bits(self._bits):
            self._powers = self.polynomials.monomials
            self._conditions = arb_mat(self._powers.tolist()[: order + 1])
            self._solver = _least_norm_solver(self._conditions)
            fixed = float_matrix(self._solver * self._conditions)
        self.null = np.linalg.eigh(fixed)[1][:, : stages - order]
        self.powers = float_matrix(self._powers)
        self._particular: dict[float, Floats] = {}

    def on_more_points(self, points: Complexes) -> "Basis":
        """A basis for points that start with the present ones. It is this one, if that stays of modest size on them."""
        with np.errstate(all="ignore"):
            added = self.polynomials.values(points[self.values.shape[1] :])
        if not abs(added).max(initial=0) <= LARGEST_VALUE:
            return Basis(points, self.stages, self.order)
        extended = copy(self)
        extended.values = np.hstack([self.values, added])
        return extended

    def particular(self, step: float) -> Floats:
        """The c of least norm that meets the order conditions. Its norm is the root mean square of |R|."""
        if step not in self._particular:
            with working_bits(self._bits):
                self._particular[step] = float_matrix(self._solver * self._taylor(step)).ravel()
        return self._particular[step]

    def rate(self, step: float) -> Floats:
        """The derivative of `particular`."""
        with working_bits(self._bits):
            return float_matrix(self._solver * arb_mat([[0], *self._taylor(step).tolist()[:-1]])).ravel()

    def sizes(self, step: float) -> Floats:
        """A natural size of each τₖ: how much it can change for a change of 1 in R, but no more than 1/k!."""
        powers = np.arange(self.stages + 1)
        with np.errstate(divide="ignore"):
            logs = np.log(np.linalg.norm(self.powers @ self.null, axis=1)) - powers * np.log(step)
        return np.asarray(np.exp(np.minimum(logs, [-lgamma(k + 1) for k in powers])))

    def euler_weights(self, radius: float) -> Floats:
        """The matrix that takes c to the γ of R = Σ γ_j (1 + λ/radius)ʲ."""
        with working_bits(self._bits):
            size = range(self.stages + 1)
            shift = arb_mat([[arb(radius) ** k * ((-1) ** (k + j) * comb(k, j)) for k in size] for j in size])
            return float_matrix(shift * self._powers)

    def rounded(self, c: Floats, step: float, digits: int, pinned: Mapping[int, Fraction] | None = None) -> Polynomial:
        """R with exact order conditions, and with each other term rounded by at most 10⁻ᵈⁱᵍⁱᵗˢ on the spectrum.

        The least change of c gives the `pinned` powers their exact coefficients too.
        """
        pinned = pinned or {}
        with working_bits(self._bits):
            column = arb_mat([[float(value)] for value in c])
            conditions, solver, wanted = self._conditions, self._solver, self._taylor(step)
            if pinned:
                rows = self._powers.tolist()
                conditions = arb_mat(conditions.tolist() + [rows[k] for k in pinned])
                solver = _least_norm_solver(conditions)
                wanted = arb_mat(wanted.tolist() + [[arb(step) ** k * to_flint(tau)] for k, tau in pinned.items()])
            column += solver * (wanted - conditions * column)
            terms = (self._powers * column).entries()
        free = []
        for k in range(self.order + 1, self.stages + 1):
            unit = fmpq(10) ** -ceil(digits + max(k * log10(step), log10(factorial(self.order + 1))))
            tau = terms[k].mid().fmpq() / fmpq(*step.as_integer_ratio()) ** k
            free.append(pinned.get(k, from_flint((tau / unit + fmpq(1, 2)).floor() * unit)))
        return (*taylor_polynomial(self.order), *free)

    def _taylor(self, step: float) -> Any:
        return arb_mat([[arb(step) ** k / factorial(k)] for k in range(self.order + 1)])


def _least_norm_solver(conditions: Any) -> Any:
    gram = (conditions * conditions.transpose()).mid()
    return gram.solve(conditions, algorithm="approx").transpose()
