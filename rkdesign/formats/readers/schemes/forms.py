"""Schemes given in Shu-Osher form, as a recurrence, or in a low-storage form: 2N, 2R, 3R, 2S or 3S*."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from math import log2
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_COMMON_DENOMINATOR_DIGITS
from rkdesign.formats.readers.keys import SUBDIAGONALS
from rkdesign.formats.readers.options import SCHEME_READINGS, option, warn
from rkdesign.formats.readers.schemes.arrays import (
    Fields,
    Listed,
    Numbers,
    is_flat,
    is_zero,
    matrix,
    padded,
    sum_of,
    vector,
)
from rkdesign.formats.readers.schemes.butcher import weight_rows
from rkdesign.formats.readers.schemes.choice import Core, Reading
from rkdesign.formats.readers.schemes.entries import ONE
from rkdesign.formats.readers.schemes.precision import (
    LOST_DIGITS,
    NEAR,
    Precision,
    decimal_length,
    short_text,
    slack_of,
)
from rkdesign.numerics.literals import ZERO, Number
from rkdesign.scheme.low_storage import ThreeR, ThreeSStar, ThreeTerm, TwoR, TwoS, Williamson
from rkdesign.scheme.tableau import Tableau, coefficient_name

_FEW_PLACES = range(3, 7)
"""Products of decimals this short are cut to the same length, or their digits would claim an accuracy they lack."""


def form_readings(fields: Fields, butcher: list[Reading], *, sure: bool = False) -> list[Reading]:
    """The forms that `fields` may give, after any `butcher` readings. If `sure`, the names are taken at their word."""
    if "a" not in fields:
        multistage = _form_name(fields) == "multistage"
        for key, text, form, least_order in (
            ("gamma1", "Ketcheson's form", from_three_s_star, int("delta" not in fields)),
            ("a1", "van der Houwen's form", from_subdiagonals, 0),
            ("mu_tilde", "a three-term recurrence", from_recurrence, 0),
            ("alpha" if multistage else "", "the multistage form uₖ = uₙ + αₖΔt f(uₖ₋₁)", from_multistage, 1),
            ("alpha", "the Shu-Osher form", from_shu_osher, 0),
        ):
            if key in fields:
                return [
                    Reading("shu-osher" if form is from_shu_osher else key, text, partial(form, fields), least_order)
                ]
        return []
    if "b" not in fields:
        return []
    A, B = (
        vector(fields["a"], "A"),
        vector(fields["b"], "B") if not butcher or len(weight_rows(fields["b"])) == 1 else [],
    )
    declared = {"williamson": "2n", "vanderhouwen": "2r"}.get(named := _form_name(fields), named)
    declared = declared if declared in ("2n", "2r", "wray") else ""
    plainly_butcher = len(B) - len(A) not in (0, 1) or (len(B) == 2 and butcher and abs(sum_of(B) - 1) <= NEAR)
    if plainly_butcher and not declared and not option("read-as", SCHEME_READINGS):
        return butcher
    named_2n = len(A) == len(B) and not A[0].value and fields.spelling["b"].startswith("B")
    usual = declared or ("2n" if named_2n else "")
    readings = [
        x._replace(least_order=0 if x.name == usual else max(x.least_order, 2 if declared else 1))
        for x in sorted(low_storage_readings(A, B), key=lambda x: x.name != usual)
    ]
    return readings[:1] if sure else readings if declared else [*butcher, *readings]


def low_storage_readings(A: Numbers, B: Numbers) -> list[Reading]:
    """The forms that are given by two vectors."""
    return [
        Reading("2n", "Williamson's 2N form", partial(from_williamson, A, B)),
        Reading("2n-negated", "the 2N form with the opposite sign of A", partial(from_williamson, A, B, -1)),
        Reading("2r", "the 2R form, with A below the diagonal", partial(_from_two_r, A, B, False)),
        Reading("2r-differences", "the 2R form, with Aᵢ = aᵢ,ᵢ₋₁ − bᵢ₋₁", partial(_from_two_r, A, B, True)),
        Reading("wray", "Wray's form u ← u + Δt (γₖ fₖ + ζₖ fₖ₋₁)", partial(_from_wray, A, B), 2),
        Reading("subdiagonal", "the subdiagonal of an A that has nothing else", partial(_from_subdiagonal, A, B), 2),
        Reading("convex", "the form u ← Aᵢuₙ + Bᵢ(u + Δt f(u))", partial(_from_convex, A, B), 2),
    ]


def two_r_reading(A: list[Numbers], b: Numbers) -> list[Reading]:
    """A 2R code gives only a21, a32, …, since the other entries are b's."""
    if not all(len(row) == i and is_zero(row[:-1]) for i, row in enumerate(A)):
        return []
    return [Reading("2r", "the 2R form", partial(_from_two_r, [row[-1] for row in A[1:]], b, False), 2)]


def _from_convex(A: Numbers, B: Numbers) -> Core:
    """The usual way to code the SSP schemes of orders 2 and 3. In the first stage u is uₙ, so A₁ does not matter."""
    if len(A) != len(B) or any(abs(x.value + y.value - 1) > NEAR for x, y in zip(A[1:], B[1:], strict=True)):
        raise InputError("the two lists do not sum to 1 in every stage")
    form = TwoS(_values(B), tuple(1 - x for x in _values(B)), _values(B), _values(padded([ONE], len(B))))
    return _derived(Tableau(*form.butcher(), rounded=any(x.rounded for x in B)), B)


def _from_form(kind: type[Williamson | ThreeTerm], *columns: Numbers) -> Core:
    _check_growth(list(zip(*columns, strict=True)))
    numbers, form = [x for column in columns for x in column], kind(*map(_values, columns))
    return _derived(Tableau.from_low_storage(form, rounded=any(x.rounded for x in numbers)), numbers)


def _form_name(fields: Fields) -> str:
    return "".join(char for char in str(fields.get("form")).lower() if char.isalnum())


def from_williamson(A: Numbers, B: Numbers, sign: int = 1) -> Core:
    """From du ← Aᵢ du + Δt f(u), u ← u + Bᵢ du. A₁ = 0 may be left out."""
    A = [Number(sign * x.value, x.rounded) for x in ([ZERO, *A] if len(A) == len(B) - 1 else A)]
    if not B or len(A) != len(B):
        raise InputError(f"Williamson's A has {len(A)} entries but B has {len(B)}: give one of each for each stage")
    if A[0].value:
        raise InputError(f"Williamson's A₁ is {short_text(*A[0])}: it must be 0, so check that A and B are not swapped")
    return _from_form(Williamson, A, B)


def _from_two_r(A: Numbers, b: Numbers, differences: bool) -> Core:
    below = _fitted(A, len(b) - 1, "A")
    return _van_der_houwen([list(map(_sum, below, b)) if differences else below], b)


def _from_wray(gamma: Numbers, zeta: Numbers) -> Core:
    """It is the 2R form with γ below the diagonal and bₖ = γₖ + ζₖ₊₁."""
    b = list(map(_sum, gamma, [*_fitted(zeta, len(gamma) - 1, "ζ"), ZERO]))
    return _consistent(_van_der_houwen([gamma[:-1]], b), "the sign of ζ in u ← u + Δt (γₖ fₖ + ζₖ fₖ₋₁)")


def _consistent(core: Core, suspects: str) -> Core:
    """Codes differ in a form's conventions, and weights that do not sum to 1 show that this one has others."""
    if abs((total := sum_of(core.b)) - 1) > max(NEAR, core.slack):
        raise InputError(f"the weights that follow sum to {float(total):.6g}, not 1: check {suspects}")
    return core


def _from_subdiagonal(A: Numbers, b: Numbers) -> Core:
    return Core.of([[], *([*[ZERO] * i, x] for i, x in enumerate(_fitted(A, len(b) - 1, "A")))], b)


def _sum(x: Number, y: Number) -> Number:
    return Number(x.value + y.value, x.rounded or y.rounded)


def from_multistage(fields: Fields) -> Core:
    """From uₖ = uₙ + αₖΔt f(uₖ₋₁), as Jameson writes it."""
    *below, last = vector(fields["alpha"], "alpha")
    return _from_subdiagonal(below, [*[ZERO] * len(below), last])


def from_recurrence(fields: Fields) -> Core:
    """From Yⱼ = μⱼYⱼ₋₁ + νⱼYⱼ₋₂ + (1 − μⱼ − νⱼ)Y₀ + Δt (μ̃ⱼ f(Yⱼ₋₁) + γ̃ⱼ f(Y₀)), as in RKC and RKL.

    The lists end together. They may begin with an unused j = 0, and all but μ̃ may leave out j = 1.
    """
    _require(fields, "three-term", beta="mu", nu="nu")
    slopes = vector(fields["mu_tilde"], "mu_tilde")
    s = len(slopes := slopes[1:] if is_zero(slopes[:1]) else slopes)
    lists = [vector(fields[key], key) if key in fields else [ZERO] * s for key in ("beta", "nu", "gamma_tilde")]
    if not s or any(abs(len(x) - s) > 1 for x in lists):
        raise InputError(
            f"mu, nu and gamma_tilde have {', '.join(str(len(x)) for x in lists)} entries, but mu_tilde {s}"
        )
    mu, nu, first = ([ZERO, *x][-s:] for x in lists)
    core = _from_form(ThreeTerm, mu, nu, slopes, first)
    return _consistent(core, "that all of mu, nu, mu_tilde and gamma_tilde are given, under those names")


def from_subdiagonals(fields: Fields) -> Core:
    """From b and the subdiagonals `a1`, `a2`, … of A. Further down, column j of A is bⱼ."""
    _require(fields, "van der Houwen", a1="a1", b="b")
    b, count = vector(fields["b"], "b"), next((k for k, key in enumerate(SUBDIAGONALS) if key not in fields), 4)
    keys = SUBDIAGONALS[:count]
    return _van_der_houwen([_fitted(vector(fields[key], key), len(b) - k, key) for k, key in enumerate(keys, 1)], b)


def _van_der_houwen(bands: list[Numbers], b: Numbers) -> Core:
    numbers, s = [*b, *(x for band in bands for x in band)], len(b)
    rows = [[bands[i - j - 1][j] if i - j <= len(bands) else b[j] for j in range(i)] for i in range(s)]
    vectors = [_values(padded(band, s)) for band in (*bands, b)]
    form = (TwoR, ThreeR)[len(bands) - 1](*vectors) if len(bands) < 3 else None
    return Core(rows, b, slack_of(numbers), Tableau(rows, b, low_storage=form))


def _fitted(band: Numbers, length: int, name: str) -> Numbers:
    """A subdiagonal, without the zeros that pad it at either end."""
    length = max(length, 0)
    if len(band) >= length and is_zero(band[length:]):
        return band[:length]
    if len(band) > length and is_zero(band[: len(band) - length]):
        return band[len(band) - length :]
    raise InputError(f"{name} has {len(band)} entries, but this subdiagonal of A has {length}")


def from_three_s_star(fields: Fields) -> Core:
    """From Ketcheson's 2S or 3S* coefficients, with or without the leading row of zeros that his tables have.

    Entries of δ beyond the s-th define the embedded solution, Σ δᵢyᵢ / Σ δᵢ over the stages, uₙ₊₁ and uₙ.
    """
    _require(fields, "3S*", gamma1="gamma1", gamma2="gamma2", beta="beta")
    columns = {key: vector(fields[key], key) for key in ("gamma1", "gamma2", "gamma3") if key in fields}
    columns["beta"] = _subdiagonal(fields["beta"])
    if all(column and not column[0].value for key, column in columns.items() if key != "beta"):
        stages = len(columns["gamma1"]) - 1
        columns = {key: column[1:] if len(column) > stages else column for key, column in columns.items()}
    stages = len(columns["gamma1"])
    columns["gamma3"] = columns.get("gamma3") or [ZERO] * stages
    delta = vector(fields["delta"], "delta") if "delta" in fields else padded([ONE], stages)
    columns["delta"] = delta[:stages] if len(delta) <= stages + 2 else delta
    for key, column in columns.items():
        if len(column) != stages or not stages:
            raise InputError(f"{key} has {len(column)} entries but gamma1 has {stages}: give one for each stage")
    _check_growth(list(zip(*columns.values(), strict=True)))
    numbers = [x for column in columns.values() for x in column]
    form = ThreeSStar(**{key: _values(column) for key, column in columns.items()})
    rounded, slack = any(x.rounded for x in numbers), slack_of(numbers)
    for i, defect in enumerate(form.consistency_defects(), start=1):
        if abs(defect) > slack:
            raise InputError(
                f"in stage {i}, γ₁ + γ₂ Σδ + γ₃ is {short_text(1 + defect, rounded)}, not 1: check that row"
            )
    A, b = form.butcher()
    b_hat = None
    if not is_zero(delta[stages:]) and (total := sum_of(delta)):
        b_hat = [sum(d.value * row[j] for d, row in zip(delta, [*A, b], strict=False)) / total for j in range(stages)]
    two_s = _form_name(fields) == "2s" and not any(form.gamma3)
    kept = TwoS(form.gamma1, form.gamma2, form.beta, form.delta) if two_s else form
    return _derived(Tableau(A, b, b_hat, rounded=rounded, low_storage=kept), numbers)


def from_shu_osher(fields: Fields) -> Core:
    """From yᵢ = vᵢuₙ + Σ (αᵢⱼyⱼ + βᵢⱼΔt f(yⱼ)), in s rows or, with the zero row of y₁ = uₙ first, in s + 1."""
    _require(fields, "Shu-Osher", alpha="alpha", beta="beta")
    alpha, beta = matrix(fields["alpha"], "alpha"), matrix(fields["beta"], "beta")
    if is_flat(fields["alpha"], "alpha") and len(alpha) > 1:
        raise InputError("alpha is one list: give Shu-Osher's by rows, or call Williamson's coefficients A and B")
    v = vector(fields["v"], "v") if "v" in fields else []
    if len(alpha) != len(beta) or len(v) not in (0, len(alpha)) or not alpha:
        counts = f"alpha has {len(alpha)} rows, beta has {len(beta)}" + (f" and v has {len(v)}" if v else "")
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
                        f"give an implicit scheme as A and b, or check row {i + 1} of {letter}"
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


def listed_shu_osher(alpha: Listed, beta: list[Numbers]) -> tuple[list[Numbers], list[Numbers]]:
    """Matrices of single entries at their full size. A stage without any α starts from the one before."""
    count, first = max(len(alpha), len(beta)), int(0 in alpha.missing)
    missing = [i for i in (*alpha.missing, *range(len(alpha), count)) if i]
    if later := [str(i + alpha.first) for i in missing if i > 1]:
        warn(f"no alpha has the first index {' or '.join(later)}, so that stage was taken to start from the one before")
    alphas = [[*[ZERO] * (i - 1), ONE] if i in missing else alpha[i] for i in range(first, count)]
    betas = [beta[i] if i < len(beta) else [] for i in range(first, count)]
    return [padded(row, i) for i, row in enumerate(alphas, 1)], [padded(row, i) for i, row in enumerate(betas, 1)]


def _derived(tableau: Tableau, numbers: Numbers) -> Core:
    """The tableau that `numbers` give, cut to the places that can be trusted if they are short decimals."""
    places = max((decimal_length(x.value)[0] for x in numbers if x.rounded), default=0)
    miss, slack = abs(sum(tableau.b, Fraction(0)) - 1), slack_of(numbers)
    if places in _FEW_PLACES and 0 < miss < slack:
        while places > _FEW_PLACES[0] and miss * 10**places > 1:
            places -= 1
        *A, b, b_hat = ([round(x, places) for x in row] for row in (*tableau.A, tableau.b, tableau.b_hat or ()))
        tableau = Tableau(A, b, b_hat or None, rounded=True, low_storage=tableau.low_storage)
    *rows, weights = ([Number(x, False) for x in row] for row in (*tableau.A, tableau.b))
    return Core(rows, weights, slack, tableau)


def _check_alpha_sums(alpha: list[Numbers], v: Numbers, first: int, precision: Precision) -> None:
    for i in range(first, len(alpha)):
        terms = alpha[i] + v[i : i + 1]
        total, rounded = sum_of(terms), any(x.rounded for x in terms)
        if abs(total - 1) <= max(precision.total(terms), LOST_DIGITS if rounded else 0):
            continue
        found = f"row {i + 1} of alpha{', with v,' if v else ''} sums to {short_text(total, rounded)}, not 1"
        if v or not first:
            raise InputError(f"{found}, a difference of {float(abs(total - 1)):.3g}: check that row")
        warn(f"{found}: the rest was taken as the weight of uₙ; give v to have it checked")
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


def _values(numbers: Numbers) -> tuple[Fraction, ...]:
    return tuple(x.value for x in numbers)
