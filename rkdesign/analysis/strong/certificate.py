"""Certificates of a strong-stability radius, and their checker, which uses exact arithmetic and no solver."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz

from rkdesign.analysis.strong.energy_identity import checked_steps
from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_CERTIFICATE_DEGREE, MAX_CERTIFICATE_DIGITS
from rkdesign.core.results import Result
from rkdesign.numerics.definite import Rows, is_positive_semidefinite
from rkdesign.numerics.literals import decimal_places
from rkdesign.numerics.rationals import flint_polynomial, flint_rows, from_flint, to_flint
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Matrix

_NUMBER = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*)|(?:\.([0-9]+))?(?:e(-?[0-9]{1,5}))?)")


@dataclass(frozen=True)
class Certificate(Result):
    """A proof that ‖R(Z)ᴺ‖ ≤ 1 whenever Z + Zᵀ ⪯ 0 and ‖Z‖ ≤ c, for c = `radius` and N = `steps`.

    With r the n + 1 coefficients of Rᴺ and S the shift, K₀ (size n + 1) and K₁, K₂ (size n) are semidefinite, and

        e₀e₀ᵀ − rrᵀ = K₀ − (SK₁ + K₁Sᵀ) + (c²K₂ − SK₂Sᵀ).

    The identity determines K₀, so it may be None.
    """

    radius: Fraction
    steps: int
    K0: Matrix | None
    K1: Matrix
    K2: Matrix

    def to_json(self) -> dict[str, Any]:
        """Each matrix is its lower triangle. Every string, decimals included, is an exact number."""
        matrices = {"K0": self.K0, "K1": self.K1, "K2": self.K2}
        return {"radius": _text(self.radius), "steps": self.steps} | {
            name: [[_text(x) for x in row[: i + 1]] for i, row in enumerate(matrix)]
            for name, matrix in matrices.items()
            if matrix is not None
        }

    @classmethod
    def from_json(cls, data: object) -> "Certificate":
        """The certificate that `to_json` wrote. Malformed data raises `InputError`; nothing is checked yet."""
        if not isinstance(data, Mapping):
            raise InputError(f"a certificate is a JSON object, not {type(data).__name__}: `certify --json` prints one")
        for key in ("radius", "steps", "K1", "K2"):
            if key not in data:
                raise InputError(f"the certificate has no {key!r}: it needs radius, steps, K1 and K2")
        return cls(
            _number(data["radius"], "radius"),
            checked_steps(data["steps"]),
            _matrix(data["K0"], "K0") if "K0" in data else None,
            _matrix(data["K1"], "K1"),
            _matrix(data["K2"], "K2"),
        )

    def rows(self) -> list[tuple[str, str]]:
        return [("radius", _text(self.radius)), ("steps", str(self.steps)), ("degree", str(len(self.K1)))]


def check_certificate(polynomial: Polynomial, certificate: Certificate) -> bool:
    """Whether the certificate proves its radius, over its number of steps, for this polynomial."""
    R, K1, K2 = flint_polynomial(polynomial), certificate.K1, certificate.K2
    if certificate.radius <= 0 or certificate.steps < 1 or not R.degree() * certificate.steps <= len(K1) == len(K2):
        return False
    if not all(tuple(zip(*K, strict=False)) == tuple(map(tuple, K)) for K in (K1, K2)):
        return False
    K0 = remainder(R**certificate.steps, certificate.radius, K1, K2)
    if certificate.K0 is not None and flint_rows(certificate.K0) != K0:
        return False
    return all(map(is_positive_semidefinite, (K2, K1, K0)))


def remainder(R: Any, radius: Fraction, K1: Rows, K2: Rows) -> list[list[Any]]:
    """K₀ = e₀e₀ᵀ − rrᵀ + (SK₁ + K₁Sᵀ) − (c²K₂ − SK₂Sᵀ), where r holds the coefficients of the `fmpq_poly` R."""
    n, square = len(K1), to_flint(radius) ** 2
    r = [R[i] for i in range(n + 1)]
    K0 = [[-x * y for y in r] for x in r]
    K0[0][0] += 1
    for i in range(n):
        for j in range(n):
            first, second = to_flint(K1[i][j]), to_flint(K2[i][j])
            K0[i + 1][j] += first
            K0[i][j + 1] += first
            K0[i][j] -= square * second
            K0[i + 1][j + 1] += second
    return K0


def _text(value: Fraction) -> str:
    """The shorter of the fraction and the terminating decimal. FLINT prints integers of any length."""
    fraction, places = str(to_flint(value)), decimal_places(value)
    if not places:
        return fraction
    sign, digits = "-" * (value < 0), str(fmpz(int(abs(value) * 10**places)))
    padded = digits.zfill(places + 1)
    plain = f"{sign}{padded[:-places]}.{padded[-places:]}"
    scientific = f"{sign}{digits[0]}.{digits[1:] or 0}e{len(digits) - 1 - places}"
    return min(plain, scientific, fraction, key=len)


def _number(entry: object, where: str) -> Fraction:
    if isinstance(entry, int) and not isinstance(entry, bool):
        return Fraction(entry)
    match = _NUMBER.fullmatch(entry) if isinstance(entry, str) and len(entry) <= MAX_CERTIFICATE_DIGITS else None
    if match is None:
        raise InputError(f'{where} of the certificate is {repr(entry)[:40]}: write an exact string such as "8/15"')
    whole, denominator, decimals, exponent = match.groups(default="")
    value = fmpq(fmpz(whole + decimals), fmpz(denominator or 1))
    return from_flint(value * fmpq(10) ** (int(exponent or 0) - len(decimals)))


def _matrix(rows: object, name: str) -> Matrix:
    if not isinstance(rows, list) or len(rows) > MAX_CERTIFICATE_DEGREE + 1:
        raise InputError(f"{name} of the certificate must be a list of at most {MAX_CERTIFICATE_DEGREE + 1} rows")
    lower = []
    for i, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != i:
            raise InputError(f"row {i} of {name} in the certificate must list the {i} entries up to the diagonal")
        lower.append([_number(entry, f"an entry in row {i} of {name}") for entry in row])
    return tuple(tuple(lower[max(i, j)][min(i, j)] for j in range(len(lower))) for i in range(len(lower)))
