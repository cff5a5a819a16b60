"""From named fields, wherever they were read, to a checked tableau."""

import re
import warnings
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from rkdesign.core.errors import InputError, InputWarning
from rkdesign.core.limits import MAX_NESTING
from rkdesign.formats.readers.schemes.agreement import agrees, check_derived_nodes
from rkdesign.formats.readers.schemes.arrays import Numbers, is_flat, is_list, sum_of, vector
from rkdesign.formats.readers.schemes.butcher import stage_rows, weight_rows, with_fsal_stage
from rkdesign.formats.readers.schemes.entries import with_entries_gathered
from rkdesign.formats.readers.schemes.forms import Derived, Fields, from_shu_osher, from_three_s_star, from_williamson
from rkdesign.formats.readers.schemes.keys import field_of
from rkdesign.formats.readers.schemes.nodes import check_nodes
from rkdesign.formats.readers.text import in_file
from rkdesign.numerics.literals import ZERO, Number, decimal_places, read_number
from rkdesign.scheme.pair import AdditivePair, Scheme
from rkdesign.scheme.tableau import Tableau, as_list

_LEADING_FIELDS = ("a", "alpha", "gamma1", "low_storage", "williamson", "shu_osher", "explicit")
_SECTIONS = ("tableau", "scheme", "entry", "butcher", "method")
"""Keys under which the scheme itself is found, when other sections may hold schemes too."""


def scheme_from_fields(data: Mapping[Any, Any], *, name: str = "") -> Scheme:
    """The tableau or the additive pair that `data` describes. `name` serves if `data` has none."""
    fields = _scheme_fields(data)
    if "a" in fields or not {"explicit", "implicit"} <= fields.keys():
        return tableau_from_fields(data, name=name)
    shared = {key: fields[key] for key in ("b", "c", "b_hat", "rounded", "stages") if key in fields}
    parts = []
    for part in ("explicit", "implicit"):
        with in_file(f"the {part} part"):
            given = fields[part]
            parts.append(given if isinstance(given, Tableau) else tableau_from_fields(shared | {"tableau": given}))
    return AdditivePair(parts[0], parts[1], _name(fields, name))


def _name(fields: Fields, default: str) -> str:
    given = fields.get("name")
    return " ".join(given.split()) if isinstance(given, str) and given.strip() else default


def _long_fractions_are_decimals(tableau: Tableau) -> bool:
    """Other long fractions are known for approximations anyway, and 41/100 beside them must stay exact."""
    return all(x.denominator < 10**6 or decimal_places(x) for row in tableau.A for x in row)


def tableau_from_fields(data: Mapping[Any, Any], *, name: str = "") -> Tableau:
    """The scheme that `data` describes, in any form and at any depth. `name` serves if `data` has none.

    >>> print(tableau_from_fields({"A": [0, -1], "B": [1, "1/2"]}).to_json()["b"])
    ['1/2', '1/2']
    """
    fields = _scheme_fields(data)
    forms = _other_forms(fields)
    if "a" in fields and not _is_williamson(fields):
        if "b" not in fields:
            raise InputError("the weights b are missing: a tableau needs A and b")
        b, *embedded = weight_rows(fields["b"])
        rows = stage_rows(fields["a"], b)
        derived = None
    else:
        derived, slack = forms.pop(0)[1]
        rows = [[Number(x, False) for x in row] for row in derived.A]
        b, embedded = [Number(x, False) for x in derived.b], []
    rounded = _declared_rounded(fields) or (derived is not None and derived.rounded)
    tableau = Tableau(rows, b, rounded=rounded)
    low_storage = derived.low_storage if derived else None
    for label, form in forms:
        if agrees(tableau, form, label, explicit=label.startswith("the ")):
            low_storage = low_storage or form[0].low_storage
            rounded = rounded or form[0].rounded
    b_hat = _embedded_weights(fields, b, embedded, derived)
    if b_hat is not None and len(b_hat) == len(b) + 1:
        message = f"b_hat has {len(b_hat)} entries, so its last weighs f(uₙ₊₁) (FSAL): that is now stage {len(b_hat)}"
        warnings.warn(message, InputWarning, stacklevel=2)
        (rows, b), low_storage = with_fsal_stage(rows, b), None
    else:
        _check_stage_count(fields, len(b))
    if "c" in fields:
        nodes = _nodes(fields["c"], len(b), extended=len(b) > tableau.stages)
        tableau = Tableau(rows, b, rounded=rounded)
        if derived is not None and derived.rounded:
            check_derived_nodes(tableau, nodes, slack)
        elif check_nodes(tableau, rows, nodes) and not tableau.rounded and _long_fractions_are_decimals(tableau):
            message = "c and the row sums of A agree only to round-off, so the fractions are taken as approximations"
            warnings.warn(message, InputWarning, stacklevel=2)
            rounded = True
    name, b_dense = _name(fields, name), fields.get("b_dense")
    return Tableau(rows, b, b_hat, rounded=rounded, low_storage=low_storage, name=name, b_dense=b_dense)


def tableau_from_arrays(A: Any, b: Any, third: Any = None) -> Tableau:
    """The scheme `(A, b)`, `(A, b, b_hat)` or `(A, b, c)`. A third array is c if it starts at 0 and is not weights."""
    if third is None:
        return tableau_from_fields({"A": A, "b": b})
    numbers = vector(third, "the third array")
    tableau = tableau_from_fields({"A": A, "b": b})
    near = Fraction(1, 1000)
    sums = len(numbers) == tableau.stages and all(
        abs(x.value - c) < near for x, c in zip(numbers, tableau.c, strict=True)
    )
    weights = abs(sum_of(numbers) - 1) < near
    if sums and weights:
        raise InputError("the third array could be c or b_hat: give a dictionary with the keys A, b, and c or b_hat")
    is_c = sums or (not weights and bool(numbers) and not numbers[0].value)
    return tableau_from_fields({"A": A, "b": b, "c" if is_c else "b_hat": numbers})


def citation_in(data: Mapping[Any, Any]) -> str:
    """The text under the key `citation`, if there is any."""
    return next((text for key, text in data.items() if str(key).lower() == "citation" and isinstance(text, str)), "")


def _known_fields(data: Mapping[Any, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    spelling: dict[str, Any] = {}
    for key, value in with_entries_gathered(data).items():
        field = field_of(key)
        if value is None or (field not in ("a", "b") and isinstance(value, list | str) and not value):
            continue
        if field in ("explicit", "implicit") and not isinstance(value, Mapping | Tableau):
            continue
        if field is None:
            if re.match("b(?!eta)|emb", str(key).lower()) or key in ("e", "E"):
                _warn_of_unread(key, value)
            continue
        if field in fields:
            raise InputError(f"{spelling[field]!r} and {key!r} both give {field}: remove one")
        fields[field], spelling[field] = value, key
    return fields | {"capital_b": True} if spelling.get("b") == "B" else fields


def _warn_of_unread(key: object, value: object) -> None:
    if isinstance(value, list) and value and not any(isinstance(entry, Mapping) for entry in value):
        message = f"the key {str(key)[:40]!r} was not read: call embedded weights b_hat, and b − b̂ b_error"
        warnings.warn(message, InputWarning, stacklevel=2)


def _scheme_fields(data: Mapping[Any, Any]) -> dict[str, Any]:
    """The fields of the section that holds the scheme, with those of the sections round it."""
    outer: dict[str, Any] = {}
    for _ in range(MAX_NESTING):
        own = _known_fields(data)
        fields = outer | own
        sections = {str(key): value for key, value in data.items() if isinstance(value, Mapping) and not field_of(key)}
        named = [key for key in sections if key.lower() in _SECTIONS]
        if any(field in own for field in _LEADING_FIELDS[:3]) or (not named and any(f in own for f in _LEADING_FIELDS)):
            return fields
        holding = [key for key, value in sections.items() if any(field_of(k) in _LEADING_FIELDS for k in value)]
        choices = [key for key in named if key in holding] or holding or named or list(sections)[: len(data) == 1]
        if len(choices) > 1:
            raise InputError(f"there are several schemes, {choices[0][:40]!r} and {choices[1][:40]!r}: keep one")
        if not choices:
            break
        outer, data = fields, sections[choices[0]]
    if any(field in outer for field in _LEADING_FIELDS):
        return outer
    keys = ", ".join(repr(str(key)[:20]) for key in list(data)[:8]) or "none"
    raise InputError(f"the matrix A is missing: give A and b, alpha and beta, or Williamson's A and B (found: {keys})")


def _form_name(fields: Fields) -> str:
    return "".join(char for char in str(fields.get("form", "")).lower() if char.isalnum())


def _is_williamson(fields: Fields) -> bool:
    """Whether `a` and `b` are 2N coefficients: so declared, or a flat A that makes a consistent scheme of them."""
    if "a" not in fields or "b" not in fields or not is_list(fields["a"]):
        return False
    if _form_name(fields) in ("2n", "williamson"):
        return True
    A = as_list(fields["a"], "A")
    column = len(A) > 2 and all(is_list(row) and len(as_list(row, "A")) == 1 for row in A)
    one_row = len(A) == 1 and is_list(A[0]) and len(as_list(A[0], "A")) > 1
    if not (column or one_row or is_flat(A, "A")):
        return False
    entries, weights = vector(A, "A"), weight_rows(fields["b"])[0]
    if len(weights) < 2 or len(weights) - len(entries) not in (0, 1):
        return False
    if len(entries) == len(weights) and (entries[0].value or "capital_b" in fields):
        return not entries[0].value
    tableau, slack = from_williamson(fields)
    consistent = abs(sum(tableau.b, Fraction(0)) - 1) <= slack
    return consistent and (len(entries) == len(weights) or abs(sum_of(weights) - 1) > slack)


def _other_forms(fields: Fields) -> list[tuple[str, Derived]]:
    """Every form but Butcher's, each with a label for messages. Those in a section of their own begin with "the"."""
    forms = [("Williamson's A and B", from_williamson(fields))] if _is_williamson(fields) else []
    for key in ("low_storage", "williamson", "shu_osher"):
        if isinstance(fields.get(key), Mapping):
            section = _known_fields(fields[key])
            reader = from_shu_osher if "alpha" in section else from_three_s_star
            forms.append((f"the {key} section", (from_williamson if "a" in section else reader)(section)))
    for key, label, reader in (
        ("gamma1", "gamma and delta", from_three_s_star),
        ("alpha", "alpha and beta", from_shu_osher),
    ):
        if key not in fields or (key == "alpha" and "gamma1" in fields):
            continue
        if key == "gamma1" and "v" in fields and "a" in fields:  # RK-Opt has put Shu-Osher's beta in place of 3S*'s
            continue
        try:
            forms.append((label, reader(fields)))
        except InputError as error:
            if "a" not in fields:
                raise
            warnings.warn(f"A and b are used, and {label} are not: {error}", InputWarning, stacklevel=2)
    if not forms and "a" not in fields:
        raise InputError("the matrix A is missing, and no section has the coefficients of another form")
    return forms


def _embedded_weights(fields: Fields, b: Numbers, second_row: list[Numbers], derived: Tableau | None) -> Numbers | None:
    candidates = list(second_row)
    if "b_hat" in fields:
        candidates.append(vector(fields["b_hat"], "b_hat"))
    if "b_error" in fields:
        error = vector(fields["b_error"], "b_error")
        if len(error) - len(b) not in (0, 1):
            raise InputError(f"b_error has {len(error)} entries but b has {len(b)}: give one for each stage")
        pairs = zip([*b, ZERO], error, strict=False)
        candidates.append([Number(x.value - e.value, x.rounded or e.rounded) for x, e in pairs])
    if len(candidates) > 1:
        raise InputError("the embedded weights are given twice: keep b_hat, or b_error, or a second row of b")
    if not candidates:
        return [Number(x, False) for x in derived.b_hat] if derived and derived.b_hat else None
    b_hat = candidates[0]
    return b_hat[:-1] if len(b_hat) == len(b) + 1 and not b_hat[-1].value else b_hat


def _nodes(c: Any, stages: int, *, extended: bool) -> Numbers:
    """One node for each stage. c₁ = 0 may be left out, and so may the 1 of an FSAL stage."""
    nodes = vector(c, "c")
    given = len(nodes)
    if len(nodes) < stages and (not nodes or nodes[0].value):
        nodes.insert(0, ZERO)
    if extended and len(nodes) == stages - 1:
        nodes.append(Number(Fraction(1), False))
    if len(nodes) == stages + 1 and nodes[-1].value == 1:
        nodes.pop()
    if len(nodes) != stages:
        raise InputError(f"c has {given} entries but b has {stages}: give one for each stage")
    return nodes


def _check_stage_count(fields: Fields, stages: int) -> None:
    declared = fields.get("stages")
    if isinstance(declared, str | int) and str(declared).strip().isdecimal() and read_number(declared).value != stages:
        raise InputError(f"the file declares {str(declared)[:20]} stages but has {stages}: check for a lost row")


def _declared_rounded(fields: Fields) -> bool:
    declared = str(fields.get("rounded", False)).strip().lower()
    if declared not in ("true", "false"):
        raise InputError(f"rounded is {declared[:20]!r}: write true or false")
    return declared == "true"
