"""Schemes given as Shu-Osher, Williamson or 3S* coefficients."""

import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import log2
from typing import Any

from rkdesign.core.errors import InputError, InputWarning
from rkdesign.core.limits import MAX_COMMON_DENOMINATOR_DIGITS
from rkdesign.formats.readers.schemes.arrays import Numbers, is_flat, is_zero, matrix, sum_of, vector
from rkdesign.formats.readers.schemes.nodes import LOST_DIGITS
from rkdesign.formats.readers.schemes.precision import Precision, decimal_length, short_text
from rkdesign.numerics.literals import ZERO, Number
from rkdesign.scheme.forms.low_storage import ThreeSStar, Williamson
from rkdesign.scheme.tableau import Tableau, coefficient_name

Fields = Mapping[str, Any]
Derived = tuple[Tableau, Fraction]
"""A tableau that was worked out from another form, and how far its entries may be off given the form's digits."""

_AMPLIFICATION = 20
"""Allowance for the growth of the coefficients' rounding errors through a form's recurrence."""

_FEW_PLACES = range(3, 7)
"""Products of decimals this short are cut to the same length, or their digits would claim an accuracy they lack."""

_LARGEST_SLACK = Fraction(1, 200)
"""Beyond this a disagreement is a mistake, however few digits were given."""


def from_williamson(fields: Fields) -> Derived:
    """From the 2N coefficients in the fields `a` and `b`. A₁ = 0 may be left out."""
    _require(fields, "Williamson", a="A", b="B")
    A, B = vector(fields["a"], "Williamson's A"), vector(fields["b"], "Williamson's B")
    if len(A) == len(B) - 1:
        A.insert(0, ZERO)
    if not B or len(A) != len(B):
        raise InputError(f"Williamson's A has {len(A)} entries but B has {len(B)}: give one of each for each stage")
    if A[0].value:
        raise InputError(f"Williamson's A₁ is {short_text(*A[0])}: it must be 0, so check that A and B are not swapped")
    _check_growth(list(zip(A, B, strict=True)))
    rounded = any(x.rounded for x in A + B)
    return _derived(Tableau.from_low_storage(Williamson(_values(A), _values(B)), rounded=rounded), A + B)


def from_three_s_star(fields: Fields) -> Derived:
    """From Ketcheson's 2S or 3S* coefficients, with or without the leading row of zeros that his tables have.

    Entries of δ beyond the s-th define the embedded solution, Σ δᵢyᵢ / Σ δᵢ over the stages, uₙ₊₁ and uₙ.
    """
    _require(fields, "3S*", gamma1="gamma1", gamma2="gamma2", beta="beta", delta="delta")
    columns = {key: vector(fields[key], key) for key in ("gamma1", "gamma2", "gamma3") if key in fields}
    columns["beta"] = _subdiagonal(fields["beta"])
    if all(column and not column[0].value for key, column in columns.items() if key != "beta"):
        stages = len(columns["gamma1"]) - 1
        columns = {key: column[1:] if len(column) > stages else column for key, column in columns.items()}
    stages = len(columns["gamma1"])
    columns["gamma3"] = columns.get("gamma3") or [ZERO] * stages
    delta = vector(fields["delta"], "delta")
    columns["delta"] = delta[:stages] if len(delta) <= stages + 2 else delta
    for key, column in columns.items():
        if len(column) != stages or not stages:
            raise InputError(f"{key} has {len(column)} entries but gamma1 has {stages}: give one for each stage")
    _check_growth(list(zip(*columns.values(), strict=True)))
    numbers = [x for column in columns.values() for x in column]
    form = ThreeSStar(**{key: _values(column) for key, column in columns.items()})
    rounded, slack = any(x.rounded for x in numbers), _slack(numbers)
    for i in range(stages):
        total = form.gamma1[i] + form.gamma2[i] * sum(form.delta[: i + 1]) + form.gamma3[i]
        if abs(total - 1) > slack:
            raise InputError(
                f"in stage {i + 1}, γ₁ + γ₂ Σδ + γ₃ is {short_text(total, rounded)}, not 1: check that row"
            )
    A, b = form.butcher()
    b_hat = None
    if not is_zero(delta[stages:]) and (total := sum_of(delta)):
        b_hat = [sum(d.value * row[j] for d, row in zip(delta, [*A, b], strict=False)) / total for j in range(stages)]
    return _derived(Tableau(A, b, b_hat, rounded=rounded, low_storage=form), numbers)


def from_shu_osher(fields: Fields) -> Derived:
    """From yᵢ = vᵢuₙ + Σ (αᵢⱼyⱼ + βᵢⱼΔt f(yⱼ)), in s rows or, with the zero row of y₁ = uₙ first, in s + 1."""
    _require(fields, "Shu-Osher", alpha="alpha", beta="beta")
    alpha, beta = matrix(fields["alpha"], "alpha"), matrix(fields["beta"], "beta")
    if is_flat(fields["alpha"], "alpha") and len(alpha) > 1:
        raise InputError("alpha is one list: give Shu-Osher's by rows, or call Williamson's coefficients A and B")
    v = vector(fields["v"], "v") if "v" in fields else []
    if len(alpha) != len(beta) or len(v) not in (0, len(alpha)) or not alpha:
        counts = f"alpha has {len(alpha)} rows, beta has {len(beta)}" + f" and v has {len(v)}" * bool(v)
        raise InputError(f"{counts}: give the same number of each")
    first = int(len(alpha) > 1 and is_zero(alpha[0]) and is_zero(beta[0]))
    for letter, rows in (("α", alpha), ("β", beta)):
        for i, row in enumerate(rows):
            needed = i + 1 - first
            if len(row) < needed:
                raise InputError(f"row {i + 1} of {letter} has {len(row)} entries: give all {needed}, zeros included")
            for j in range(needed, len(row)):
                if row[j].value:
                    raise InputError(
                        f"{coefficient_name(letter, i, j)} is not zero, so the scheme is implicit: "
                        f"only explicit schemes are supported, so check row {i + 1} of {letter}"
                    )
    _check_growth([x + y for x, y in zip(alpha, beta, strict=True)])
    numbers = [x for row in (*alpha, *beta, v) for x in row]
    rounded = any(x.rounded for x in numbers)
    _check_alpha_sums(alpha, v, first, Precision(numbers))
    stages = len(alpha) - first
    slopes = [[Fraction(0)] * stages]
    for i, (a, b) in enumerate(zip(alpha[first:], beta[first:], strict=True)):
        used = [k for k in range(i + 1) if a[k].value]
        new = [b[j].value + sum(a[k].value * slopes[k][j] for k in used) for j in range(i + 1)]
        slopes.append(new + [Fraction(0)] * (stages - i - 1))
    return _derived(Tableau(slopes[:-1], slopes[-1], rounded=rounded), numbers)


def _derived(tableau: Tableau, numbers: Numbers) -> Derived:
    """The tableau that `numbers` give, cut to the places that can be trusted if they are short decimals."""
    places = max((decimal_length(x.value)[0] for x in numbers if x.rounded), default=0)
    miss, slack = abs(sum(tableau.b, Fraction(0)) - 1), _slack(numbers)
    if places not in _FEW_PLACES or not 0 < miss < slack:
        return tableau, slack
    while places > _FEW_PLACES[0] and miss * 10**places > 1:
        places -= 1
    *A, b, b_hat = ([round(x, places) for x in row] for row in (*tableau.A, tableau.b, tableau.b_hat or ()))
    return Tableau(A, b, b_hat or None, rounded=True, low_storage=tableau.low_storage), slack


def _check_alpha_sums(alpha: list[Numbers], v: Numbers, first: int, precision: Precision) -> None:
    for i in range(first, len(alpha)):
        terms = alpha[i] + v[i : i + 1]
        total, rounded = sum_of(terms), any(x.rounded for x in terms)
        if abs(total - 1) <= max(precision.total(terms), LOST_DIGITS * rounded):
            continue
        found = f"row {i + 1} of alpha{', with v,' * bool(v)} sums to {short_text(total, rounded)}, not 1"
        if v or not first:
            raise InputError(f"{found}, a difference of {float(abs(total - 1)):.3g}: check that row")
        warnings.warn(f"{found}: the rest was taken as the weight of uₙ; give v to have it checked", InputWarning, 2)
        return


def _subdiagonal(beta: Any) -> Numbers:
    """3S*'s β, which RK-Opt writes as the subdiagonal of an (s + 1) × s matrix."""
    if not is_flat(beta, "beta"):
        rows = matrix(beta, "beta")
        if len(rows) > 2 and all(len(row) == len(rows) - 1 for row in rows):
            return [row[i] for i, row in enumerate(rows[1:])]
    return vector(beta, "beta")


def _require(fields: Fields, form: str, **names: str) -> None:
    if missing := [name for key, name in names.items() if key not in fields]:
        raise InputError(f"the {form} form lacks {' and '.join(missing)}: it needs {', '.join(names.values())}")


def _check_growth(stages: Sequence[Sequence[Number]]) -> None:
    """Each stage of a recurrence multiplies the denominators, and the work goes with their length."""
    bits = sum(max((x.value.denominator * x.value.numerator).bit_length() for x in (*row, ZERO)) for row in stages)
    if bits > MAX_COMMON_DENOMINATOR_DIGITS * log2(10):
        raise InputError(f"the tableau would have too many digits: the limit is {MAX_COMMON_DENOMINATOR_DIGITS}")


def _slack(numbers: Numbers) -> Fraction:
    slack = _AMPLIFICATION * Precision(numbers).total(numbers)
    return min(max(slack, LOST_DIGITS * any(x.rounded for x in numbers)), _LARGEST_SLACK)


def _values(numbers: Numbers) -> tuple[Fraction, ...]:
    return tuple(x.value for x in numbers)
