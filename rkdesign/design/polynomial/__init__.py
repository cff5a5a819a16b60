"""The stability polynomial with the largest CFL number for a spectrum, after Ketcheson and Ahmadia."""

from rkdesign.design.polynomial.optimum import optimal_polynomial
from rkdesign.design.polynomial.result import OptimalPolynomial, check_stages_and_order

__all__ = ["OptimalPolynomial", "check_stages_and_order", "optimal_polynomial"]
