"""The calls that a constant may contain: conversions, constructors of arrays, and a few functions."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import isqrt
from typing import Any

from rkdesign.formats.readers.schemes.arrays import Unreadable
from rkdesign.formats.readers.source.tokens import Tokens, is_path
from rkdesign.formats.readers.source.values import (
    NOUGHT,
    ONE,
    Arithmetic,
    Sparse,
    flattened,
    integer,
    is_matrix,
    transposed,
)
from rkdesign.numerics.expressions import Quantity
from rkdesign.numerics.literals import read_value

TYPE = re.compile(
    r"(?i).*(real|const|float|double|literal|scalar|number|type|cast)\w*|big\w*|u?int\d*|long|dble|[dqw]p|[tf]t|t\d?"
    r"|rc|mpf|decimal|value|single|convert|parse|sym(pify)?|vpa|evalf|[sdn]|setprecision|rationalize"
)
"""Types, and the functions and macros that only give a number its type."""

RATIO = re.compile(r"(?i)frac\w*|rat(io|ional)?|mpq|qq|[fqr]|fr")
_ARRAY = re.compile(
    r"(?i)\w*(array|vector|matrix|tensor)\w*|vec|mat|tuple|list|collect|copy|astype|to|map|c|sa|[vr](cat|bind)"
)
_EMPTY = re.compile(r"(?i)\w*(zeros(_like)?|alloc|empty)|zero")
_POWERS = {"sqrt": Fraction(1, 2), "cbrt": Fraction(1, 3), "sqr": Fraction(2)}
_ELEMENTARY = ("cos", "sin", "tan", "acos", "asin", "atan", "exp", "log")
_CHANGING = re.compile(
    r"(?i)a?(cos|sin|tan)\w*|(exp|log|erf|abs|inv|neg|rand)\w*|ln|gamma|factorial|floor|ceil|round|ones"
)
_REPORTS = re.compile(
    r"(?i)print|show|disp(lay)?$|(?<!over)(?<!re)write|save|dump|plot|scatter|assert|check|verify|allclose|free$"
    r"|^(info|debug|warn\w*|format|str|repr)$"
)
MEASURES = re.compile(
    r"(?i)len(gth)?|size(of)?|shape|ndims?|[lu]bound|axes|eachindex|d?type(of)?|eltype|kind|allocated|keys"
    r"|sum|prod|dot(_product)?|matmul|norm|det|inv|eig\w*|rank|(max|min)(val|imum)?|d?abs|any|all|d?sqrt"
    r"|(deep)?copy|clone|astype|tolist|is(_\w+|approx|close|equal|finite|nan|empty|instance|a|zero|tri[lu])"
)
"""Functions and members whose value shares no memory with the array."""

VIEWS = re.compile(r"asarray|transpose|reshape|ravel|vec|view|zip|enumerate|items")
"""Functions whose value may."""

_CONVERTS = re.compile(
    r"(?i)(as|to)?_?(s|m|nd|immutable|sparse)?(array|matrix|vector|tensor|list|tuple)|mat|collect|to|[vh]cat|[rc]bind"
    r"|[cn]|convert|real|dble|double|(big)?float\d*|big|fraction|rational(ize)?|mpf|sym(pify)?|vpa|evalf|setprecision"
    r"|[rf]?t\d?|zeros?(_like)?|similar|dict|new|__init__"
)
_WORKING_DIGITS = 100


def only_reads(name: str) -> bool:
    """Whether a function is known to leave its arguments alone: it reports on them, measures them or converts them.

    >>> only_reads("savetxt"), only_reads("asarray"), only_reads("overwrite"), only_reads("scale_matrix")
    (True, True, False, False)
    """
    return bool(_REPORTS.search(name) or any(kind.fullmatch(name) for kind in (MEASURES, VIEWS, _CONVERTS)))


def applied_name(name: str, arguments: Sequence[Tokens]) -> str:
    """The function that a call applies, which for `map(f, A)` is f."""
    names = [x.text for x in arguments[0] if x.kind == "name"] if name == "map" and arguments else []
    return names[-1] if names and is_path(arguments[0]) else name


def elementary(name: str, *arguments: Quantity) -> Quantity:
    """π or an elementary function, to the precision of roots."""
    import mpmath

    if any(abs(x.number) > 100 for x in arguments):
        raise Unreadable(f"the argument of {name} is too large")
    context = mpmath.MPContext()  # the precision of `mpmath.mp` belongs to the whole process
    context.dps = _WORKING_DIGITS
    result = getattr(context, name)(*(context.mpf(x.number.numerator) / x.number.denominator for x in arguments))
    if not isinstance(result, context.mpf) or not context.isfinite(result):
        raise Unreadable(f"{name} has no real value there")
    return Quantity(Fraction(str(context.chop(result, 10.0 ** (5 - _WORKING_DIGITS)))), irrational=True)


def called(
    name: str, given: list[Any], named: dict[str, Any], arithmetic: Arithmetic, doubt: Callable[[str], None] | None
) -> Any:
    """The value of `name(given, named)`. An argument that is no constant, such as a type, is an `Unreadable`.

    With `doubt`, the one argument is a literal. An unknown name is then taken for a type, and `doubt` is told.
    """
    key = re.sub(
        r"^(petsc|sunr|sun_?|[dq](?=sqrt|cos|sin))|(?<=sqrt)(real|[flq])$|(?<=pow)(real(int)?|[fl])$", "", name.lower()
    )
    known = [x for x in given if not isinstance(x, Unreadable)]
    if _EMPTY.fullmatch(key) and key != "zero":
        if mistyped := [x for x in given if isinstance(x, Unreadable) and "out of place" in str(x)]:
            raise mistyped[0]
        shape = flattened(known) if len(known) == len(given) or len(known) > 1 else []
        return Sparse(shape=tuple(map(integer, shape)) if "zeros" in key and key != "zeros_like" else ())
    if key in ("zero", "one") and len(given) == 1 and not known:
        return ONE if key == "one" else NOUGHT
    if key == "reshape" and "shape" in named:
        return called(key, [*given, named.pop("shape")], named, arithmetic, None)
    if key == "reshape" and len(given) == 2 and known == given[:1]:  # a shape that is not known is taken to be square
        return _reshaped([known[0], Quantity(Fraction(isqrt(len(flattened(known[0])))))], named)
    failed = [x for x in given if isinstance(x, Unreadable) and not x.may_be_type]
    if failed or (not known and given):
        raise (failed or given)[0]
    count = len(given) if len(known) == len(given) else -1
    if key in _POWERS and count == 1:
        return arithmetic.apply(".^", known[0], Quantity(_POWERS[key]))
    if key in ("pow", "power") and count == 2:
        return arithmetic.apply(".^", *known)
    if key in _ELEMENTARY and count == 1 and isinstance(known[0], Quantity):
        arithmetic.spend(200)
        return elementary(key, known[0])
    if key in ("transpose", "t") and count == 1 and (key != "t" or name == "t" or isinstance(known[0], Quantity)):
        return transposed(known[0])
    if key in ("len", "length", "numel") and count == 1 and isinstance(known[0], list):
        return Quantity(Fraction(len(known[0])))
    if key == "range" and count in (1, 2):
        return [Quantity(Fraction(k)) for k in range(*map(integer, known))]
    if (key == "reshape" and count > 1) or (name == "matrix" and named.keys() & {"nrow", "ncol", "byrow"} and known):
        return _reshaped(known, named)
    if RATIO.fullmatch(key) and count == 2:
        return arithmetic.apply("/", *map(number_of, known))
    if _ARRAY.fullmatch(key) and known:
        return _array(key, known, count, given)
    if known and len(given) < 3 and (TYPE.fullmatch(name) or RATIO.fullmatch(key)):
        if isinstance(given[0], Unreadable) and key not in ("convert", "parse"):
            raise given[0]
        if known[1:] and not re.fullmatch("real|n|evalf|vpa|setprecision|rationalize|bigfloat", key):
            raise Unreadable(f"it calls {name} with two numbers, and programs are not run")
        value = number_of(known[0])
        if re.fullmatch(r"u?int\d*", key) and isinstance(value, Quantity) and value.number.denominator > 1:
            raise Unreadable(f"{name} cuts off a fraction")
        return value
    if doubt and count == 1 and not _CHANGING.fullmatch(key):
        doubt(f"{name}(…) was taken to leave its number as it is")
        return number_of(known[0])
    raise Unreadable(f"it calls {name}, and programs are not run")


def number_of(value: Any) -> Any:
    """The number in a string. Other values stay as they are."""
    return read_value(value) if isinstance(value, str) else value


def _array(key: str, known: list[Any], count: int, given: list[Any]) -> Any:
    arrays = [x for x in known if isinstance(x, list)]
    if len(arrays) == 1 and key not in ("c", "vcat"):  # beside it there may be sizes or a type
        sizes = {len(x) for x in (arrays[0], *arrays[0]) if isinstance(x, list)}
        if any(isinstance(x, Quantity) and x.number not in sizes for x in known):
            raise Unreadable(f"a number beside the array in {key}(…) is not its size")
        return [list(row) if isinstance(row, list) else number_of(row) for row in arrays[0]]
    if count < 0:
        raise next(x for x in given if isinstance(x, Unreadable))
    if key in ("matrix", "vector", "array", "constantarray") and not arrays and count < 3:  # sizes alone
        return Sparse()
    return flattened(known) if key in ("c", "vcat") and not any(map(is_matrix, known)) else known


def _reshaped(known: list[Any], named: dict[str, Any]) -> Any:
    """Fortran, MATLAB, Julia and R fill columns first. NumPy's `reshape` comes with the order "C"."""
    entries = flattened(known[0])
    sizes = [integer(x) for x in flattened(known[1:] or [named.get("nrow", named.get("ncol"))])]
    rows = sizes[0] if sizes[0] > 0 else len(entries) // max(sizes[-1], 1)
    if (
        not entries
        or rows < 1
        or len(entries) % rows
        or (len(sizes) > 1 and min(sizes) > 0 and rows * sizes[1] != len(entries))
    ):
        raise Unreadable(f"{len(entries)} entries do not fill its shape")
    width, order = len(entries) // rows, named.get("order")
    by_rows = order == "C" or (isinstance(order, list) and order[:1] != [ONE]) or named.get("byrow") is True
    return [entries[i * width : (i + 1) * width] if by_rows else entries[i::rows] for i in range(rows)]
