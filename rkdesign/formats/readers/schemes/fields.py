"""From named fields, wherever they were read, to a checked tableau or additive pair."""

import shlex
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any

from rkdesign.core.errors import InputError
from rkdesign.formats.readers.keys import ESTIMATORS, FORM_SECTIONS, GAMMA, NUMERIC_FIELDS, OWN_OUTPUT, field_of
from rkdesign.formats.readers.options import option, unread, warn
from rkdesign.formats.readers.schemes.arrays import (
    Fields,
    Listed,
    Unreadable,
    arrays_in,
    has_numbers,
    is_list,
    is_lower,
    is_vector,
    is_zero,
    padded,
    sum_of,
    vector,
)
from rkdesign.formats.readers.schemes.butcher import butcher_readings, dense_output, embedded_weights
from rkdesign.formats.readers.schemes.choice import Core, choose
from rkdesign.formats.readers.schemes.families import family_from_fields, holds_family
from rkdesign.formats.readers.schemes.foreign import DERIVED, check_butcher, check_low_storage
from rkdesign.formats.readers.schemes.forms import form_readings, listed_shu_osher, two_r_reading
from rkdesign.formats.readers.schemes.nodes import check_derived_nodes, check_nodes, stage_nodes
from rkdesign.formats.readers.schemes.pairs import pair_parts
from rkdesign.formats.readers.schemes.precision import NEAR, short_text, shown_slack
from rkdesign.formats.readers.schemes.roles import LEADING, assign_roles, known_fields
from rkdesign.formats.readers.schemes.sections import completed, find_tables
from rkdesign.numerics.literals import ZERO, Number, decimal_places, read_number
from rkdesign.scheme.agreement import largest_gap
from rkdesign.scheme.pair import AdditivePair
from rkdesign.scheme.tableau import Scheme, Tableau

_ONE_LIST = (
    "{} is one list of numbers, so its rows cannot be told apart, and no low-storage form makes a consistent scheme "
    "of it: give a list of rows, or name the form, as in --read-as 2n"
)


def scheme_from_fields(data: Mapping[Any, Any], *, name: str = "") -> Scheme:
    """The tableau or the additive pair that `data` describes, in any form and at any depth.

    `name` serves if `data` has none.

    >>> print(scheme_from_fields({"A": [0, -1], "B": [1, "1/2"]}).to_json()["b"])
    ['1/2', '1/2']
    """
    tables = find_tables(data) or find_tables(data, partial=True)
    if len(tables) > 1:
        raise InputError(f"there are several schemes, {tables[0].name[:40]!r} and {tables[1].name[:40]!r}: keep one")
    for doubt in tables[0].doubts if tables else ():
        warn(doubt)
    return built(tables[0].fields if tables else data, name)


def built(data: Mapping[Any, Any], name: str) -> Scheme:
    """The scheme of one table. Whatever holds numbers and is not used is reported."""
    if holds_family(data):
        return family_from_fields(data, name)
    fields = known_fields(data)
    halves = [key for key in ("explicit", "implicit") if key in fields]
    if len(halves) == 1 and isinstance(half := fields.get(halves[0]), Mapping) and LEADING & set(map(field_of, half)):
        raise InputError(f"{halves[0]} is half of a pair: give the sections explicit and implicit, or neither")
    if "a" in fields or len(halves) < 2:
        assign_roles(fields)
        return _tableau(fields, name)
    parts = [fields["explicit"], fields["implicit"]]
    if not all(isinstance(part, Tableau) for part in parts):
        shared = {key: fields[key] for key in ("b", "c", "b_hat", "stages") if key in fields}
        given = [part.to_json() if isinstance(part, Tableau) else part.get("tableau", part) for part in parts]
        given = [completed(given[0], shared), completed(given[1], shared | {"stages": None})]
        parts = pair_parts(given, partial(_tableau, name=""), petsc=fields.get("form") == "petsc")
    if _declared_rounded(fields) and not any(part.rounded for part in parts):
        parts = [part.replace(rounded=True) for part in parts]
    _report_unread(fields)
    explicit, implicit = parts
    return AdditivePair(explicit, implicit, _name(fields, name))


def tableau_from_arrays(A: Any, b: Any, third: Any = None) -> Scheme:
    """The scheme `(A, b)`, `(A, b, b_hat)` or `(A, b, c)`. A third array is c if it starts at 0 and is not weights."""
    scheme = scheme_from_fields({"A": A, "b": b})
    if third is None:
        return scheme
    numbers, nodes = vector(third, "the third array"), scheme.nonstiff_part.c
    sums = len(numbers) == len(nodes) and all(abs(x.value - c) < NEAR for x, c in zip(numbers, nodes, strict=True))
    weights = abs(sum_of(numbers) - 1) < NEAR
    if sums and weights:
        raise InputError("the third array could be c or b_hat: give a dictionary with the keys A, b, and c or b_hat")
    is_c = sums or (not weights and bool(numbers) and not numbers[0].value)
    return scheme_from_fields({"A": A, "b": b, "c" if is_c else "b_hat": numbers})


def setting(data: Mapping[Any, Any], field: str) -> str:
    """The text or the number under a key such as `citation` or `order`. Empty if there is none."""
    values = [getattr(x, "value", x) for key, x in data.items() if field_of(key) == field]
    return next((str(x).strip() for x in values if isinstance(x, str | Real)), "")


def _report_unread(fields: Fields, *, consistent: bool = True) -> None:
    """An array that is left over may be a misspelt part of the scheme. It must be, if the rest is not `consistent`."""
    left = fields.unread()
    for key, value in left.items() if OWN_OUTPUT.isdisjoint(left) else ():
        failed = isinstance(value, Unreadable) and not value.may_be_type
        if not (has_numbers(value) or failed) or field_of(key) in ("name", "citation", "form", "order"):
            continue
        few = isinstance(value, Listed) and len(value) < 3
        if is_list(value) and not (few or DERIVED.fullmatch(str(key)) or any(isinstance(x, Mapping) for x in value)):
            if not consistent:
                raise InputError(f"the weights do not sum to 1, and {str(key)[:40]!r} has no known place in the scheme")
            flag = shlex.quote(f"{key!s:.40}=ROLE")
            warn(f"{str(key)[:40]!r} was not read: if it is part of the scheme, add --as {flag}")
        else:
            unread(str(key)[:40])


def _fit_to_stages(fields: Fields) -> None:
    """Gives arrays of single entries their full length, and drops rows beyond b that nothing here uses."""
    matrices, vectors = arrays_in({key: fields.get(key) for key in fields if key in NUMERIC_FIELDS})
    A, b = matrices.get("a", []), vectors.get("b", [])
    flat = len(vectors.get("a", ())) > len(b) + 1
    stages = max(len(x) for x in (A, b, () if flat else vectors.get("a", ()), () if A else vectors.get("beta", ())))
    for key, x in vectors.items():
        lacks_first = key == "a" and len(x) == stages - 1 and x[0].value
        if isinstance(x, Listed) and key != "c" and not lacks_first:
            fields[key] = padded(x, stages)
    if isinstance(dense := fields.get("b_dense"), Listed):
        fields["b_dense"] = [*dense, *([] for _ in range(len(dense), stages))]
    if isinstance(listed := fields.get("a"), Listed) and A:
        _check_rows(fields, listed, stages)
    if "alpha" in matrices and "beta" in matrices and isinstance(fields.get("alpha"), Listed):
        fields["alpha"], fields["beta"] = listed_shu_osher(fields["alpha"], fields["beta"])
    elif len(A) > len(b) > 1 and not isinstance(b, Listed) and is_lower(A) and abs(sum_of(b) - 1) <= NEAR:
        longer = [
            *(vectors.get(key, ()) for key in ESTIMATORS),
            *(matrices.get(key, ()) for key in ("b_dense", "interpolant")),
        ]
        used = len(A) if any(len(x) > len(b) for x in longer) else len(b)
        fate = "get the weight 0" if used > len(b) else "were left out"
        warn(f"A has {len(A)} rows but b has {len(b)} entries: the others can only serve dense output, and {fate}")
        fields["a"] = [row[:used] for row in A[:used]]
        fields.update({key: padded(x, used) for key, x in vectors.items() if key in ("b", *ESTIMATORS)})
        if "c" in vectors:
            fields["c"] = vectors["c"][: len(vectors["c"]) - len(A) + used]


def _check_rows(fields: Fields, A: Listed, stages: int) -> None:
    """A row without any entry points to indices that count from another start."""
    gamma = next((x for key, x in fields.others.items() if key in GAMMA and isinstance(x, Number)), None)
    missing = [i for i in (*A.missing, *range(len(A), stages - (not is_zero(A[0])))) if i]
    if missing == [1] and gamma and is_lower(A, strictly=True):
        fields["a"] = [[], [gamma], *A[2:]]  # an ESDIRK scheme of stage order 2 has no other choice
        warn("a21 is not given, so it was taken to be γ")
    elif missing:
        raise InputError(
            f"no entry of A has the first index {missing[0] + A.first}: give that row, even if it is 0, "
            "and count every index from the same start"
        )


def _name(fields: Fields, default: str) -> str:
    given = fields.get("name")
    return " ".join(given.split()) if isinstance(given, str) and given.strip() else default


def _core(fields: Fields) -> Core:
    """A and b, from the fields at this level."""
    butcher = butcher_readings(fields) if "a" in fields else []
    readings = butcher if "a" in fields and not is_vector(fields["a"]) else form_readings(fields, butcher)
    A = fields.get("a")
    if isinstance(A, Listed) and butcher and not is_vector(A) and is_vector(fields.get("b")):
        readings += two_r_reading(A, vector(fields["b"], "b"))
    if "a" in fields:
        missing = "the weights b are missing: a tableau needs A and b"
        return choose(readings, _ONE_LIST.format(fields.spelling["a"]) if "b" in fields else missing)
    return choose(readings, "the matrix A is missing, and the other arrays make no consistent scheme in a known form")


def _cores(fields: Fields) -> list[tuple[str, Core]]:
    """Every form that is given, each with a label for messages. The first is the one that counts."""
    sections = [key for key in FORM_SECTIONS if key in fields]
    cores = [("A and b", _core(fields))] if not sections or fields.keys() & LEADING else []
    for key in sections:
        section = known_fields(fields[key])
        if "form" not in section and "a" in section:
            section.set_form("2n")
        label = f"the {key} section"
        cores.append((label, choose(form_readings(section, [], sure=bool(cores)), f"{label} holds no form")))
        for name in section.keys() & {"c", "b_hat", "b_error"} - fields.keys():
            fields[name], fields.spelling[name] = section[name], section.spelling[name]
        _report_unread(section)
    # RK-Opt puts Shu-Osher's beta in place of that of 3S*, where it has both.
    if "a" in fields and fields.keys() & {"gamma1", "alpha"} and "beta" in fields:
        beside = fields.without("a", "b", "form", "gamma1" if "v" in fields else "")
        label = "gamma and delta" if "gamma1" in beside else "alpha and beta"
        try:
            cores.append((label, choose(form_readings(beside, [], sure=True), "they make no scheme")))
        except InputError as error:
            warn(f"A and b are used, and {label} are not: {error}")
        fields.read |= {"alpha", "beta", "v", "gamma1", "gamma2", "gamma3", "delta"}
    return cores


def _tableau(fields: Fields, name: str) -> Tableau:
    check_butcher(fields)
    _fit_to_stages(fields)
    (_, core), *others = _cores(fields)
    rows, b, _, derived = core
    rounded = _declared_rounded(fields) or (derived is not None and derived.rounded)
    tableau = Tableau(rows, b, rounded=rounded)
    form = derived.low_storage if derived else None
    for label, other in others:
        if other.derived and _agrees(tableau, other.derived, other.slack, label):
            form, rounded = form or other.derived.low_storage, rounded or other.derived.rounded
    b_hat = embedded_weights(fields, core)
    if b_hat is not None and len(b_hat) == len(b) + 1:
        warn(f"b_hat has {len(b_hat)} entries, so its last weighs f(uₙ₊₁) (FSAL): that is now stage {len(b_hat)}")
        rows, b, form = [*rows, list(b)], [*b, ZERO], form.with_fsal_stage() if form else None
    else:
        _check_stage_count(fields, b)
    if "c" in fields:
        free = fields.get("free_nodes") is True or bool(option("free-nodes"))
        extended, tableau = len(b) > tableau.stages, Tableau(rows, b, rounded=rounded)
        nodes = stage_nodes(fields["c"], tableau, extended=extended)
        if derived is not None and derived.rounded:
            check_derived_nodes(tableau, nodes, core.slack, free=free)
        elif check_nodes(tableau, rows, nodes, free=free) and _long_fractions_are_decimals(tableau):
            warn("c and the row sums of A agree only to round-off, so the fractions are taken as approximations")
            rounded = True
    dense = dense_output(fields, b)
    if derived:
        check_low_storage(fields, core.rows)
    _report_unread(fields, consistent=abs(sum_of(b) - 1) <= max(NEAR, core.slack))
    return Tableau(rows, b, b_hat, rounded=rounded, low_storage=form, name=_name(fields, name), b_dense=dense)


def _agrees(tableau: Tableau, other: Tableau, slack: Fraction, label: str) -> bool:
    """Whether another form computes `tableau`. If not, it is refused if it has a section, and else left out."""
    if other.stages != tableau.stages:
        problem = f"{other.stages} stages follow from {label}, but A and b have {tableau.stages}"
    else:
        gap, entry, given, derived = largest_gap(tableau, other)
        if gap <= (max(slack, shown_slack(given, tableau.rounded)) if tableau.rounded or other.rounded else 0):
            return True
        problem = (
            f"{entry} is {short_text(given, tableau.rounded)}, but {short_text(derived, other.rounded)} by {label}"
        )
    if label.startswith("the "):
        raise InputError(f"{problem}: correct one of the two forms, or remove it")
    warn(f"{problem}: A and b are used")
    return False


def _long_fractions_are_decimals(tableau: Tableau) -> bool:
    """Other long fractions are known for approximations anyway, and 41/100 beside them must stay exact."""
    return not tableau.rounded and all(x.denominator < 10**6 or decimal_places(x) for row in tableau.A for x in row)


def _check_stage_count(fields: Fields, b: list[Number]) -> None:
    """A last stage that only gives the new solution need not be counted."""
    stages, count = len(b), setting(fields, "stages")
    fields.read.add("stages")
    if count.isdecimal() and read_number(count).value not in (stages, stages - is_zero(b[-1:])):
        raise InputError(f"the file declares {count[:20]} stages but has {stages}: check for a lost row")


def _declared_rounded(fields: Fields) -> bool:
    declared = str(fields.get("rounded", False)).strip().lower()
    if declared not in ("true", "false"):
        raise InputError(f"rounded is {declared[:20]!r}: write true or false")
    return declared == "true"
